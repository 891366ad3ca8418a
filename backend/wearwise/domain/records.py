"""The records that a plan is made from, whether they come from files or from the database."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from wearwise.reliability.systems.structure import Gate

EventType = Literal["failure", "preventive", "repair", "inspection", "other"]
UNCLASSIFIED = "unclassified"
METER_MEASURES = (
    "meter",
    "hours",
    "hour meter",
    "operating hours",
    "running hours",
    "km",
    "miles",
    "odometer",
    "cycles",
)
"""The measures, in lower case, whose readings are an asset's meter."""
DAYS_IN = {"hours": 1 / 24, "days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}


class Asset(NamedTuple):
    asset: str
    asset_class: str | None = None
    installed: datetime | None = None
    retired: datetime | None = None
    name: str | None = None
    site: str | None = None
    size: float | None = None
    criticality: float | None = None
    attributes: Mapping[str, str] | None = None
    safety_severity: int | None = None
    environmental_severity: int | None = None


class Event(NamedTuple):
    asset: str
    date: datetime
    type: EventType
    component: str | None = None
    cost: float | None = None
    downtime_hours: float | None = None
    age_days: float | None = None
    """The asset's age, where the file gave that instead of a date."""
    mode: str | None = None
    meter: float | None = None
    finding: str | None = None


class MeterReading(NamedTuple):
    asset: str
    date: datetime
    value: float


class Reading(NamedTuple):
    asset: str
    date: datetime
    value: float
    measure: str | None = None
    component: str | None = None


class LimitRow(NamedTuple):
    """With no class it holds for all, and with no component for any."""

    asset_class: str | None = None
    component: str | None = None
    measure: str | None = None
    failure_limit: float | None = None
    alarm_limit: float | None = None
    jump_percent: float | None = None
    run_in_days: float | None = None
    direction: str | None = None


class CostRow(NamedTuple):
    asset_class: str
    component: str | None = None
    preventive_cost: float | None = None
    failure_cost: float | None = None
    repair_cost: float | None = None
    downtime_cost_per_hour: float | None = None
    current_interval_days: float | None = None
    experience: str | None = None
    age_by: str | None = None
    safety_severity: int | None = None
    environmental_severity: int | None = None
    working_constraint: str | None = None
    visit_interval_days: float | None = None
    visit_date: datetime | None = None
    setup_cost: float | None = None
    inspection_cost: float | None = None
    defect_cost: float | None = None


class TableRow(NamedTuple):
    """A row of a life table."""

    time: float
    failed: bool = True
    count_of_units: int = 1
    entry: float | None = None
    failed_after: float | None = None
    asset_class: str | None = None
    component: str | None = None
    time_unit: str | None = None
    units_per_day: float | None = None


class SystemRow(NamedTuple):
    """See `wearwise.planning.consequences.system_schema.AssetSystem`."""

    name: str
    structure: Gate
    outage_share: float
    restore_days: float
    takeover_failure_chance: float


COLUMN_NAMES = {"asset_class": "class", "count_of_units": "count"}
"""For the fields above that Python would not allow under their columns' names."""


@dataclass(frozen=True)
class Records:
    assets: Sequence[Asset] = ()
    events: Sequence[Event] = ()
    costs: Sequence[CostRow] = ()
    lifetimes: Sequence[TableRow] = ()
    meters: Sequence[MeterReading] = ()
    readings: Sequence[Reading] = ()
    limits: Sequence[LimitRow] = ()
    systems: Sequence[SystemRow] = ()
