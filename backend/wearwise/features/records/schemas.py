"""Records over REST, under the column names of a clean file."""

from collections.abc import Callable, Collection
from datetime import date, datetime, time
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, create_model

from wearwise.domain.fields import Column
from wearwise.domain.kinds import Kind, api_columns
from wearwise.infra.storage.base import Timestamp

_MOMENT_HELP = "A date, with a time if it has one."


def _as_written(moment: object) -> object:
    return moment.date() if isinstance(moment, datetime) and moment.time() == time() else moment


Moment = Annotated[
    date | datetime,
    BeforeValidator(_as_written),
    # Records have no time zone, which the format date-time requires.
    WithJsonSchema({"anyOf": [{"type": "string", "format": form} for form in ("date", "date-time-local")]}),
    Field(description=_MOMENT_HELP),
]


class _Record(BaseModel):
    model_config = ConfigDict(validate_by_name=True)
    id: int
    external_id: str | None = Field(description="Its id in the system that sent it in a batch.")
    import_id: str | None = Field(description="The import that brought it. Null where it came from no file.")
    corrected: Annotated[list[str], BeforeValidator(lambda names: names or [])] = Field(
        description="The fields that were corrected by hand, which imports leave alone."
    )


def _with_fields_of(kind: Kind, *, last: Collection[str] = ()) -> Callable[[type[_Record]], type[_Record]]:
    """Gives a view the fields that `domain` declares for its kind, with those named in `last` at the end."""
    fields: dict[str, Any] = {}
    for column in sorted(api_columns(kind), key=lambda column: column.name in last):
        description = f"{column.help}. {_MOMENT_HELP}" if column.holds == "date" else column.help
        alias = None if column.identifier == column.name else column.name
        fields[column.identifier] = (_type_of(column), Field(alias=alias, description=description))
    return lambda view: create_model(view.__name__, __base__=view, __doc__=view.__doc__, __module__=__name__, **fields)


def _type_of(column: Column) -> Any:
    if column.holds == "attributes":
        return dict[str, str]
    if column.holds == "date":
        return Moment | None if column.may_be_blank else Moment
    return column.type


@_with_fields_of("assets")
class AssetView(_Record):
    """An asset of the register."""


@_with_fields_of("events")
class EventView(_Record):
    """A work order or a notification."""


@_with_fields_of("readings")
class ReadingView(_Record):
    """One measurement of an asset's condition or meter."""


# Generated clients and ETags depend on the released order of the fields.
@_with_fields_of("costs", last=("safety_severity", "environmental_severity"))
class CostView(_Record):
    """The costs, current practice and working constraint of a class of assets, or of one of its components."""


@_with_fields_of("lifetimes")
class LifetimeView(_Record):
    """A row of a life table: `count` units that were observed from the age `entry` to the age `time`."""


@_with_fields_of("limits")
class LimitView(_Record):
    """The failure and alarm limits of one measure. With no class they hold for all, and with no component for any."""


@_with_fields_of("tasks")
class TaskView(_Record):
    """A task of today's PM programme, for one asset or for every asset of a class."""


@_with_fields_of("parts")
class PartView(_Record):
    """A spare part's stock in one store, what it fits, or both."""


VIEWS: dict[Kind, type[BaseModel]] = {
    "assets": AssetView,
    "events": EventView,
    "readings": ReadingView,
    "costs": CostView,
    "lifetimes": LifetimeView,
    "limits": LimitView,
    "tasks": TaskView,
    "parts": PartView,
}


class Upserted(BaseModel):
    """What became of one item of a batch."""

    id: int
    outcome: Literal["added", "changed", "unchanged"]
    overruled: list[str] = Field(
        description='The fields that were corrected by hand, and so did not take your value; or "deleted", if it was.'
    )


class BatchResult(BaseModel):
    """What a batch added, changed and deleted."""

    added: int
    changed: int
    unchanged: int
    deleted: int = Field(description="To delete what is not there is no error, and does not count.")
    items: list[Upserted] = Field(description="One for each item, in order.")


class RecordsState(BaseModel):
    """The state of the records as a whole, by which to tell whether a plan is out of date."""

    changed_at: Timestamp | None = Field(description="When any record was last imported, corrected or removed.")
    version: int = Field(
        description="It rises with each change, other than to parts. A run has the one it read as `records_version`."
    )
