"""A request that is sent again with the same Idempotency-Key gets the first one's answer, and changes nothing."""

from datetime import timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError
from wearwise.infra.journal.tables import KeptAnswer
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import insert_if_new

KEPT_FOR = timedelta(days=7)
REPLAYED = {"Idempotent-Replayed": "true"}
_KEPT = select(KeptAnswer.fingerprint, KeptAnswer.answer).filter_by(caller=bindparam("caller"), key=bindparam("key"))


class RepeatError(Exception):
    """Carries the first answer out of the route."""

    def __init__(self, body: Any, headers: dict[str, str]) -> None:
        self.body = body
        self.headers = headers | REPLAYED


class KeyedRequest(NamedTuple):
    """A request with an Idempotency-Key: who sent it, the key, and a hash of what it asks."""

    caller: str
    key: str
    fingerprint: str

    def refuse_repeat(self, connection: Connection) -> None:
        """Raise `RepeatError` with the first answer if this request was made before."""
        if (kept := connection.execute(_KEPT, {"caller": self.caller, "key": self.key}).first()) is None:
            return
        if kept.fingerprint != self.fingerprint:
            cause = "has been used for a different request. Give each request a key of its own"
            raise InputError(f"Idempotency-Key: {cause}.", problems=[{"field": "Idempotency-Key", "message": cause}])
        if kept.answer is None:
            raise ConflictError("This was done already. Its answer held a secret, which is shown only once.")
        raise RepeatError(**kept.answer)

    def keep(self, session: Session, answer: dict[str, Any] | None) -> None:
        """Take the key and store the answer, or raise as `refuse_repeat` does if another request got there first.

        The key is taken in the change's transaction, so a request that is refused or cut off leaves it free.
        """
        while not insert_if_new(session, KeptAnswer, at=now(), answer=answer, **self._asdict()):
            self.refuse_repeat(session.connection())


def forget_old(session: Session) -> None:
    """Delete the answers that are older than `KEPT_FOR`, which frees their keys."""
    session.execute(delete(KeptAnswer).where(KeptAnswer.at < now() - KEPT_FOR))
