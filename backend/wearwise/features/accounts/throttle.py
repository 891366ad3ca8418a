"""Limits on guessing passwords. They are kept in the database, so they hold across processes and restarts."""

import hashlib
import math
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ThrottledError
from wearwise.common.wording import counted
from wearwise.features.accounts.tables import SignInFailure
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import take_turn

WINDOW = timedelta(minutes=15)
# Lowest for the pair, so that a stranger's guesses seldom lock the owner out.
_MOST_FOR_BOTH, _MOST_FOR_A_NAME, _MOST_FOR_AN_ADDRESS = 5, 20, 50


def count_a_try(session: Session, name: str, address: str) -> None:
    """Count a try at a password, or raise `ThrottledError` if there have been too many.

    It counts as a failure until `forgive` clears it, so that tries made all at once are counted too.
    """
    take_turn(session, "accounts")
    session.execute(delete(SignInFailure).where(SignInFailure.at < now() - WINDOW))
    by_name = SignInFailure.name_hash == _hashed(name)
    by_address = SignInFailure.address == address
    limits = ((by_name & by_address, _MOST_FOR_BOTH), (by_name, _MOST_FOR_A_NAME), (by_address, _MOST_FOR_AN_ADDRESS))
    newest_first = select(SignInFailure.at).order_by(SignInFailure.at.desc()).limit(1)
    # A limit is reached if the window holds that many tries, and lasts until the oldest of them leaves it.
    oldest_tries = [session.scalar(newest_first.where(whose).offset(most - 1)) for whose, most in limits]
    reached = [at for at in oldest_tries if at]
    if reached:
        seconds = max(math.ceil((max(reached) + WINDOW - now()).total_seconds()), 1)
        wait = counted(math.ceil(seconds / 60), "minute")
        raise ThrottledError(f"There have been too many wrong passwords. Try again in {wait}.", retry_after=seconds)
    session.add(SignInFailure(name_hash=_hashed(name), address=address))


def forgive(session: Session, name: str, address: str | None = None) -> None:
    """Clear the failed tries for a name: those from one address, or with None from all."""
    own = delete(SignInFailure).filter_by(name_hash=_hashed(name))
    session.execute(own if address is None else own.filter_by(address=address))


def _hashed(name: str) -> str:
    # People type their password into the wrong field.
    return hashlib.sha256(name.casefold().encode()).hexdigest()
