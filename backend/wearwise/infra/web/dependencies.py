"""Typed parameters that routes ask for."""

from typing import Annotated

from fastapi import Depends, Path, Query, Request
from pydantic import Field

from wearwise.common.settings import Settings
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.paging import PageRequest

API = "/api/v1"
# PostgreSQL cannot compare a text that holds NUL.
STORABLE = r"^[^\x00]*$"


def address_of(request: Request) -> str:
    """The client's network address or, behind a trusted proxy, the one that the proxy passed on."""
    return request.client.host[:100] if request.client else "unknown"


async def _database(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


async def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


async def _page(
    limit: Annotated[int, Query(ge=1, le=10_000)] = 100,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,18}$", description="`next` from the page before.")] = None,
    offset: Annotated[int, Query(ge=0, lt=2**31, description="How many rows to skip, where there is no cursor.")] = 0,
) -> PageRequest:
    return PageRequest(limit, None if cursor is None else int(cursor), offset)


Text = Annotated[str, Field(pattern=STORABLE, min_length=1, max_length=2000)]
Store = Annotated[Database, Depends(_database)]
Configured = Annotated[Settings, Depends(_settings)]
Paging = Annotated[PageRequest, Depends(_page)]
Filter = Annotated[str | None, Query(pattern=STORABLE)]
TextId = Annotated[str, Path(pattern=STORABLE)]
NumberId = Annotated[int, Path(ge=0, lt=2**31)]
