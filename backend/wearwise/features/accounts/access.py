"""Deny by default.

`RoleGuard` turns strangers away from every path that is not listed as open, before any body is read. Behind it, a route
names the role it needs by a parameter of type `Viewer`, `Planner` or `Admin`; one that names none is open to nobody.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, get_type_hints

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPBearer
from starlette.types import ASGIApp, Receive, Scope, Send
from typing_extensions import override

from wearwise.common.errors import ForbiddenError, NotSignedInError, WearwiseError
from wearwise.features.accounts import service
from wearwise.features.accounts.browsers import cookie_name, may_use_password
from wearwise.features.accounts.roles import Caller, Role
from wearwise.infra.web.bodies import BodyRoute
from wearwise.infra.web.problems import problem_for


@dataclass(frozen=True)
class _Needs:
    role: Role


# The bearer scheme is named here only for the OpenAPI document.
async def _caller(request: Request, _: Annotated[object, Depends(HTTPBearer(auto_error=False))]) -> Caller:
    caller: Caller = request.state.caller
    return caller


Viewer = Annotated[Caller, _Needs("viewer"), Depends(_caller)]
Planner = Annotated[Caller, _Needs("planner"), Depends(_caller)]
Admin = Annotated[Caller, _Needs("admin"), Depends(_caller)]


@cache
def needed_role(endpoint: Callable[..., Any]) -> Role | None:
    """The role that a route's `Viewer`, `Planner` or `Admin` parameter asks for. None if it has none."""
    hints = get_type_hints(endpoint, include_extras=True).values()
    marks = [mark for hint in hints for mark in getattr(hint, "__metadata__", ())]
    return next((mark.role for mark in marks if isinstance(mark, _Needs)), None)


async def enforce_role(request: Request) -> None:
    """Refuse a caller who lacks the route's role. It is a dependency of the whole application."""
    role = needed_role(request.scope["endpoint"])
    caller = request.state.caller
    if role is None and caller is None:  # Only an open path gets past the gate without a caller.
        return
    if role is None:
        raise ForbiddenError("This route is open to nobody.")
    if caller is None or not caller.has(role):
        raise ForbiddenError(f"This needs the role {role}.")


class GuardedRoute(BodyRoute):
    """A route that enforces its role before it reads a body."""

    @override
    async def admit(self, request: Request) -> None:
        await enforce_role(request)


class RoleGuard:
    """Middleware that identifies the caller by token or cookie, and refuses strangers except on open paths."""

    def __init__(self, app: ASGIApp, *, open_paths: Collection[str], open_folder: str) -> None:
        self._app = app
        self._open_paths = open_paths
        self._open_folder = f"{open_folder}/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Set `request.state.caller` and pass the request on, or answer it with 401 or 403."""
        if scope["type"] == "http":
            request = Request(scope)
            is_open = scope["path"] in self._open_paths or scope["path"].startswith(self._open_folder)
            try:
                request.state.caller = None if is_open else await run_in_threadpool(_identify, request)
            except WearwiseError as error:
                return await problem_for(error)(scope, receive, send)
        return await self._app(scope, receive, send)


def _identify(request: Request) -> Caller:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    by_token = scheme.lower() == "bearer"
    cookie = request.cookies.get(cookie_name(request.app.state.settings), "")
    with request.app.state.database.glancing() as connection:
        caller = (
            service.caller_with_token(connection, token.strip(), request.app.state.token_uses)
            if by_token
            else service.caller_with_session(connection, cookie)
        )
    # A session may have begun before passwords were kept to admins.
    if caller is None or not (by_token or caller.single_sign_on or may_use_password(request, caller.role)):
        raise NotSignedInError("Sign in, or send a valid token as Authorization: Bearer TOKEN.")
    # Another site can make a browser send its cookie, but cannot make it send a header.
    if not by_token and request.method not in ("GET", "HEAD") and "x-requested-with" not in request.headers:
        raise ForbiddenError("A change made with a session cookie needs the header X-Requested-With.")
    return caller
