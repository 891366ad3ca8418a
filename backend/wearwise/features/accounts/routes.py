"""Signing in and out, and one's own account."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy.orm import Session

from wearwise.common.errors import ForbiddenError, NotSignedInError
from wearwise.features.accounts import browsers, service, throttle, users
from wearwise.features.accounts.access import Viewer
from wearwise.features.accounts.schemas import Credentials, FirstAdmin, Me, PasswordChange, SignInOptions
from wearwise.features.accounts.tables import User
from wearwise.infra.journal import audit
from wearwise.infra.journal.change import Change
from wearwise.infra.storage.database import Database, take_turn
from wearwise.infra.web.dependencies import API, Configured, Store, address_of

DEMO_LINK = "/demo"
OPEN_PATHS = (f"{API}/sign-in", f"{API}/setup", DEMO_LINK)

router = APIRouter(prefix=API, tags=["accounts"])
demo_router = APIRouter(include_in_schema=False)


def _holder(database: Database, request: Request, name: str, password: str) -> User | None:
    """The named user if the password is right, and otherwise None. The try is throttled, and audited if wrong."""
    address = address_of(request)
    with database.writing() as session:
        throttle.count_a_try(session, name, address)
        user = users.named(session, name)
    if users.has_password(user, password):
        return user
    with database.writing() as session:
        actor = audit.Actor(user.name if user else "unknown", "stranger", address)
        audit.record(session, actor, "give_wrong_password", path=request.scope["path"])
    return None


def _still(session: Session, checked: User | None) -> User | None:
    """The user, unless the password was changed while it was being checked."""
    take_turn(session, "accounts")
    user = checked and users.named(session, checked.name)
    return user if user and checked and user.password_hash == checked.password_hash else None


@router.get("/sign-in")
def read_sign_in_options(request: Request) -> SignInOptions:
    """Whether there is single sign-on, and who may use a password."""
    return browsers.sign_in_options(request)


@router.post("/sign-in", status_code=204)
def sign_in(credentials: Credentials, request: Request, response: Response, database: Store) -> None:
    """Sets a session cookie. After five wrong passwords in 15 minutes the answer is 429."""
    checked = _holder(database, request, credentials.name, credentials.password)
    with database.writing() as session:
        if (user := _still(session, checked)) is None:
            raise NotSignedInError("The name or the password is wrong.")
        throttle.forgive(session, user.name, address_of(request))
        if user.disabled:
            reason, refusal = "disabled", "This account is disabled. Ask an admin."
        elif not browsers.may_use_password(request, user.role):
            reason, refusal = "not_an_admin", "Only admins sign in with a password here. Use single sign-on."
        else:
            return browsers.admit(session, user, request, response)
        browsers.record_refusal(session, request, user.name, reason)
    raise ForbiddenError(refusal)


@router.post("/setup", status_code=204)
def create_first_admin(first: FirstAdmin, request: Request, response: Response, database: Store) -> None:
    """Creates the first admin and signs them in. It works once, with the code that the server printed."""
    with database.writing() as session:
        browsers.admit(session, service.create_first_admin(session, **dict(first)), request, response)


@demo_router.get(DEMO_LINK)
def enter_demo(request: Request, database: Store, code: str = "") -> RedirectResponse:
    """Signs in as the demo's user with the code that the server printed, and redirects to the first page."""
    response = RedirectResponse("/", status_code=303)
    try:
        with database.writing() as session:
            browsers.admit(session, service.demo_user(session, code), request, response)
    except ForbiddenError:
        return RedirectResponse("/sign-in?link=stale", status_code=303)
    return response


@router.post("/sign-out", status_code=204)
def sign_out(caller: Viewer, request: Request, response: Response, change: Change, settings: Configured) -> None:
    """Ends the session of the cookie."""
    change.make(lambda session: service.end_session(session, request.cookies.get(browsers.cookie_name(settings), "")))
    response.delete_cookie(browsers.cookie_name(settings))
    if caller.single_sign_on:
        browsers.require_fresh_sign_in(request, response)


@router.get("/me")
def read_me(caller: Viewer, settings: Configured) -> Me:
    """The caller's name and role."""
    return Me(name=caller.name, role=caller.role, demo=settings.demo, single_sign_on=caller.single_sign_on)


@router.put("/me/password", status_code=204)
def change_password(
    caller: Viewer, given: PasswordChange, request: Request, response: Response, database: Store, change: Change
) -> None:
    """Changes the caller's own password, which signs them out everywhere else."""
    if caller.means != "user":
        raise ForbiddenError("A token has no password. Sign in as the user.")
    if caller.single_sign_on:
        raise ForbiddenError("You use single sign-on, and have no password here.")
    checked = _holder(database, request, caller.name, given.current_password)
    password_hash = users.hash_password(given.new_password)

    def act(session: Session) -> None:
        if (user := _still(session, checked)) is None:
            raise ForbiddenError("The current password is wrong.")
        users.set_password(session, user, password_hash)
        browsers.start_session(session, user, request, response)

    change.make(act)
