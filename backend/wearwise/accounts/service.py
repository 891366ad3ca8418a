"""Creating accounts, and recognising their holders."""

import hashlib
import secrets
from datetime import timedelta
from functools import cache
from typing import Literal

from pwdlib import PasswordHash
from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from wearwise.accounts.roles import Caller, Role
from wearwise.accounts.schemas import Credentials, FirstAdmin, IssuedToken, NewToken, NewUser
from wearwise.accounts.tables import BrowserSession, Link, Token, User
from wearwise.errors import ConflictError, ForbiddenError, NotFoundError, NotSignedInError
from wearwise.storage.base import now
from wearwise.storage.database import take_turn

SESSION_LENGTH = timedelta(days=14)
_DEMO_USER = "demo"
_PASSWORDS = PasswordHash.recommended()


def create_user(session: Session, new: NewUser) -> User:
    return _add_user(session, name=new.name, role=new.role, password_hash=_PASSWORDS.hash(new.password))


def delete_user(session: Session, user_id: int) -> None:
    take_turn(session, "accounts")
    if (user := session.get(User, user_id)) is None:
        raise NotFoundError(f"There is no user {user_id}.")
    if user.role == "admin" and _admin_count(session) == 1:
        raise ConflictError("This is the last admin. Add another first.")
    session.delete(user)


def create_token(session: Session, new: NewToken) -> IssuedToken:
    secret = f"ww_{secrets.token_urlsafe(32)}"
    token = Token(name=new.name, role=new.role, secret_hash=_hash(secret))
    session.add(token)
    session.flush()
    return IssuedToken(id=token.id, name=token.name, role=token.role, created_at=token.created_at, token=secret)


def delete_token(session: Session, token_id: int) -> None:
    if (token := session.get(Token, token_id)) is None:
        raise NotFoundError(f"There is no token {token_id}.")
    session.delete(token)


def check_password(session: Session, credentials: Credentials) -> User:
    user = session.scalar(select(User).where(User.name == credentials.name.casefold()))
    # An unknown name takes as long as a wrong password, so that timing does not tell them apart.
    right = _PASSWORDS.verify(credentials.password, (user and user.password_hash) or _unusable_hash())
    if user is None or not right:
        raise NotSignedInError("The name or the password is wrong.")
    return user


def start_session(session: Session, user: User) -> str:
    session.execute(delete(BrowserSession).where(BrowserSession.expires_at < now()))
    secret = secrets.token_urlsafe(32)
    session.add(BrowserSession(secret_hash=_hash(secret), user_id=user.id, expires_at=now() + SESSION_LENGTH))
    return secret


def end_session(session: Session, secret: str) -> None:
    session.execute(delete(BrowserSession).where(BrowserSession.secret_hash == _hash(secret)))


def caller_with_token(session: Session, secret: str) -> Caller | None:
    token = session.scalar(select(Token).where(Token.secret_hash == _hash(secret)))
    return Caller(token.name, token.role) if token else None


def caller_with_session(session: Session, secret: str) -> Caller | None:
    live = (BrowserSession.secret_hash == _hash(secret)) & (BrowserSession.expires_at > now())
    user = session.scalar(select(User).join(BrowserSession).where(live))
    return Caller(user.name, user.role) if user else None


def needs_admin(session: Session) -> bool:
    return _admin_count(session) == 0


def issue_link(session: Session, purpose: Literal["setup", "demo"]) -> str:
    """A new code, which replaces any earlier one."""
    session.execute(delete(Link).where(Link.purpose == purpose))
    code = secrets.token_urlsafe(24)
    session.add(Link(secret_hash=_hash(code), purpose=purpose))
    return code


def create_first_admin(session: Session, first: FirstAdmin) -> User:
    take_turn(session, "accounts")
    link = _link(session, first.code, "setup")
    if not needs_admin(session):
        raise ForbiddenError("There is an admin already. Sign in instead.")
    session.delete(link)
    return create_user(session, NewUser(name=first.name, password=first.password, role="admin"))


def demo_user(session: Session, code: str) -> User:
    _link(session, code, "demo")
    user = session.scalar(select(User).where(User.name == _DEMO_USER))
    return user or _add_user(session, name=_DEMO_USER, role="admin", password_hash=None)


def _link(session: Session, code: str, purpose: str) -> Link:
    link = session.get(Link, _hash(code))
    if link is None or link.purpose != purpose:
        raise ForbiddenError("This link has been used or replaced. Use the one printed when the server last started.")
    return link


def _add_user(session: Session, *, name: str, role: Role, password_hash: str | None) -> User:
    take_turn(session, "accounts")
    if session.scalar(select(User.id).where(User.name == name.casefold())) is not None:
        raise ConflictError(f"There is a user named {name} already.")
    user = User(name=name.casefold(), role=role, password_hash=password_hash)
    session.add(user)
    session.flush()
    return user


def _admin_count(session: Session) -> int:
    return session.scalar(select(func.count()).select_from(User).where(User.role == "admin")) or 0


def _hash(secret: str) -> str:
    # Unlike a password, a long random secret needs no slow hash.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@cache
def _unusable_hash() -> str:
    return _PASSWORDS.hash(secrets.token_urlsafe(32))
