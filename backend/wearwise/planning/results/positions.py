"""What a plan says of each position, as columns: a fleet has too many for an object each."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwise.planning.consequences.severity import criticalities
from wearwise.planning.failure_models.fitting.wear import HIGH, LOW, MEDIAN
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.selection import Selection
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.results.risks import Risks, risks_of
from wearwise.planning.schemas.plan import Action, GroupPlan, RankedPosition
from wearwise.planning.tasks.next_work import next_work
from wearwise.planning.tasks.programme import earliest
from wearwise.reliability.numerics.arrays import Floats, floats

Columns = dict[str, NDArray[Any]]
"""By the fields of `RankedPosition`, with NaN for an unknown number, and dates as day numbers."""

_WHOLE = ("safety_severity", "environmental_severity", "likelihood", "consequence", "rank_best", "rank_worst", "health")
_DATES = ("due", "inspect_on")


def position_columns(selection: Selection, planned: PlannedGroup, risks: Risks, idle_action: Action | None) -> Columns:
    """All of a group's figures that do not depend on the other groups. Raises `OverflowError` for an infinite one."""
    columns = {
        **_identities(selection, planned),
        **_consequences(selection),
        **_condition(selection),
        **_next_actions(selection, planned, idle_action),
        "expected_failures": risks.expected_failures,
        "failure_probability": risks.failure_probability,
        "risk": risks.risk,
        # Where there is no estimate from the failures on record, the group's doubts are about its ages alone.
        "rough": planned.plan.rough & (~selection.by_condition | _doubts_bear_on_readings(selection, planned.plan)),
    }
    if any(values.dtype.kind == "f" and np.isinf(values).any() for values in columns.values()):
        raise OverflowError("a position's figures")
    return columns


def renewal_worth(model: GroupModel, risk: Floats, due_day: Floats, interval_days: Floats, horizon: int) -> Floats:
    """See `RankedPosition.renewal_worth`. It is NaN where no renewal is due, or a cost is not known."""
    worth = np.full(len(risk), np.nan)
    if (is_due := (due_day <= model.states.as_of) & ~np.isnan(risk)).any():
        due = model.take(is_due)
        removed = risk[is_due] - risks_of(due.renewed(), horizon).risk
        share_of_cost = np.fmin(horizon / interval_days[is_due], 1)
        worth[is_due] = np.maximum(removed - share_of_cost * due.states["preventive_cost"], 0)
    return worth


def texts(values: Sequence[str | None]) -> NDArray[np.object_]:
    """A column of text."""
    return np.array(values, dtype=object)


def _identities(selection: Selection, planned: PlannedGroup) -> Columns:
    assets, plan, states = selection.group.in_service, planned.plan, planned.states
    history = selection.group.history
    return {
        **{name: texts([getattr(asset, name) for asset in assets]) for name in ("asset", "name", "site")},
        "asset_class": texts([plan.asset_class] * len(assets)),
        "component": texts([plan.component] * len(assets)),
        "component_position": texts(history.component_positions)[history.in_service],
        "group": np.full(len(assets), plan.number),
        "size": floats([asset.size or np.nan for asset in assets]),
        "preventive_cost": states["preventive_cost"],
        "age_days": states["age"],
        "age_known": states["age_known"] > 0,
        "age_meter": states["service_age"] * states["use_per_day"],
    }


def _consequences(selection: Selection) -> Columns:
    assets, consequences = selection.group.in_service, selection.group.consequences
    credits = consequences.credits or [None] * len(assets)
    return {
        "criticality": criticalities(assets),
        "safety_severity": np.where(consequences.safety > 0, consequences.safety, np.nan),
        "environmental_severity": np.where(consequences.environment > 0, consequences.environment, np.nan),
        "system": texts([credit.system if credit else None for credit in credits]),
        "chance_system_stops": floats([credit.chance_system_stops if credit else np.nan for credit in credits]),
        "redundancy_factor": floats([credit.factor if credit else np.nan for credit in credits]),
    }


def _condition(selection: Selection) -> Columns:
    columns: Columns = {"by_condition": selection.by_condition}
    for name, row in (("remaining_days", MEDIAN), ("remaining_days_low", LOW), ("remaining_days_high", HIGH)):
        days = selection.wear.remaining_life[row] if selection.wear else np.full(len(selection.by_condition), np.nan)
        columns[name] = np.where(np.isfinite(days), days, np.nan)
    return columns


def _next_actions(selection: Selection, planned: PlannedGroup, idle_action: Action | None) -> Columns:
    """Each position's next renewal, and its next inspection where that comes first."""
    renewal, *inspections = next_work(planned.proposed, planned.states)
    inspect_on = earliest((each.due for each in inspections), len(planned.states))
    inspect_on[renewal.due <= inspect_on] = np.nan
    is_to_be_renewed = ~np.isnan(renewal.due) | ~np.isnan(renewal.interval_days)
    actions = np.select(
        [~np.isnan(inspect_on), is_to_be_renewed, selection.by_condition],
        ["inspect", "renew", "run_to_failure"],
        idle_action or _waiting_action(selection),
    )
    return {
        "action": actions.astype(object),
        "interval_days": renewal.interval_days,
        "interval_meter": renewal.interval_meter,
        "due": renewal.due,
        "inspect_on": inspect_on,
    }


def _waiting_action(selection: Selection) -> Action:
    group, history = selection.group, selection.group.history
    ends_lives = group.main.ends_lives if group.main else history.count("failure") >= history.count("repair")
    return "run_to_failure" if ends_lives else "keep_repairing"


def joined_columns(parts: Sequence[Columns]) -> Columns:
    """Several groups' columns, one after another."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def as_lists(columns: Columns) -> dict[str, list[Any]]:
    """The columns with Python's own values, and None for what is unknown."""
    return {name: _plain(name, values) for name, values in columns.items()}


def as_positions(columns: Columns) -> Iterator[RankedPosition]:
    """An object for each row."""
    for row in zip(*as_lists(columns).values(), strict=True):
        yield RankedPosition.model_validate(dict(zip(columns, row, strict=True)))


def _plain(name: str, values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind != "f":
        return list(values.tolist())
    is_known = ~np.isnan(values)
    known = values[is_known].astype(int) if name in (*_WHOLE, *_DATES) else values[is_known]
    plain = np.full(len(values), None)
    plain[is_known] = [*map(date.fromordinal, known.tolist())] if name in _DATES else known
    return list(plain.tolist())


def _doubts_bear_on_readings(selection: Selection, plan: GroupPlan) -> bool:
    """Too few failures to fit is no reason to doubt a position that goes by its readings alone."""
    return selection.has_event_model or plan.has_missed or any(wear.half_life_days for wear in plan.wear)
