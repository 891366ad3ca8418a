"""KPIs as JSON, with their definitions."""

from datetime import date
from typing import Any, Literal

from pydantic import ConfigDict, Field

from wearwise.common.schema import Schema
from wearwise.planning.notices import Notice

Dimension = Literal["site", "parent", "location", "class", "asset", "component", "mode"]
By = Literal[Dimension, "month"]
Direction = Literal["up", "down"]


class Measure(Schema):
    """A KPI's name and definition."""

    title: str
    unit: Literal["count", "hours", "days", "money", "share", "meter"]
    better: Direction
    definition: str


def _measure(title: str, unit: Any, better: Direction, definition: str) -> Measure:
    return Measure(title=title, unit=unit, better=better, definition=definition)


MEASURES = {
    "failures": _measure(
        "Failures",
        "count",
        "down",
        "Breakdowns, whether repaired or renewed. Several orders for one failure count once, as in plans.",
    ),
    "downtime_hours": _measure(
        "Downtime",
        "hours",
        "down",
        "That of all work, from each order's date on. An asset's overlapping outages count once, and an outage is "
        "split across the periods that it spans.",
    ),
    "cost": _measure("Cost", "money", "down", "What is booked on all the work that is done, and on open breakdowns."),
    "mtbf_days": _measure(
        "MTBF", "days", "up", "Uptime over failures. Uptime is the assets' time in service, less their downtime."
    ),
    "mtbf_meter": _measure(
        "MTBF by meter",
        "meter",
        "up",
        "Use over failures, both between an asset's meter readings. It is given where most assets have a meter, and "
        "those are of one class.",
    ),
    "mttr_hours": _measure("MTTR", "hours", "down", "The mean downtime of the failures that have one on record."),
    "availability": _measure(
        "Availability",
        "share",
        "up",
        "Uptime over time in service. Where an asset has scheduled hours, only those are its time in service here.",
    ),
    "planned_share": _measure("Planned work", "share", "up", "The share of the orders that are not for a breakdown."),
    "planned_cost_share": _measure("Planned cost", "share", "up", "Those orders' share of the cost."),
    "pm_compliance": _measure(
        "PM compliance", "share", "up", "Of the planned orders that fell due, the share finished by their due date."
    ),
    "backlog": _measure("Backlog", "count", "down", "The orders that were open at the period's end."),
    "overdue": _measure("Overdue", "count", "down", "Those of the backlog that were past their due date."),
    "repeat_failures": _measure(
        "Repeat failures",
        "count",
        "down",
        "Failures within 30 days of another of the same component, or of the same asset where none is named.",
    ),
}


def _defined(name: str) -> Any:
    return Field(description=MEASURES[name].definition)


class Figures(Schema):
    """The KPIs of one period. Null: the records cannot tell."""

    failures: int = _defined("failures")
    downtime_hours: float | None = _defined("downtime_hours")
    cost: float | None = _defined("cost")
    mtbf_days: float | None = _defined("mtbf_days")
    mttr_hours: float | None = _defined("mttr_hours")
    availability: float | None = _defined("availability")
    mtbf_range: tuple[float, float | None] | None = Field(description="At 90%, for a steady rate. Null: no upper end.")
    mtbf_meter: float | None = _defined("mtbf_meter")
    mtbf_meter_range: tuple[float, float | None] | None
    planned_share: float | None = _defined("planned_share")
    planned_cost_share: float | None = _defined("planned_cost_share")
    pm_compliance: float | None = _defined("pm_compliance")
    backlog: int | None = _defined("backlog")
    overdue: int | None = _defined("overdue")
    repeat_failures: int = _defined("repeat_failures")
    assets: int = Field(description="In service at some time in the period.")
    days_in_service: float
    orders: int
    orders_with_cost: int
    failures_with_downtime: int
    pm_due: int


class _Named(Schema):
    name: str | None = Field(description="Null: the orders that have no such thing. A month is as in 2026-01.")


class KpiItem(Figures, _Named):
    """The KPIs of one site, parent, location, class, asset, component, mode or month."""

    failures_before: int | None = Field(None, description="In the period before, if the records reach over it.")
    change_on_before: Direction | None = Field(None, description="Of the failure rate, where that is beyond chance.")
    failures_last_year: int | None = None
    change_on_last_year: Direction | None = None


class Dated(Schema):
    """A period, with both days included."""

    model_config = ConfigDict(validate_by_name=True)

    first: date = Field(alias="from")
    last: date = Field(alias="to")


class Kpis(Dated):
    """A table of KPIs."""

    items: list[KpiItem]
    total: int = Field(description="The number of items on all pages.")
    next: str | None = Field(description="The `offset` of the next page. Null on the last.")
    overall: Figures
    warnings: list[str] = Field(description="What is missing, and where a figure is not a plain sum of the orders.")
    notices: list[Notice]


class Comparison(Dated):
    """An earlier period."""

    figures: Figures
    changes: dict[str, Direction] = Field(description="The measures that have moved since by more than chance.")


class BadActor(Schema):
    """An asset that fails more often than the rest of its class, by more than chance."""

    model_config = ConfigDict(validate_by_name=True)

    asset: str
    name: str | None
    asset_class: str = Field(alias="class")
    failures: int
    expected: float = Field(description="At the rate of the others, for its time in service, its size and its use.")
    by_meter: bool = Field(description="Whether its use was allowed for.")
    excess_cost: float | None = Field(description="Of the further failures, at the mean booked cost of its own.")


class Stretch(Dated):
    """A time with a steady failure rate."""

    failures: int
    days_in_service: float


class Growth(Schema):
    """Cumulative failures against cumulative time in service, for a Crow-AMSAA plot."""

    slope: float = Field(description="Above 1, failures have come faster with time.")
    dates: list[date]
    days_in_service: list[float]
    failures: list[int]
    stretches: list[Stretch] = Field(description="Between one and the next, the rate changed by more than chance.")


class Review(Dated):
    """How a branch did in a period."""

    branch: str | None
    has_orders: bool = Field(description="Whether the plant has any at all.")
    overall: Figures
    before: Comparison | None = Field(description="Null where the records do not reach over it.")
    last_year: Comparison | None
    months: list[KpiItem] = Field(description="The whole months on record up to the period's end: 24 to 60 of them.")
    trends: dict[str, Direction] = Field(description="The measures with a trend over the last 12 of those.")
    bad_actors_from: date = Field(description="They are sought over 12 months at least.")
    bad_actors: list[BadActor]
    growth: Growth | None = Field(description="Over 24 months at least. Null with under ten failures.")
    measures: dict[str, Measure]
    warnings: list[str]
    notices: list[Notice]
