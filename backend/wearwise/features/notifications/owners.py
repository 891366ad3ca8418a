"""Whose a subscription or a calendar address is, and whether they still have access."""

from typing import Annotated, Any

from fastapi import Query
from sqlalchemy import ColumnElement, or_, select, true

from wearwise.features.accounts.roles import Caller
from wearwise.features.accounts.tables import Token, User
from wearwise.features.notifications.tables import Owned
from wearwise.infra.storage.base import now

OnlyMine = Annotated[bool, Query(description="Only the caller's own, which is all that anyone but an admin sees.")]


def owned_by(caller: Caller) -> dict[str, Any]:
    """The column that makes a row the caller's."""
    return {"user_id" if caller.means == "user" else "token_id": caller.id}


def is_open_to(table: type[Owned], caller: Caller, *, mine: bool = False) -> ColumnElement[bool]:
    """The condition that the caller may see and change a row: any for an admin, or else their own."""
    if caller.has("admin") and not mine:
        return true()
    return (table.user_id if caller.means == "user" else table.token_id) == caller.id


def owner_has_access(table: type[Owned]) -> ColumnElement[bool]:
    """The condition that a row's user is not disabled, and its API token has not expired."""
    disabled, expired = select(User.id).where(User.disabled), select(Token.id).where(Token.expires_at <= now())
    has_user = or_(table.user_id.is_(None), table.user_id.not_in(disabled))
    return has_user & or_(table.token_id.is_(None), table.token_id.not_in(expired))
