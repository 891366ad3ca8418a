"""Users and their passwords."""

import secrets
import threading
from functools import cache

from pwdlib import PasswordHash
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.features.accounts import throttle
from wearwise.features.accounts.roles import Role
from wearwise.features.accounts.tables import BrowserSession, User
from wearwise.infra.storage.database import take_turn

_PASSWORDS = PasswordHash.recommended()
# Each hash takes 64 MB.
_HASHING = threading.BoundedSemaphore(2)


def hash_password(password: str) -> str:
    """The Argon2 hash of a password. It is slow, so call it before the transaction."""
    with _HASHING:
        return _PASSWORDS.hash(password)


def has_password(user: User | None, password: str) -> bool:
    """Whether this is the user's password. It is False for no user, and for a user with no password."""
    # An unknown name takes as long as a wrong password, so that timing does not tell them apart.
    stored = (user and user.password_hash) or _unusable_hash()
    with _HASHING:
        return _PASSWORDS.verify(password, stored)


def named(session: Session, name: str) -> User | None:
    """The user with this name in any letter case, or None."""
    return session.scalar(select(User).where(User.folded_name == name.casefold()))


def find(session: Session, user_id: int) -> User:
    """The user with this id, or a `NotFoundError`."""
    if (user := session.get(User, user_id)) is None:
        raise NotFoundError(f"There is no user {user_id}.")
    return user


def for_changing(session: Session, user_id: int) -> User:
    """The user with this id, read under the lock on accounts, which the transaction then keeps."""
    take_turn(session, "accounts")
    return find(session, user_id)


def add(session: Session, *, name: str, role: Role, password_hash: str | None) -> User:
    """Add a user, or raise `ConflictError` if the name is taken."""
    take_turn(session, "accounts")
    if named(session, name):
        raise ConflictError(f"There is a user named {name} already.")
    user = User(folded_name=name.casefold(), written_name=name, role=role, password_hash=password_hash)
    session.add(user)
    session.flush()
    return user


def set_password(session: Session, user: User, password_hash: str) -> None:
    """Store a new password hash. This signs the user out everywhere, and clears their failed tries."""
    if user.single_sign_on:
        raise ConflictError(f"{user.name} uses single sign-on, and cannot have a password.")
    user.password_hash = password_hash
    sign_out_everywhere(session, user)
    throttle.forgive(session, user.name)


def set_role(session: Session, user: User, role: Role) -> None:
    """Change a user's role by hand. The last local admin cannot be demoted."""
    if user.single_sign_on and role != user.role:
        raise ConflictError(f"The role of {user.name} follows their groups. Change those at the identity provider.")
    if role != "admin":
        _keep_an_admin(session, user)
    user.role = role


def set_disabled(session: Session, user: User, *, disabled: bool) -> None:
    """Shut a user out at once, or let them in again. The last local admin cannot be disabled."""
    if disabled:
        _keep_an_admin(session, user)
        sign_out_everywhere(session, user)
    user.disabled = disabled


def sign_out_everywhere(session: Session, user: User) -> None:
    """End all of a user's browser sessions."""
    session.execute(delete(BrowserSession).filter_by(user_id=user.id))


def remove(session: Session, user: User) -> None:
    """Delete a user. The last local admin cannot be deleted."""
    _keep_an_admin(session, user)
    session.delete(user)


def local_admins(session: Session) -> list[User]:
    """The admins who can sign in while the identity provider is down. Tokens do not count."""
    return list(session.scalars(select(User).filter_by(role="admin", issuer=None, disabled=False)))


def _keep_an_admin(session: Session, leaving: User) -> None:
    if local_admins(session) == [leaving]:
        raise ConflictError("This is the last admin with a password. Add another first.")


@cache
def _unusable_hash() -> str:
    return hash_password(secrets.token_urlsafe(32))
