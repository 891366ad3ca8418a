"""Records as they are sent over REST. The fields and their limits follow from the declarations in `domain`."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, create_model

from wearwise.common.schema import Schema
from wearwise.domain.fields import LONGEST_ID, LONGEST_TEXT, Column
from wearwise.domain.kinds import Kind, api_columns
from wearwise.infra.web.dependencies import STORABLE
from wearwise.ingest.dates import date_meanings
from wearwise.ingest.formats.table import tidied
from wearwise.ingest.identity import IDENTIFYING
from wearwise.ingest.numbers import LARGEST, usable

_MOST_ATTRIBUTES = 1000
MOST_IN_A_BATCH = 10_000


def _moment(text: object) -> datetime:
    meanings = set(date_meanings(text).values()) if isinstance(text, str) and text[4:5] == "-" else set()
    if len(meanings) != 1:
        raise ValueError("must be a date such as 2024-03-31, with or without a time")
    return meanings.pop()


def _text(longest: int) -> Any:
    return Annotated[
        str, Field(pattern=STORABLE, max_length=longest), AfterValidator(lambda text: tidied(text).strip() or None)
    ]


def _attributes() -> Any:
    texts = dict[_text(LONGEST_ID), _text(LONGEST_TEXT)]  # type: ignore[misc, valid-type]
    return Annotated[texts, AfterValidator(lambda sent: {name: text for name, text in sent.items() if name and text})]


def _type_of(column: Column) -> Any:
    bounds: dict[str, Any] = {"strict": True, "ge": {"any": -LARGEST, "zero": 0, "above zero": 1e-18}[column.least]}
    match column.holds:
        case "flag":
            return bool
        case "date":
            return Annotated[datetime, BeforeValidator(_moment, json_schema_input_type=str)]
        case "count":
            return Annotated[int, Field(le=column.most, **bounds)]
        case "number" | "money" | "hours":
            return Annotated[float, Field(le=LARGEST, **bounds), AfterValidator(usable)]
    return Literal[column.choices] if column.choices else _text(LONGEST_TEXT if column.holds == "text" else LONGEST_ID)


def _field_of(column: Column, *, whole: bool) -> tuple[Any, Any]:
    if column.holds == "attributes":
        return _attributes(), Field({}, max_length=_MOST_ATTRIBUTES, description="Replaces all.")
    annotation = _type_of(column) | None if column.may_be_blank else _type_of(column)
    default = ... if whole and column.required else column.default
    return annotation, Field(default, description=column.help)


def input_schema(kind: Kind, name: str, *, whole: bool) -> type[Schema]:
    """The schema called `name` of a `whole` new record, or else of changes to a stored one."""
    fields: dict[str, Any] = {column.name: _field_of(column, whole=whole) for column in api_columns(kind)}
    return create_model(name, __base__=Schema, **fields)


def identifying(kind: Kind) -> tuple[str, ...]:
    """The fields by which a record with no external id is known."""
    return ("reference", "asset", "component") if kind == "events" else IDENTIFYING.get(kind, ())


def batch_schema(kind: Kind, one: str) -> type[Schema]:
    """The schema of a batch of upserts and deletions. `one` is the kind in the singular, such as "Asset"."""
    external: Any = (_text(LONGEST_ID) | None, Field(None, description="Its id in your system."))
    fields = input_schema(kind, one, whole=False)
    item: Any = create_model(f"{one}Upsert", __base__=fields, external_id=external)
    known_by: dict[str, Any] = dict.fromkeys(identifying(kind), (_text(LONGEST_ID) | None, None))
    identity: Any = create_model(f"{one}Identity", __base__=Schema, external_id=external, **known_by)
    items_help = "A field that is left out stays as it is, and null clears one. A new record needs the required ones."
    return create_model(
        f"{one}Batch",
        __base__=Schema,
        items=(list[item], Field([], max_length=MOST_IN_A_BATCH, description=items_help)),
        delete=(list[identity], Field([], max_length=MOST_IN_A_BATCH, description="These go first.")),
    )
