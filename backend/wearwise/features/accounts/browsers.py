"""Letting a browser in, whichever way its user was recognised: the cookies and the audit entries."""

from datetime import timedelta
from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from wearwise.common.settings import Settings
from wearwise.features.accounts import service
from wearwise.features.accounts.roles import Role
from wearwise.features.accounts.schemas import SignInOptions
from wearwise.features.accounts.tables import User
from wearwise.infra.journal import audit
from wearwise.infra.web.dependencies import address_of

FRESH_SIGN_IN_COOKIE = "wearwise_sign_in_afresh"
_FRESH_SIGN_IN_LASTS = timedelta(days=90)
_LOCAL_SESSION_LENGTH = timedelta(days=14)
_PASSWORDS_ONLY = SignInOptions(single_sign_on=None, passwords="everyone")


def sign_in_options(request: Request) -> SignInOptions:
    """The ways to sign in: by password, unless single sign-on has put its own options in the application's state."""
    return getattr(request.app.state, "sign_in_options", _PASSWORDS_ONLY)


def may_use_password(request: Request, role: Role) -> bool:
    """Whether a local user with this role is let in. An admin always is."""
    return role == "admin" or sign_in_options(request).passwords == "everyone"


def cookie_name(settings: Settings) -> str:
    """The name of the session cookie, which differs for the demo."""
    # Browsers share cookies between ports, and the demo may run beside the real thing.
    return "wearwise_demo" if settings.demo else "wearwise"


def set_cookie(request: Request, response: Response, name: str, value: str, length: timedelta) -> None:
    """Set a cookie that scripts cannot read, and that another site can have sent only by a link."""
    seconds, secure = int(length.total_seconds()), request.scope["scheme"] == "https"
    response.set_cookie(name, value, max_age=seconds, httponly=True, samesite="lax", secure=secure)


def start_session(
    session: Session, user: User, request: Request, response: Response, length: timedelta = _LOCAL_SESSION_LENGTH
) -> None:
    """Start a session, and give the browser its cookie."""
    secret = service.start_session(session, user, length)
    set_cookie(request, response, cookie_name(request.app.state.settings), secret, length)


def admit(
    session: Session, user: User, request: Request, response: Response, length: timedelta = _LOCAL_SESSION_LENGTH
) -> None:
    """Start a session, and audit the sign-in."""
    start_session(session, user, request, response, length)
    actor = audit.Actor(user.name, "user", address_of(request))
    audit.record(session, actor, request.scope["route"].name, path=request.scope["path"])


def record_refusal(session: Session, request: Request, name: str, reason: str, **details: Any) -> None:
    """Audit that someone was kept out, for another reason than a wrong password."""
    actor = audit.Actor(name, "stranger", address_of(request))
    audit.record(session, actor, "fail_to_sign_in", path=request.scope["path"], reason=reason, **details)


def require_fresh_sign_in(request: Request, response: Response) -> None:
    """Have the identity provider ask who is there next time. Its own session would let anyone at this browser in."""
    set_cookie(request, response, FRESH_SIGN_IN_COOKIE, "1", _FRESH_SIGN_IN_LASTS)
