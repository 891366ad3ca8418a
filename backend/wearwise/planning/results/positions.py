"""What a plan says of each position, as columns: a fleet has too many for an object each."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise.common.wording import figure
from wearwise.planning.consequences.severity import RedundancyCredit, criticalities
from wearwise.planning.failure_models.conditions import Conditions, advice_by_condition, forecast_by_condition
from wearwise.planning.results.group_plan import Assessment, Inspections
from wearwise.planning.schemas.plan import RankedPosition
from wearwise.planning.tasks.constraints import due_under

Columns = dict[str, NDArray[Any]]
"""By the fields of `RankedPosition`, with NaN for an unknown number, and dates as day numbers."""
_WHOLE = ("safety_severity", "environmental_severity", "likelihood", "consequence", "rank_best", "rank_worst")
_DATES = ("due", "inspect_on")
_BY_AGE = ("interval_days", "interval_meter", "due")
_BY_CONDITION = ("inspect_on", "remaining_days", "remaining_days_low", "remaining_days_high")


def position_columns(assessed: Assessment, as_of: float) -> Columns:
    """All that does not depend on the other groups."""
    group, plan, outlook = assessed.group, assessed.plan, assessed.outlook
    assets, history, (age, age_known, _, pace) = group.in_service, group.history, group.present
    unknown, per_day = np.full(len(assets), np.nan), plan.use_per_day or np.nan
    own = unknown if assessed.counsel.intervals is None else assessed.counsel.intervals
    interval = np.where(np.isfinite(own), own, np.nan)
    started = history.lives.start[history.lives.last[group.running]]
    due = as_of + (interval - age) / pace if plan.use_per_day else started + interval
    # A unit of unknown age has no due date, until even its least possible age is past the interval.
    is_dated = age_known | group.point_fits.ages_assumed | (due <= as_of) | group.is_kept_to("block")
    due = due_under(group.constraint, due, interval, as_of) if group.constraint else due
    ends_lives = group.main.ends_lives if group.main else history.count("failure") >= history.count("repair")
    waiting = "run_to_failure" if ends_lives else "keep_repairing"
    action = assessed.counsel.advice.action
    otherwise = waiting if action in ("renew", "inspect") else action
    figures = {
        "criticality": criticalities(assets),
        "safety_severity": np.where(group.consequences.safety > 0, group.consequences.safety, np.nan),
        "environmental_severity": np.where(group.consequences.environment > 0, group.consequences.environment, np.nan),
        "age_days": history.calendar_age[group.running],
        "age_meter": age * per_day,
        "expected_failures": outlook.expected_failures if outlook else unknown,
        "failure_probability": outlook.failure_probability if outlook else unknown,
        "risk": outlook.risk if outlook and outlook.risk is not None else unknown,
        "interval_days": interval / pace,
        "interval_meter": interval * per_day,
        "due": np.where(is_dated, np.clip(np.floor(due), 1, date.max.toordinal()), np.nan),
    }
    if outlook and (np.isinf([*figures.values()]).any() or np.isnan(outlook.failure_probability).any()):
        raise OverflowError("a position's figures")
    texts = {
        **{name: [getattr(each, name) for each in assets] for name in ("asset", "name", "site")},
        "asset_class": [plan.asset_class] * len(assets),
        "component": [plan.component] * len(assets),
        "why": ["; ".join(each) if outlook else None for each in assessed.reasons],
        "action": [otherwise if never else "renew" for never in np.isnan(interval).tolist()],
    }
    columns = {
        **figures,
        **dict.fromkeys((*_BY_CONDITION, "chance_system_stops", "redundancy_factor"), unknown),
        **{name: np.array(values, dtype=object) for name, values in texts.items()},
        "group": np.full(len(assets), plan.number),
        "rough": np.full(len(assets), plan.rough),
        "age_known": age_known,
        "by_condition": np.zeros(len(assets), bool),
        **dict.fromkeys(("alarm", "system"), np.full(len(assets), None)),
    }
    if assessed.inspections:
        columns |= _by_inspection(assessed.inspections, columns, as_of)
    if assessed.conditions:
        columns |= _by_condition(assessed, assessed.conditions, columns, as_of)
    return columns | _by_backups(group.consequences.credits, columns) if group.consequences.credits else columns


def _by_backups(credits: Sequence[RedundancyCredit | None], alone: Columns) -> Columns:
    def why(own: str | None, backup: RedundancyCredit | None, risk: float) -> str | None:
        if backup is None or backup.factor > 0.995 or np.isnan(risk):
            return own
        return "; ".join(filter(None, [own, f"backed up in {backup.system} (\u00d7{figure(backup.factor, 2)})"]))

    system, chance, factor = zip(*(each or (None, np.nan, np.nan) for each in credits), strict=True)
    return {
        "system": np.array(system, dtype=object),
        "chance_system_stops": np.array(chance),
        "redundancy_factor": np.array(factor),
        "why": np.array([*map(why, alone["why"], credits, alone["risk"])], dtype=object),
    }


def _by_inspection(found: Inspections, by_age: Columns, as_of: float) -> Columns:
    due = np.where(found.is_open, as_of, by_age["due"])
    inspects = np.isfinite(found.next_on) & ~(due <= np.maximum(found.next_on, as_of))
    return {
        "due": due,
        "interval_days": np.where(found.is_open, np.nan, by_age["interval_days"]),
        "inspect_on": np.where(inspects, np.minimum(np.floor(found.next_on), date.max.toordinal()), np.nan),
        "action": np.where(found.is_open, "renew", np.where(inspects, "inspect", by_age["action"])),
    }


def _by_condition(assessed: Assessment, found: Conditions, by_age: Columns, as_of: float) -> Columns:
    forecast, _ = forecast_by_condition(assessed.group, assessed.outlook, found)
    advice, own = advice_by_condition({name: by_age[name] for name in _BY_AGE}, found, as_of), found.by_condition
    advice["inspect_on"] = np.fmin(advice["inspect_on"], np.where(found.renew, np.nan, by_age["inspect_on"]))
    if np.isinf([*forecast.values()]).any():
        raise OverflowError("a position's figures")
    actions = {
        "inspect": ~np.isnan(advice["inspect_on"]),
        "renew": ~np.isnan(np.fmin(advice["due"], advice["interval_days"])),
        "run_to_failure": own,
    }
    return {
        **forecast,
        **advice,
        "by_condition": own,
        "alarm": np.array(found.alarms(), dtype=object),
        "why": np.where(own, np.array(found.why, dtype=object), by_age["why"]),
        "action": np.select([*actions.values()], [np.array(each, dtype=object) for each in actions], by_age["action"]),
        # The doubts of a group with no forecast by age are about its ages alone.
        "rough": by_age["rough"] & (~own | bool(assessed.outlook)),
    }


def joined_columns(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}


def as_lists(columns: Columns) -> dict[str, list[Any]]:
    """With Python's own values, and None for what is unknown."""
    return {name: _plain(name, values) for name, values in columns.items()}


def as_positions(columns: Columns) -> Iterator[RankedPosition]:
    for row in zip(*as_lists(columns).values(), strict=True):
        yield RankedPosition.model_validate(dict(zip(columns, row, strict=True)))


def _plain(name: str, values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind != "f":
        return list(values.tolist())
    known, plain = ~np.isnan(values), np.full(len(values), None)
    given = values[known].astype(int) if name in (*_WHOLE, *_DATES) else values[known]
    plain[known] = [*map(date.fromordinal, given.tolist())] if name in _DATES else given
    return list(plain.tolist())
