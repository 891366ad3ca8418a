"""The kinds of record, and the columns of each."""

from typing import Literal, get_args

from wearwise.domain.fields import Column, declared_columns
from wearwise.domain.records import (
    Asset,
    AssetPlace,
    CostRow,
    Event,
    EventDetails,
    LimitRow,
    PartDetails,
    PartRow,
    Reading,
    ReadingDetails,
    TableRow,
    TaskDetails,
    TaskRow,
)

Kind = Literal["assets", "events", "readings", "costs", "lifetimes", "limits", "tasks", "parts"]
KINDS: tuple[Kind, ...] = get_args(Kind)
PLANNED_KINDS = tuple(kind for kind in KINDS if kind != "parts")
"""Those that a plan reads. Stock changes every day, which must not put the plan out of date."""

DECLARED: dict[Kind, tuple[Column, ...]] = {
    "assets": declared_columns(Asset, AssetPlace),
    "events": declared_columns(Event, EventDetails),
    "readings": declared_columns(Reading, ReadingDetails),
    "costs": declared_columns(CostRow),
    "lifetimes": declared_columns(TableRow),
    "limits": declared_columns(LimitRow),
    "tasks": declared_columns(TaskRow, TaskDetails),
    "parts": declared_columns(PartRow, PartDetails),
}
"""Every column of each kind."""

COLUMNS: dict[Kind, tuple[Column, ...]] = {
    kind: tuple(column for column in columns if not column.internal and column.holds != "attributes")
    for kind, columns in DECLARED.items()
}
"""The columns that a file may have, in the order of a clean one."""


def required_columns(kind: Kind) -> list[str]:
    """The names of the columns that every record must have."""
    return [column.name for column in COLUMNS[kind] if column.required]


def stored_columns(kind: Kind) -> list[Column]:
    """The columns of a file that are stored, and so those of an export."""
    return [column for column in COLUMNS[kind] if column.stored]


def table_columns(kind: Kind) -> list[Column]:
    """The columns of the kind's table, apart from the bookkeeping that all tables share."""
    return [column for column in DECLARED[kind] if column.stored]


def api_columns(kind: Kind) -> list[Column]:
    """The columns that the REST API takes and gives."""
    return [column for column in table_columns(kind) if not column.internal]


def defaults_of(kind: Kind) -> dict[str, object]:
    """What a new record holds in the columns that it is not given, where that is not a blank."""
    defaults = {column.name: column.default for column in table_columns(kind) if column.default is not None}
    return defaults | {column.name: {} for column in table_columns(kind) if column.holds == "attributes"}
