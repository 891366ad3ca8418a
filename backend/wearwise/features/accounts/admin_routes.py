"""An admin's users, tokens and audit log."""

import json
from itertools import chain
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response
from sqlalchemy import Select, Text, cast, select
from sqlalchemy.orm import Session

from wearwise.features.accounts import service, users
from wearwise.features.accounts.access import Admin
from wearwise.features.accounts.schemas import (
    AuditView,
    IssuedToken,
    NewToken,
    NewUser,
    TokenView,
    UserChanges,
    UserView,
)
from wearwise.features.accounts.tables import Token, User
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.journal.tables import AuditEntry
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, Filter, NumberId, Paging, Store
from wearwise.infra.web.downloads import TableFormat, gives_file, table_download
from wearwise.infra.web.lists import Listing, ListView, by_name
from wearwise.infra.web.versions import ExpectedVersion, Version

router = APIRouter(prefix=API, tags=["accounts"])


def _view(user: User) -> UserView:
    return UserView.model_validate(user, from_attributes=True)


_USERS = Listing(
    keys=[User.id],
    searched=[User.folded_name, User.role],
    sortable=by_name(User.folded_name, User.role, User.created_at, User.last_signed_in_at),
)
_UsersShown = Annotated[ListView, Depends(_USERS.parameters())]


@router.get("/users")
def list_users(_: Admin, database: Store, page: Paging, view: _UsersShown) -> Page[UserView]:
    """The users, oldest first."""
    with database.reading() as session:
        return view.page(session, select(User), page, item=UserView)


@router.get("/users/export", **gives_file())
def export_users(_: Admin, database: Store, view: _UsersShown, format: TableFormat = "csv") -> Response:
    """The users, as a file."""
    with database.reading() as session:
        return view.download(session, select(User), UserView, "users", format)


@router.post("/users", status_code=201)
def create_user(_: Admin, new: NewUser, change: KeyedChange) -> UserView:
    """Adds a user. The name is shown as it is written, and signs in whatever its letter case."""
    password_hash = users.hash_password(new.password)
    return change.make(lambda s: _view(users.add(s, name=new.name, role=new.role, password_hash=password_hash)))


@router.get("/users/{id}")
def read_user(_: Admin, id: NumberId, database: Store, version: Version) -> UserView:
    """One user, with an ETag for `If-Match`."""
    with database.reading() as session:
        return version.tagged(_view(users.find(session, id)))


@router.patch("/users/{id}")
def change_user(_: Admin, id: NumberId, given: UserChanges, change: Change, version: ExpectedVersion) -> UserView:
    """Changes a user's role or password, or disables them. A new password signs the user out everywhere.

    A user of single sign-on can only be disabled and enabled.
    """
    password_hash = given.password and users.hash_password(given.password)

    def act(session: Session) -> UserView:
        user = users.for_changing(session, id)
        version.require(_view(user))
        change.details["before"] = {"name": user.name, "role": user.role}
        users.set_role(session, user, given.role or user.role)
        if password_hash:
            users.set_password(session, user, password_hash)
        if given.disabled is not None:
            users.set_disabled(session, user, disabled=given.disabled)
        return version.tagged(_view(user))

    return change.make(act)


@router.delete("/users/{id}", status_code=204)
def delete_user(_: Admin, id: NumberId, change: Change, version: ExpectedVersion) -> None:
    """Deletes a user, but not the last local admin. A user of single sign-on can come back, unless disabled instead."""

    def act(session: Session) -> None:
        user = users.for_changing(session, id)
        version.require(_view(user))
        change.details["before"] = {"name": user.name, "role": user.role}
        users.remove(session, user)

    change.make(act)


_TOKENS = Listing(
    keys=[Token.id],
    searched=[Token.name, Token.role],
    sortable=by_name(Token.name, Token.role, Token.created_at, Token.expires_at, Token.last_used_at),
)
_TokensShown = Annotated[ListView, Depends(_TOKENS.parameters())]


@router.get("/tokens")
def list_tokens(_: Admin, database: Store, page: Paging, view: _TokensShown) -> Page[TokenView]:
    """The API tokens, oldest first, without their secrets."""
    with database.reading() as session:
        return view.page(session, select(Token), page, item=TokenView)


@router.get("/tokens/export", **gives_file())
def export_tokens(_: Admin, database: Store, view: _TokensShown, format: TableFormat = "csv") -> Response:
    """The API tokens without their secrets, as a file."""
    with database.reading() as session:
        return view.download(session, select(Token), TokenView, "tokens", format)


@router.post("/tokens", status_code=201)
def create_token(_: Admin, new: NewToken, change: KeyedChange) -> IssuedToken:
    """Issues an API token. Its secret is not kept, so a repeat with the same Idempotency-Key gets 409."""
    return change.make(lambda session: service.create_token(session, new), is_secret=True)


@router.delete("/tokens/{id}", status_code=204)
def delete_token(_: Admin, id: NumberId, change: Change) -> None:
    """Revokes an API token at once."""

    def act(session: Session) -> None:
        token = service.revoke_token(session, id)
        change.details["before"] = {"name": token.name, "role": token.role}

    change.make(act)


def _entries(database: Store, actor: Filter = None, action: Filter = None, request_id: Filter = None) -> Select[Any]:
    exact = {"action": action, "request_id": request_id}
    query = select(AuditEntry).filter_by(**{name: value for name, value in exact.items() if value})
    if not actor:
        return query
    # One user's entries may have the name in several letter cases.
    with database.reading() as session:
        names = session.scalars(select(AuditEntry.actor).distinct()).all()
    return query.where(AuditEntry.actor.in_([name for name in names if name.casefold() == actor.casefold()]))


_Entries = Annotated[Select[Any], Depends(_entries)]
_AUDIT = Listing(
    keys=[AuditEntry.id],
    newest_first=True,
    searched=[
        AuditEntry.actor,
        AuditEntry.action,
        AuditEntry.address,
        AuditEntry.request_id,
        cast(AuditEntry.details, Text),
    ],
    sortable=by_name(AuditEntry.at, AuditEntry.actor, AuditEntry.action),
    dated=AuditEntry.at,
)
_AuditShown = Annotated[ListView, Depends(_AUDIT.parameters())]


@router.get("/audit")
def list_audit_log(_: Admin, database: Store, page: Paging, query: _Entries, view: _AuditShown) -> Page[AuditView]:
    """Every change and sign-in, newest first."""
    with database.reading() as session:
        return view.page(session, query, page, item=AuditView)


@router.get("/audit/export", **gives_file())
def export_audit_log(
    _: Admin, database: Store, query: _Entries, view: _AuditShown, format: TableFormat = "csv"
) -> Response:
    """The audit log as a file, oldest first."""
    *names, last = AuditView.model_fields
    with database.reading() as session:
        entries = session.scalars(view.applied(query).execution_options(yield_per=1000))
        rows = (
            [*(getattr(entry, n) for n in names), json.dumps(entry.details, ensure_ascii=False)] for entry in entries
        )
        return table_download(chain([[*names, last]], rows), "audit-log", format)
