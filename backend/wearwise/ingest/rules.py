"""What a record must satisfy beyond its fields' own limits, whether it comes from a file or is typed in."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from wearwise.domain.asset_filters import parse_filter
from wearwise.domain.geometry import check_point, read_geometry
from wearwise.domain.kinds import COLUMNS, Kind
from wearwise.specs.experience import parse_experience

LIMITS = ("failure_limit", "alarm_limit", "jump_percent")
_OF_A_ROW_FOR_SOME = (
    *("class", "component", "applies_to"),
    *("preventive_cost", "preventive_cost_per_size", "size_unit", "expected_life_years"),
)
_LONGEST_LIFE_YEARS = 1000
_LONGEST_LEAD_DAYS = 3660
INTERVALS = ("interval_days", "interval_meter")
TEXT_CHECKS: dict[str, Callable[[str], object]] = {"experience": parse_experience, "applies_to": parse_filter}
"""By column, for texts that have a grammar. Each raises `ValueError` with the cause."""


class BrokenRule(NamedTuple):
    """The column at fault, and the cause, worded to follow the column's name."""

    column: str
    cause: str


def broken_place_rule(asset: Mapping[str, Any]) -> BrokenRule | None:
    """The first rule that an asset's coordinates or geometry break, if any."""
    latitude, longitude = asset.get("latitude"), asset.get("longitude")
    if (latitude is None) != (longitude is None):
        lacking, other = ("latitude", "longitude") if latitude is None else ("longitude", "latitude")
        return BrokenRule(lacking, f"is needed beside the {other}")
    try:
        if latitude is not None and longitude is not None:
            check_point((longitude, latitude))
    except ValueError as error:
        return BrokenRule("latitude", f"with the longitude, {error}")
    try:
        if asset.get("geometry") and not read_geometry(asset["geometry"]):
            return BrokenRule("geometry", "is empty")
    except ValueError as error:
        return BrokenRule("geometry", str(error))
    return None


def broken_life_rule(life: Mapping[str, Any]) -> BrokenRule | None:
    """The first rule that a row of a life table breaks, if any."""
    time = life["time"]
    entry = life.get("entry") or 0
    failed_after = life.get("failed_after")
    if entry > time:
        return BrokenRule("entry", "is later than the row's time")
    if failed_after is not None and not life["failed"]:
        return BrokenRule("failed_after", "is given, but the unit did not fail")
    if failed_after is not None and failed_after > time:
        return BrokenRule("failed_after", "is later than the row's time")
    if life["failed"] and time == 0:
        return BrokenRule("time", "is 0 for a failure; leave out units that were dead on arrival")
    if life["failed"] and time == entry:
        return BrokenRule("time", "equals entry for a failure; a unit must be seen working first")
    return None


def broken_cost_rule(costs: Mapping[str, Any]) -> BrokenRule | None:
    """The first rule that a row of costs breaks, if any."""
    if (costs.get("expected_life_years") or 0) > _LONGEST_LIFE_YEARS:
        return BrokenRule("expected_life_years", f"must be at most {_LONGEST_LIFE_YEARS:,}: it is in years")
    if not costs.get("applies_to"):
        return None
    for column in COLUMNS["costs"]:
        if costs.get(column.name) is not None and column.name not in _OF_A_ROW_FOR_SOME:
            return BrokenRule(column.name, "holds for the whole group: give it in a row with a blank applies_to")
    return None


def broken_limit_rule(limits: Mapping[str, Any]) -> BrokenRule | None:
    """The first rule that a measure's limits break, if any."""
    failure, alarm, jump = map(limits.get, LIMITS)
    sign = {"rising": 1, "falling": -1}.get(limits.get("direction") or "", 0)
    if failure is None and alarm is None and jump is None:
        return BrokenRule("failure_limit", "is needed, or else alarm_limit or jump_percent")
    if failure is not None and alarm is not None and sign * (alarm - failure) > 0:
        return BrokenRule("alarm_limit", "lies beyond the failure limit")
    if jump is not None and jump >= 100:
        return BrokenRule("jump_percent", "must be under 100: it is a share of the larger of two readings")
    return None


def broken_task_rule(task: Mapping[str, Any]) -> BrokenRule | None:
    """The first rule that a PM task breaks, if any. One that is inactive needs no interval."""
    if not (task.get("asset") or task.get("class")):
        return BrokenRule("asset", "is needed, or else class")
    if task.get("status") != "inactive" and not any(map(task.get, INTERVALS)):
        return BrokenRule("interval_days", "is needed, or else interval_meter")
    if (task.get("tolerance_percent") or 0) > 100:
        return BrokenRule("tolerance_percent", "must be at most 100: it is a share of the interval")
    return None


def broken_part_rule(part: Mapping[str, Any]) -> BrokenRule | None:
    """The first rule that a spare part's row breaks, if any."""
    if (part.get("lead_time_days") or 0) > _LONGEST_LEAD_DAYS:
        return BrokenRule("lead_time_days", "must be at most ten years")
    if not 1 <= (part.get("share_percent") or 100) <= 100:
        return BrokenRule("share_percent", "must be from 1 to 100: it is a percentage")
    if not 50 <= (part.get("fill_rate_percent") or 50) < 100:
        return BrokenRule("fill_rate_percent", "must be at least 50 and under 100: it is a percentage")
    if part.get("applies_to") and not part.get("class"):
        return BrokenRule("class", "is needed beside applies_to")
    return None


RULES: dict[Kind, Callable[[Mapping[str, Any]], BrokenRule | None]] = {
    "assets": broken_place_rule,
    "costs": broken_cost_rule,
    "lifetimes": broken_life_rule,
    "limits": broken_limit_rule,
    "tasks": broken_task_rule,
    "parts": broken_part_rule,
}
"""For each kind that has any."""
