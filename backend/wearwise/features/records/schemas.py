"""Records over REST, under the column names of a clean file."""

from datetime import date, datetime, time
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from wearwise.domain.records import EventType
from wearwise.infra.storage.base import Timestamp
from wearwise.ingest.kinds import Kind


def _as_written(moment: object) -> object:
    return moment.date() if isinstance(moment, datetime) and moment.time() == time() else moment


Moment = Annotated[
    date | datetime,
    BeforeValidator(_as_written),
    # Records have no time zone, which the format date-time requires.
    WithJsonSchema({"anyOf": [{"type": "string", "format": each} for each in ("date", "date-time-local")]}),
    Field(description="A date, with a time if it has one."),
]


class _Record(BaseModel):
    model_config = ConfigDict(validate_by_name=True)
    id: int
    external_id: str | None = Field(description="Its id in the system that sent it in a batch.")
    import_id: str | None = Field(description="The import that brought it. Null where it came from no file.")
    corrected: Annotated[list[str], BeforeValidator(lambda names: names or [])] = Field(
        description="The fields that were corrected by hand, which imports leave alone."
    )


class AssetView(_Record):
    asset: str
    asset_class: str | None = Field(alias="class")
    installed: Moment | None
    retired: Moment | None
    name: str | None
    site: str | None
    parent: str | None
    size: float | None
    criticality: float | None
    safety_severity: int | None
    environmental_severity: int | None
    attributes: dict[str, str]


class EventView(_Record):
    asset: str
    date: Moment
    type: EventType
    component: str | None
    mode: str | None
    cost: float | None
    downtime_hours: float | None
    meter: float | None
    finding: str | None
    reference: str | None
    description: str | None
    notification: str | None


class ReadingView(_Record):
    asset: str
    date: Moment
    value: float
    measure: str | None
    component: str | None


class CostView(_Record):
    asset_class: str = Field(alias="class")
    component: str | None
    preventive_cost: float | None
    failure_cost: float | None
    repair_cost: float | None
    inspection_cost: float | None
    defect_cost: float | None
    downtime_cost_per_hour: float | None
    current_interval_days: float | None
    experience: str | None
    age_by: str | None
    working_constraint: str | None
    visit_interval_days: float | None
    visit_date: Moment | None
    setup_cost: float | None
    safety_severity: int | None
    environmental_severity: int | None


class LifetimeView(_Record):
    time: float
    failed: bool
    count: int
    entry: float | None
    failed_after: float | None
    mode: str | None
    asset_class: str | None = Field(alias="class")
    component: str | None
    time_unit: str | None
    units_per_day: float | None


class LimitView(_Record):
    asset_class: str | None = Field(alias="class")
    component: str | None
    measure: str | None
    failure_limit: float | None
    alarm_limit: float | None
    jump_percent: float | None
    run_in_days: float | None
    direction: str | None


VIEWS: dict[Kind, type[BaseModel]] = {
    "assets": AssetView,
    "events": EventView,
    "readings": ReadingView,
    "costs": CostView,
    "lifetimes": LifetimeView,
    "limits": LimitView,
}


class Upserted(BaseModel):
    id: int
    outcome: Literal["added", "changed", "unchanged"]
    overruled: list[str] = Field(description="The fields that were corrected by hand, and so did not take your value.")


class BatchResult(BaseModel):
    added: int
    changed: int
    unchanged: int
    deleted: int = Field(description="To delete what is not there is no error, and does not count.")
    items: list[Upserted] = Field(description="One for each item, in order.")


class RecordsState(BaseModel):
    changed_at: Timestamp | None = Field(description="When any record was last imported, corrected or removed.")
