"""The kinds of record, and the columns of each."""

from dataclasses import dataclass
from typing import Literal, get_args

from wearwise.fleet.records import EventType

Kind = Literal["assets", "events", "readings", "costs"]


@dataclass(frozen=True)
class Column:
    name: str
    holds: Literal["id", "label", "text", "date", "number", "money"]
    """An id is short, and NA in it means blank. A label is short, and NA may be North America. Text is free."""
    help: str
    required: bool = False
    least: Literal["any", "zero", "above zero"] = "any"
    choices: tuple[str, ...] = ()


_ASSET = Column("asset", "label", "The asset's id", required=True)
_COMPONENT = Column("component", "id", "The part of the asset")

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
    ),
    "events": (
        _ASSET,
        Column("date", "date", "When it happened", required=True),
        Column("type", "label", "What happened: an order type, say", required=True, choices=get_args(EventType)),
        _COMPONENT,
        Column("mode", "id", "How it failed"),
        Column("cost", "money", "What the job cost"),
        Column("downtime_hours", "number", "How long the asset was down", least="zero"),
        Column("meter", "number", "The meter's reading at the time", least="zero"),
        Column("finding", "id", "What an inspection found"),
        Column("reference", "id", "The work order's number"),
        Column("description", "text", "The order's text"),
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
        Column("downtime_cost_per_hour", "money", "An hour down", least="zero"),
        Column("current_interval_days", "number", "The age at which it is renewed today", least="above zero"),
    ),
}
