"""The records that a plan is made from, with the one declaration of each of their fields.

The columns of files, the tables and the REST schemas all follow from these: see `wearwise.domain.fields`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Literal, NamedTuple, get_args

from wearwise.domain.asset_ids import GroupKey
from wearwise.domain.fields import Field, declared_columns
from wearwise.reliability.systems.structure import Gate

EventType = Literal["failure", "preventive", "repair", "inspection", "other"]
FAILED_TYPES = ("failure", "repair")
RENEWING_TYPES: tuple[Literal["failure", "preventive"], ...] = ("failure", "preventive")
PmType = Literal["scheduled_replacement", "scheduled_restoration", "on_condition", "failure_finding", "service"]
"""A service, such as lubrication or cleaning, neither renews a unit nor looks for a fault."""
PartUse = Literal["renewals", "repairs", "all"]
"""The jobs that take a part. Renewals are planned or follow a failure; repairs mend a failure or a defect."""
HARMFUL_SEVERITY = 2
"""From this safety or environmental severity on, cost alone never lengthens or drops a task."""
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
"""The days in each unit of calendar time."""

# The fields that several kinds share.
AssetId = Annotated[str, Field("label", "The asset's id")]
Component = Annotated[str | None, Field("id", "The part of the asset")]
Alias = Annotated[
    str | None, Field("id", "The id that its source gave, where the asset has another now", internal=True)
]
SafetySeverity = Annotated[int | None, Field("count", "A failure's harm to people, from 0 to 5", least="zero", most=5)]
EnvironmentalSeverity = Annotated[
    int | None, Field("count", "Its harm to the environment, from 0 to 5", least="zero", most=5)
]


class Asset(NamedTuple):
    """A row of the asset register."""

    asset: AssetId
    asset_class: Annotated[
        str | None, Field("label", "The kind of asset; like assets are analysed together", name="class")
    ] = None
    installed: Annotated[datetime | None, Field("date", "When it went into service")] = None
    retired: Annotated[datetime | None, Field("date", "When it left service")] = None
    name: Annotated[str | None, Field("text", "What people call it")] = None
    site: Annotated[str | None, Field("label", "Where it is")] = None
    size: Annotated[float | None, Field("number", "Length, say: failures scale with it", least="above zero")] = None
    criticality: Annotated[float | None, Field("number", "Multiplies the cost of its failures", least="zero")] = None
    attributes: Annotated[
        Mapping[str, str] | None,
        Field("attributes", "The register's other columns, by heading", after="environmental_severity"),
    ] = None
    safety_severity: SafetySeverity = None
    environmental_severity: EnvironmentalSeverity = None
    parent: Annotated[str | None, Field("id", "The asset or the location that it is part of", after="site")] = None
    scheduled_hours_per_week: Annotated[
        float | None, Field("number", "That it is meant to run. Default: all 168", least="above zero")
    ] = None


class AssetPlace(NamedTuple):
    """Where an asset is, which a plan has no use for. The map shows its geometry, or else its coordinates."""

    latitude: Annotated[float | None, Field("number", "In degrees north (WGS 84)")] = None
    longitude: Annotated[float | None, Field("number", "In degrees east")] = None
    geometry: Annotated[str | None, Field("text", "Its line, as WKT with longitude first")] = None


class Event(NamedTuple):
    """A work order or a notification, as far as a plan reads it. The other fields are in `EventDetails`."""

    asset: AssetId
    date: Annotated[datetime, Field("date", "When it happened")]
    type: Annotated[EventType, Field("label", "What happened: an order type, say")]
    component: Component = None
    cost: Annotated[float | None, Field("money", "What the job cost")] = None
    downtime_hours: Annotated[float | None, Field("hours", "How long the asset was down", least="zero")] = None
    age_days: Annotated[
        float | None, Field("number", "The asset's age, where the file gave that instead of a date", internal=True)
    ] = None
    mode: Annotated[str | None, Field("id", "How it failed", after="component")] = None
    meter: Annotated[float | None, Field("number", "The meter's reading at the time", least="zero")] = None
    finding: Annotated[str | None, Field("id", "What an inspection found: ok or defect")] = None
    status: Annotated[
        str | None,
        Field(
            "label",
            "Whether its work is done. Only a breakdown counts while it is open",
            choices=("done", "open", "cancelled"),
            after="notification",
        ),
    ] = None
    component_position: Annotated[
        str | None, Field("id", "Which one, where the asset has several: left, say", after="finished")
    ] = None
    task: Annotated[
        str | None, Field("id", "The number of the PM that the order came from", after="component_position")
    ] = None


class EventDetails(NamedTuple):
    """The fields of an event that a plan has no use for. They stand apart because a plan loads a million events."""

    reference: Annotated[str | None, Field("id", "The work order's number")] = None
    description: Annotated[str | None, Field("text", "The order's text")] = None
    notification: Annotated[str | None, Field("id", "The number of the notification that reported it")] = None
    status_text: Annotated[str | None, Field("id", "Its status in your system's own word")] = None
    due: Annotated[datetime | None, Field("date", "When its work is due")] = None
    finished: Annotated[datetime | None, Field("date", "When its work was finished")] = None
    parent: Annotated[str | None, Field("id", "The order that it is a task or a follow-up of", stored=False)] = None
    alias: Alias = None
    origin: Annotated[str | None, Field("id", "See `wearwise.ingest.merging`", internal=True)] = None
    date_basis: Annotated[
        str | None, Field("id", "What the date is of, where its heading told: failure, report or work", internal=True)
    ] = None


class Reading(NamedTuple):
    """One measurement of an asset's condition, or of its meter."""

    asset: AssetId
    date: Annotated[datetime, Field("date", "When it was measured")]
    value: Annotated[float, Field("number", "The reading")]
    measure: Annotated[str | None, Field("id", "What was measured")] = None
    component: Component = None


class ReadingDetails(NamedTuple):
    """The fields of a reading that a plan has no use for."""

    alias: Alias = None


class LimitRow(NamedTuple):
    """The failure and alarm limits of one measure. With no class they hold for all, and with no component for any."""

    asset_class: Annotated[str | None, Field("label", "The kind of asset. Default: all", name="class")] = None
    component: Component = None
    measure: Annotated[str | None, Field("id", "As its readings name it")] = None
    failure_limit: Annotated[float | None, Field("number", "The reading at which it counts as failed")] = None
    alarm_limit: Annotated[float | None, Field("number", "A reading past this raises an alarm")] = None
    jump_percent: Annotated[
        float | None, Field("number", "So does a change for the worse by more than this", least="above zero")
    ] = None
    run_in_days: Annotated[float | None, Field("number", "The age up to which jumps are usual", least="zero")] = None
    direction: Annotated[
        str | None,
        Field("id", "Of the reading as it wears. Default: as the limits show", choices=("rising", "falling")),
    ] = None


class CostRow(NamedTuple):
    """The costs, current practice and working constraint of a class of assets, or of one of its components."""

    asset_class: Annotated[str, Field("label", "The kind of asset", name="class")]
    component: Component = None
    preventive_cost: Annotated[
        float | None, Field("money", "A planned renewal, or with a rate for size its fixed part", least="zero")
    ] = None
    failure_cost: Annotated[float | None, Field("money", "A failure, renewal included", least="zero")] = None
    repair_cost: Annotated[float | None, Field("money", "Patching a failure", least="zero")] = None
    downtime_cost_per_hour: Annotated[float | None, Field("money", "An hour down", least="zero")] = None
    current_interval_days: Annotated[
        float | None, Field("number", "The age at which it is renewed today", least="above zero")
    ] = None
    experience: Annotated[str | None, Field("id", 'What you know of it: "it wears out; typically 4 to 6 years"')] = None
    age_by: Annotated[
        str | None, Field("id", "Default: whichever explains the failures better", choices=("calendar", "meter"))
    ] = None
    safety_severity: SafetySeverity = None
    environmental_severity: EnvironmentalSeverity = None
    working_constraint: Annotated[
        str | None, Field("id", "When planned renewal is possible", choices=("none", "rounds", "downs", "block"))
    ] = None
    visit_interval_days: Annotated[
        float | None, Field("number", "The time between rounds or downs", least="above zero")
    ] = None
    visit_date: Annotated[
        datetime | None, Field("date", "Of any one round or down, or of the last or next renewal of the block")
    ] = None
    setup_cost: Annotated[float | None, Field("money", "Paid once for each renewal of the block", least="zero")] = None
    inspection_cost: Annotated[float | None, Field("money", "One inspection", least="zero", after="repair_cost")] = None
    defect_cost: Annotated[
        float | None,
        Field(
            "money", "Mending a defect that it finds. Default: a planned renewal", least="zero", after="inspection_cost"
        ),
    ] = None
    max_inspection_interval_days: Annotated[
        float | None,
        Field("number", "The longest time allowed between inspections", least="above zero", after="defect_cost"),
    ] = None
    demands_per_year: Annotated[
        float | None,
        Field("number", "For a hidden function, such as a trip: how often it is called on", least="above zero"),
    ] = None
    multiple_failure_cost: Annotated[
        float | None, Field("money", "A demand while that function has failed", least="zero")
    ] = None
    tolerable_years: Annotated[
        float | None, Field("number", "The tolerable risk: one such event in so many years", least="above zero")
    ] = None
    preventive_cost_per_size: Annotated[
        float | None,
        Field("money", "What each unit of size adds to a planned renewal", least="zero", after="preventive_cost"),
    ] = None
    size_unit: Annotated[
        str | None, Field("id", "What the register's sizes are in: m, say", after="preventive_cost_per_size")
    ] = None
    expected_life_years: Annotated[
        float | None, Field("number", "How long a new one typically lasts", least="above zero", after="experience")
    ] = None
    applies_to: Annotated[
        str | None,
        Field("id", 'For a renewal cost or a life of only some assets: "diameter 150 to 300"', after="component"),
    ] = None


class TableRow(NamedTuple):
    """A row of a life table: units that were observed from the age `entry` to the age `time`, in `time_unit`."""

    time: Annotated[float, Field("number", "Its age at failure, or when last seen running", least="zero")]
    failed: Annotated[bool, Field("flag", "Whether it failed", choices=("failed", "running", "left", "interval"))] = (
        True
    )
    count_of_units: Annotated[int, Field("count", "How many units the row stands for", name="count", least="zero")] = 1
    entry: Annotated[float | None, Field("number", "The age at which its records begin", least="zero")] = None
    failed_after: Annotated[
        float | None, Field("number", "For a failure found later: its age when last seen running", least="zero")
    ] = None
    asset_class: Annotated[
        str | None, Field("label", "The kind of asset, whose group these lives join", name="class")
    ] = None
    component: Component = None
    time_unit: Annotated[
        str | None, Field("id", f"What ages are counted in: {', '.join(DAYS_IN)}, km or the like. Default: days")
    ] = None
    units_per_day: Annotated[
        float | None, Field("number", "How many of those it runs in a day", least="above zero")
    ] = None
    mode: Annotated[str | None, Field("id", "How it failed", after="failed_after")] = None


class TaskRow(NamedTuple):
    """A task of today's preventive maintenance (PM) programme, for one asset or for every asset of a class."""

    task: Annotated[str | None, Field("id", "The PM's number")] = None
    asset: Annotated[str | None, Field("label", "The asset that it is done on")] = None
    asset_class: Annotated[
        str | None, Field("label", "With no asset: the class on all of whose assets it is done", name="class")
    ] = None
    component: Component = None
    description: Annotated[str | None, Field("text", "What is done")] = None
    modes: Annotated[str | None, Field("text", "The failure modes that it is against, with ; between them")] = None
    type: Annotated[
        PmType | None, Field("label", "The kind of work. Default: as its description says", choices=get_args(PmType))
    ] = None
    interval_days: Annotated[float | None, Field("number", "Its interval by the calendar", least="above zero")] = None
    interval_meter: Annotated[float | None, Field("number", "Its interval on the meter", least="above zero")] = None
    trade: Annotated[str | None, Field("label", "The craft or work centre that does it")] = None
    hours: Annotated[float | None, Field("hours", "The labour for doing it once on one asset", least="zero")] = None
    cost: Annotated[float | None, Field("money", "Of doing it once on one asset", least="zero")] = None
    needs_stop: Annotated[
        bool | None, Field("flag", "Whether the asset must be stopped for it", choices=("yes", "no"))
    ] = None
    last_done: Annotated[datetime | None, Field("date", "When it was last done")] = None
    max_interval_days: Annotated[
        float | None, Field("number", "The longest interval that law or warranty allows", least="above zero")
    ] = None
    max_interval_meter: Annotated[float | None, Field("number", "The same on the meter", least="above zero")] = None
    limit_basis: Annotated[
        str | None, Field("text", "What sets that limit. With no longest interval, the present one is the limit")
    ] = None
    route: Annotated[str | None, Field("id", "The route on which it is done with other assets' tasks")] = None
    tolerance_percent: Annotated[
        float | None, Field("number", "By what share of its interval it may be early or late", least="zero")
    ] = None
    status: Annotated[str | None, Field("label", "Default: active", choices=("active", "inactive"))] = None
    operation: Annotated[
        str | None, Field("id", "The item, operation or package, where one PM has several", after="task")
    ] = None


class TaskDetails(NamedTuple):
    """The other ways in which a file may give a task's fields, and what a plan has no use for."""

    item: Annotated[str | None, Field("id", "SAP's maintenance item", stored=False, after="task")] = None
    package: Annotated[str | None, Field("id", "SAP's maintenance package", stored=False, after="operation")] = None
    interval: Annotated[
        str | None, Field("id", 'As written: "3 months", "quarterly", "500 h"', stored=False, after="type")
    ] = None
    interval_unit: Annotated[
        str | None,
        Field(
            "id",
            "Of an interval that is a bare number",
            choices=("days", "weeks", "months", "years", "calendar_hours", "meter"),
            stored=False,
            after="interval",
        ),
    ] = None
    max_interval: Annotated[
        str | None, Field("id", "The longest interval allowed, as written", stored=False, after="last_done")
    ] = None
    alias: Alias = None


class PartRow(NamedTuple):
    """A spare part: its stock, and what it fits. A part has a row for each store and for each thing that it fits."""

    part: Annotated[str, Field("id", "The part's number")]
    description: Annotated[str | None, Field("text", "What it is")] = None
    asset_class: Annotated[str | None, Field("label", "The kind of asset that it fits", name="class")] = None
    asset: Annotated[str | None, Field("label", "Or the one asset that it fits")] = None
    component: Annotated[str | None, Field("id", "The component whose jobs use it")] = None
    applies_to: Annotated[str | None, Field("id", 'If it fits only some of the class: "model = A or B"')] = None
    used_for: Annotated[
        PartUse | None,
        Field("id", "Default: renewals, or all where every failure is repaired", choices=get_args(PartUse)),
    ] = None
    quantity_per_job: Annotated[
        float | None, Field("number", "How many one job takes. Default: 1", least="above zero")
    ] = None
    share_percent: Annotated[
        float | None, Field("number", "The share of those jobs that take it. Default: 100", least="above zero")
    ] = None
    price: Annotated[float | None, Field("money", "Of one", least="zero")] = None
    lead_time_days: Annotated[float | None, Field("number", "From ordering to having it", least="zero")] = None
    store: Annotated[str | None, Field("label", "Where it is kept, if in several places")] = None
    on_hand: Annotated[float | None, Field("number", "In stock. Below zero: owed to waiting jobs")] = None
    on_order: Annotated[float | None, Field("number", "Ordered, and not yet delivered", least="zero")] = None
    minimum: Annotated[float | None, Field("number", "Today's minimum, or reorder point", least="zero")] = None
    maximum: Annotated[float | None, Field("number", "Today's maximum", least="zero")] = None
    issued_per_year: Annotated[
        float | None, Field("number", "How many the store has lately issued in a year", least="zero")
    ] = None
    pack_size: Annotated[float | None, Field("number", "It is bought in multiples of this", least="above zero")] = None
    fill_rate_percent: Annotated[
        float | None, Field("number", "Its own target for demand that is met from the shelf", least="above zero")
    ] = None
    shortage_cost_per_day: Annotated[
        float | None, Field("money", "A day that a job waits for it. Default: as downtime", least="zero")
    ] = None


class PartDetails(NamedTuple):
    """The other ways in which a file may give a part's fields."""

    price_per: Annotated[
        float | None,
        Field("number", "How many the price is for: SAP's price unit", least="zero", stored=False, after="price"),
    ] = None
    lead_time: Annotated[str | None, Field("id", 'As written: "6 weeks"', stored=False, after="lead_time_days")] = None
    alias: Alias = None


def is_backlog(status: object, type: object) -> bool:
    """Whether an order tells of nothing that has happened. An open order for a breakdown does: it failed."""
    return status == "cancelled" or (status == "open" and type not in FAILED_TYPES)


COLUMN_NAMES = {
    column.attribute: column.name
    for record_type in (Asset, Event, Reading, LimitRow, CostRow, TableRow, TaskRow, PartRow)
    for column in declared_columns(record_type)
    if column.attribute != column.name
}
"""From an attribute to its column's name, where the two differ."""


class MeterReading(NamedTuple):
    """A reading whose measure is one of `METER_MEASURES`."""

    asset: str
    date: datetime
    value: float


class SystemRow(NamedTuple):
    """Assets that back each other up. See `wearwise.planning.consequences.system_schema.AssetSystem`."""

    name: str
    structure: Gate
    outage_share: float
    restore_days: float
    takeover_failure_chance: float


class CodedGroup(NamedTuple):
    """What a group owes to the coding of its orders' texts. See `wearwise.coding.events`."""

    jobs: int
    """Its failures, repairs and renewals."""
    unreviewed: int
    """Those of them that the model alone has coded."""
    doubt: float
    """The share of them, or of its renewals if that is higher, that the model expects to have got wrong."""
    positions: tuple[str, ...] = ()
    """That each asset has of the component, whether or not an order names them."""


@dataclass(frozen=True)
class Records:
    """All that a plan is made from, whether it comes from files or from the database."""

    assets: Sequence[Asset] = ()
    events: Sequence[Event] = ()
    costs: Sequence[CostRow] = ()
    lifetimes: Sequence[TableRow] = ()
    meters: Sequence[MeterReading] = ()
    readings: Sequence[Reading] = ()
    limits: Sequence[LimitRow] = ()
    systems: Sequence[SystemRow] = ()
    coded: Mapping[GroupKey, CodedGroup] = field(default_factory=dict)
    tasks: Sequence[TaskRow] = ()
