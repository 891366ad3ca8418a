"""Signing in, and an admin's users and tokens."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import select

from wearwise.accounts import service
from wearwise.accounts.access import Admin, Viewer, cookie_name
from wearwise.accounts.schemas import Account, Credentials, FirstAdmin, IssuedToken, Me, NewToken, NewUser
from wearwise.accounts.tables import Token, User
from wearwise.errors import ForbiddenError
from wearwise.storage.paging import Page, fetch_page
from wearwise.web.dependencies import API, Configured, NumberId, Paging, Store

DEMO_LINK = "/demo"
OPEN_PATHS = (f"{API}/sign-in", f"{API}/setup", DEMO_LINK)

router = APIRouter(prefix=API, tags=["accounts"])
demo_router = APIRouter(include_in_schema=False)


def _set_cookie(request: Request, response: Response, secret: str) -> None:
    response.set_cookie(
        cookie_name(request.app.state.settings),
        secret,
        max_age=int(service.SESSION_LENGTH.total_seconds()),
        httponly=True,
        samesite="lax",
        secure=request.url.scheme == "https",
    )


@router.post("/sign-in", status_code=204)
def sign_in(credentials: Credentials, request: Request, response: Response, database: Store) -> None:
    with database.reading() as session:
        user = service.check_password(session, credentials)
    with database.writing() as session:
        _set_cookie(request, response, service.start_session(session, user))


@router.post("/setup", status_code=204)
def create_first_admin(first: FirstAdmin, request: Request, response: Response, database: Store) -> None:
    with database.writing() as session:
        _set_cookie(request, response, service.start_session(session, service.create_first_admin(session, first)))


@demo_router.get(DEMO_LINK)
def enter_demo(request: Request, database: Store, code: str = "") -> RedirectResponse:
    response = RedirectResponse("/", status_code=303)
    try:
        with database.writing() as session:
            _set_cookie(request, response, service.start_session(session, service.demo_user(session, code)))
    except ForbiddenError:
        return RedirectResponse("/sign-in?link=stale", status_code=303)
    return response


@router.post("/sign-out", status_code=204)
def sign_out(_: Viewer, request: Request, response: Response, database: Store, settings: Configured) -> None:
    with database.writing() as session:
        service.end_session(session, request.cookies.get(cookie_name(settings), ""))
    response.delete_cookie(cookie_name(settings))


@router.get("/me")
def read_me(caller: Viewer, settings: Configured) -> Me:
    return Me(name=caller.name, role=caller.role, demo=settings.demo)


@router.get("/users")
def list_users(_: Admin, database: Store, page: Paging) -> Page[Account]:
    with database.reading() as session:
        return fetch_page(session, select(User), page, item=Account, key=User.id)


@router.post("/users", status_code=201)
def create_user(_: Admin, new: NewUser, database: Store) -> Account:
    with database.writing() as session:
        return Account.model_validate(service.create_user(session, new), from_attributes=True)


@router.delete("/users/{id}", status_code=204)
def delete_user(_: Admin, id: NumberId, database: Store) -> None:
    with database.writing() as session:
        service.delete_user(session, id)


@router.get("/tokens")
def list_tokens(_: Admin, database: Store, page: Paging) -> Page[Account]:
    with database.reading() as session:
        return fetch_page(session, select(Token), page, item=Account, key=Token.id)


@router.post("/tokens", status_code=201)
def create_token(_: Admin, new: NewToken, database: Store) -> IssuedToken:
    with database.writing() as session:
        return service.create_token(session, new)


@router.delete("/tokens/{id}", status_code=204)
def delete_token(_: Admin, id: NumberId, database: Store) -> None:
    with database.writing() as session:
        service.delete_token(session, id)
