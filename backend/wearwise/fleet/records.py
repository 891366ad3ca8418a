"""The records that a plan is made from, whether they come from files or from the database."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

EventType = Literal["failure", "preventive", "repair", "inspection", "other"]
UNCLASSIFIED = "unclassified"


class Asset(NamedTuple):
    asset: str
    asset_class: str | None = None
    installed: datetime | None = None
    retired: datetime | None = None
    name: str | None = None
    site: str | None = None
    size: float | None = None
    criticality: float | None = None


class Event(NamedTuple):
    asset: str
    date: datetime
    type: EventType
    component: str | None = None
    cost: float | None = None
    downtime_hours: float | None = None


class CostRow(NamedTuple):
    asset_class: str
    component: str | None = None
    preventive_cost: float | None = None
    failure_cost: float | None = None
    repair_cost: float | None = None
    downtime_cost_per_hour: float | None = None
    current_interval_days: float | None = None


@dataclass(frozen=True)
class Records:
    assets: Sequence[Asset] = ()
    events: Sequence[Event] = ()
    costs: Sequence[CostRow] = ()
