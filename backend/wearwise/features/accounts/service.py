"""The secrets by which callers are recognised: tokens, browser sessions, and the links that a server prints."""

import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Literal

from sqlalchemy import Connection, bindparam, delete, select, update
from sqlalchemy.orm import Session

from wearwise.common.errors import ForbiddenError, NotFoundError, NotSignedInError
from wearwise.features.accounts import users
from wearwise.features.accounts.roles import Caller
from wearwise.features.accounts.schemas import IssuedToken, NewToken, TokenView
from wearwise.features.accounts.tables import BrowserSession, Link, Token, User
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import Database, take_turn

_DEMO_USER = "demo"
_USE_NOTED_EVERY = timedelta(minutes=1)
# Every request asks one of these, and building a query takes longer than running it.
_TOKEN = select(Token.id, Token.name, Token.role, Token.expires_at, Token.last_used_at).where(
    Token.secret_hash == bindparam("hash")
)
_SIGNED_IN = (
    select(User.id, User.folded_name.label("folded_name"), User.written_name, User.role, User.issuer)
    .join(BrowserSession)
    .where(BrowserSession.secret_hash == bindparam("hash"), BrowserSession.expires_at > bindparam("now"))
)


class TokenUses:
    """The times at which tokens were last used, held in memory so that a reading request never waits to write."""

    def __init__(self) -> None:
        self._unstored: dict[int, datetime] = {}

    def note(self, token_id: int, last_used_at: datetime | None) -> None:
        """Remember that the token was used now, unless its stored last use is within the last minute."""
        if last_used_at is None or now() - last_used_at > _USE_NOTED_EVERY:
            self._unstored[token_id] = now()

    def store(self, database: Database) -> None:
        """Write the remembered uses to the database."""
        for token_id in list(self._unstored):
            with database.writing() as session:
                session.execute(update(Token).filter_by(id=token_id).values(last_used_at=self._unstored[token_id]))
            del self._unstored[token_id]


def create_token(session: Session, new: NewToken) -> IssuedToken:
    """Issue an API token. Only a hash of its secret is stored, so the secret is returned this once."""
    secret = f"ww_{secrets.token_urlsafe(32)}"
    expires = now() + timedelta(days=new.expires_in_days) if new.expires_in_days else None
    token = Token(name=new.name, role=new.role, secret_hash=hash_secret(secret), expires_at=expires)
    session.add(token)
    session.flush()
    return IssuedToken(**dict(TokenView.model_validate(token, from_attributes=True)), token=secret)


def revoke_token(session: Session, token_id: int) -> Token:
    """Delete a token and return its row, or raise `NotFoundError`."""
    take_turn(session, "accounts")
    if (token := session.get(Token, token_id)) is None:
        raise NotFoundError(f"There is no token {token_id}.")
    session.delete(token)
    return token


def start_session(session: Session, user: User, length: timedelta) -> str:
    """Start a browser session for the user, and return the cookie's secret. Expired sessions are deleted."""
    session.execute(delete(BrowserSession).where(BrowserSession.expires_at < now()))
    secret = secrets.token_urlsafe(32)
    session.add(BrowserSession(secret_hash=hash_secret(secret), user_id=user.id, expires_at=now() + length))
    user.last_signed_in_at = now()
    return secret


def end_session(session: Session, secret: str) -> None:
    """Delete the browser session with this secret, if there is one."""
    session.execute(delete(BrowserSession).where(BrowserSession.secret_hash == hash_secret(secret)))


def caller_with_token(connection: Connection, secret: str, uses: TokenUses) -> Caller | None:
    """The caller that a bearer token stands for, or None if it is unknown. An expired token is refused."""
    if (token := connection.execute(_TOKEN, {"hash": hash_secret(secret)}).first()) is None:
        return None
    if token.expires_at and token.expires_at <= now():
        raise NotSignedInError(f"This token expired on {token.expires_at:%Y-%m-%d}. Ask an admin for a new one.")
    uses.note(token.id, token.last_used_at)
    return Caller(token.name, token.role, "token", token.id)


def caller_with_session(connection: Connection, secret: str) -> Caller | None:
    """The user that a session cookie stands for, or None if it is unknown or has expired."""
    if (row := connection.execute(_SIGNED_IN, {"hash": hash_secret(secret), "now": now()}).first()) is None:
        return None
    user = User(**row._asdict())
    return Caller(user.name, user.role, "user", user.id, user.single_sign_on)


def issue_link(session: Session, purpose: Literal["setup", "demo"]) -> str:
    """A new code for the setup or the demo link, which replaces any earlier one."""
    session.execute(delete(Link).where(Link.purpose == purpose))
    code = secrets.token_urlsafe(24)
    session.add(Link(secret_hash=hash_secret(code), purpose=purpose))
    return code


def create_first_admin(session: Session, *, code: str, name: str, password: str) -> User:
    """Add the first admin, using up the setup link's code. It is refused once there is an admin."""
    take_turn(session, "accounts")
    link = _link(session, code, "setup")
    if users.local_admins(session):
        raise ForbiddenError("There is an admin already. Sign in instead.")
    session.delete(link)
    return users.add(session, name=name, role="admin", password_hash=users.hash_password(password))


def demo_user(session: Session, code: str) -> User:
    """The demo's admin, who is created on first use, provided that the code is the demo link's."""
    _link(session, code, "demo")
    return users.named(session, _DEMO_USER) or users.add(session, name=_DEMO_USER, role="admin", password_hash=None)


def _link(session: Session, code: str, purpose: str) -> Link:
    link = session.get(Link, hash_secret(code))
    if link is None or link.purpose != purpose:
        raise ForbiddenError("This link has been used or replaced. Use the one printed when the server last started.")
    return link


def hash_secret(secret: str) -> str:
    """What is stored of a secret. Unlike a password, a long random one needs no slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
