"""The kinds of record, and the columns of each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from wearwise.domain.records import DAYS_IN, EventType
from wearwise.specs.experience import EXAMPLE, parse_experience

Kind = Literal["assets", "events", "readings", "costs", "lifetimes", "limits"]
KINDS: tuple[Kind, ...] = get_args(Kind)
LONGEST_ID = 200


@dataclass(frozen=True)
class Column:
    name: str
    holds: Literal["id", "label", "text", "date", "number", "money", "hours", "count", "flag"]
    """An id is short, and NA in it means blank. A label is short, and NA may be North America. Text is free."""
    help: str
    required: bool = False
    least: Literal["any", "zero", "above zero"] = "any"
    choices: tuple[str, ...] = ()
    stored: bool = True
    most: int = 10**9
    """For a count."""
    check: Callable[[str], object] | None = None
    """For a text. It raises `ValueError` with the cause."""


_ASSET = Column("asset", "label", "The asset's id", required=True)
_COMPONENT = Column("component", "id", "The part of the asset")
_SEVERITIES = (
    Column("safety_severity", "count", "A failure's harm to people, from 0 to 5", least="zero", most=5),
    Column("environmental_severity", "count", "Its harm to the environment, from 0 to 5", least="zero", most=5),
)

COLUMNS: dict[Kind, tuple[Column, ...]] = {
    "assets": (
        _ASSET,
        Column("class", "label", "The kind of asset; like assets are analysed together"),
        Column("installed", "date", "When it went into service"),
        Column("retired", "date", "When it left service"),
        Column("name", "text", "What people call it"),
        Column("site", "label", "Where it is"),
        Column("parent", "id", "The asset that it is part of"),
        Column("size", "number", "Length, say: failures scale with it", least="above zero"),
        Column("criticality", "number", "Multiplies the cost of its failures", least="zero"),
        *_SEVERITIES,
    ),
    "events": (
        _ASSET,
        Column("date", "date", "When it happened", required=True),
        Column("type", "label", "What happened: an order type, say", required=True, choices=get_args(EventType)),
        _COMPONENT,
        Column("mode", "id", "How it failed"),
        Column("cost", "money", "What the job cost"),
        Column("downtime_hours", "hours", "How long the asset was down", least="zero"),
        Column("meter", "number", "The meter's reading at the time", least="zero"),
        Column("finding", "id", "What an inspection found: ok or defect"),
        Column("reference", "id", "The work order's number"),
        Column("description", "text", "The order's text"),
        Column("notification", "id", "The number of the notification that reported it"),
        Column(
            "status",
            "label",
            "Cancelled orders, and planned work that is still open, are left out",
            choices=("done", "open", "cancelled"),
            stored=False,
        ),
    ),
    "readings": (
        _ASSET,
        Column("date", "date", "When it was measured", required=True),
        Column("value", "number", "The reading", required=True),
        Column("measure", "id", "What was measured"),
        _COMPONENT,
    ),
    "costs": (
        Column("class", "label", "The kind of asset", required=True),
        _COMPONENT,
        Column("preventive_cost", "money", "A planned renewal", least="zero"),
        Column("failure_cost", "money", "A failure, renewal included", least="zero"),
        Column("repair_cost", "money", "Patching a failure", least="zero"),
        Column("inspection_cost", "money", "One inspection", least="zero"),
        Column("defect_cost", "money", "Mending a defect that it finds. Default: a planned renewal", least="zero"),
        Column("downtime_cost_per_hour", "money", "An hour down", least="zero"),
        Column("current_interval_days", "number", "The age at which it is renewed today", least="above zero"),
        Column("experience", "id", f'What you know of it: "{EXAMPLE}"', check=parse_experience),
        Column("age_by", "id", "Default: whichever explains the failures better", choices=("calendar", "meter")),
        *_SEVERITIES,
        Column(
            "working_constraint", "id", "When planned renewal is possible", choices=("none", "rounds", "downs", "block")
        ),
        Column("visit_interval_days", "number", "The time between rounds or downs", least="above zero"),
        Column("visit_date", "date", "Of any one round or down, or of the last or next renewal of the block"),
        Column("setup_cost", "money", "Paid once for each renewal of the block", least="zero"),
    ),
    "lifetimes": (
        Column("time", "number", "Its age at failure, or when last seen running", required=True, least="zero"),
        Column("failed", "flag", "Whether it failed", choices=("failed", "running", "left", "interval")),
        Column("count", "count", "How many units the row stands for", least="zero"),
        Column("entry", "number", "The age at which its records begin", least="zero"),
        Column("failed_after", "number", "For a failure found later: its age when last seen running", least="zero"),
        Column("mode", "id", "How it failed"),
        Column("class", "label", "The kind of asset, whose group these lives join"),
        _COMPONENT,
        Column("time_unit", "id", f"What ages are counted in: {', '.join(DAYS_IN)}, km or the like. Default: days"),
        Column("units_per_day", "number", "How many of those it runs in a day", least="above zero"),
    ),
    "limits": (
        Column("class", "label", "The kind of asset. Default: all"),
        _COMPONENT,
        Column("measure", "id", "As its readings name it"),
        Column("failure_limit", "number", "The reading at which it counts as failed"),
        Column("alarm_limit", "number", "A reading past this raises an alarm"),
        Column("jump_percent", "number", "So does a change for the worse by more than this", least="above zero"),
        Column("run_in_days", "number", "The age up to which jumps are usual", least="zero"),
        Column(
            "direction", "id", "Of the reading as it wears. Default: as the limits show", choices=("rising", "falling")
        ),
    ),
}


def required_columns(kind: Kind) -> list[str]:
    return [column.name for column in COLUMNS[kind] if column.required]


def stored_columns(kind: Kind) -> list[Column]:
    return [column for column in COLUMNS[kind] if column.stored]
