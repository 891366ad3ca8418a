"""A plan as tables for a spreadsheet, each with its headings first."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from wearwise.domain.records import COLUMN_NAMES
from wearwise.planning.schemas.plan import GroupPlan

_RANKING_COLUMNS = [
    "rank",
    "asset",
    "asset_class",
    "component",
    "expected_failures",
    "failure_probability",
    "risk",
    "action",
    "interval_days",
    "due",
    "criticality",
    "age_days",
    "age_known",
    "rough",
    "name",
    "site",
    "why",
    "rank_best",
    "rank_worst",
    "likelihood",
    "consequence",
    "safety_severity",
    "environmental_severity",
    "age_meter",
    "interval_meter",
    "inspect_on",
    "remaining_days",
    "remaining_days_low",
    "remaining_days_high",
    "alarm",
    "system",
    "chance_system_stops",
    "redundancy_factor",
    "component_position",
    "health",
    "health_why",
    "size",
    "preventive_cost",
]
# Each heading, with the path to its value in a group's JSON.
_GROUP_COLUMNS = {
    **{name: (name,) for name in ("class", "component", "positions", "failures", "expected_failures", "risk")},
    **{
        name: ("advice", name)
        for name in (
            "action",
            "interval_days",
            "schedule",
            "cost_rate",
            "current_cost_rate",
            "chance_prevention_pays",
            "reason",
        )
    },
    "current_interval_days": ("costs", "current_interval_days"),
    **{name: ("costs", name, "amount") for name in ("preventive_cost", "failure_cost", "repair_cost")},
    **{name: ("lifetime", name) for name in ("family", "shape", "scale", "rate")},
    "rough": ("rough",),
    "inspection_interval_days": ("advice", "inspection_interval_days"),
    "track_record": ("track_record", "verdict"),
}


def ranking_rows(positions: Iterable[object]) -> Iterator[Sequence[object]]:
    """The headings, and then a row for each ranked position."""
    yield [COLUMN_NAMES.get(name, name) for name in _RANKING_COLUMNS]
    yield from ([getattr(position, name) for name in _RANKING_COLUMNS] for position in positions)


def group_rows(groups: Iterable[GroupPlan]) -> Iterator[Sequence[object]]:
    """The headings, and then a row for each group."""
    yield [*_GROUP_COLUMNS, "notes"]
    for group in groups:
        fields = group.model_dump(mode="json")
        yield [*(_value_at(fields, path) for path in _GROUP_COLUMNS.values()), " ".join(group.notes)]


def _value_at(value: Any, path: Sequence[str]) -> Any:
    for step in path:
        value = value.get(step) if value else None
    return value
