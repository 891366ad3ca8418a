"""One group's part of a plan."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from wearwise.planning.failure_models.conditions import (
    Conditions,
    conditions_of,
    forecast_by_condition,
    plan_by_condition,
)
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.outlook import Outlook, look_ahead
from wearwise.planning.report.modes import failure_modes
from wearwise.planning.report.notes import Note, notes_on
from wearwise.planning.report.reasons import effects_of, reasons_for
from wearwise.planning.schemas.plan import Advice, Belief, GroupPlan, Trend
from wearwise.planning.strategies.costing.point_estimate import repair_effect_of
from wearwise.planning.tasks.advice import Counsel, advise
from wearwise.reliability.lifetimes.points import FAMILIES
from wearwise.reliability.numerics.arrays import Flags, Floats, quietly
from wearwise.reliability.recurrence.trend import Recurrences, laplace_test
from wearwise.specs.charts import Figure

_TOO_EXTREME = "No advice: its records lead to figures too extreme to compute. Check its dates, sizes and costs."


class Inspections(NamedTuple):
    """For each position in service."""

    next_on: Floats
    """Infinite where it is not to be inspected."""
    is_open: Flags
    """Whether it has a defect that waits for its renewal."""
    models: Floats | None
    """As `PositionModel`, where they stand in for those by age."""
    figure: Figure | None


@dataclass(frozen=True)
class Assessment:
    group: FittedGroup
    plan: GroupPlan
    outlook: Outlook | None
    counsel: Counsel
    notes: list[Note]
    reasons: list[list[str]]
    draws: Floats | None = None
    """As `Outlook.draws`, for the positions that have a forecast."""
    conditions: Conditions | None = None
    inspections: Inspections | None = None


@quietly
def assess(number: int, group: FittedGroup, *, horizon: int, draws: int) -> Assessment:
    outlook = look_ahead(group, horizon, draws=draws, random=np.random.default_rng(number))
    if outlook and not np.all(outlook.expected_failures < 1e12):
        raise OverflowError("expected failures")
    counsel = advise(group, present_cost_rate=outlook.cost_rate if outlook else None)
    notes = notes_on(group, counsel.advice)
    repairs = recurrences_of(group)
    details = {
        "belief": _belief(group),
        "repair_effect": repair_effect_of(group),
        "effects": [effect for hazard in group.hazards for effect in effects_of(group, hazard)],
        "modes": failure_modes(group),
        "trend": Trend(**dict(zip(("statistic", "p_value"), laplace_test(repairs), strict=True))) if repairs else None,
    }
    plan = _group_plan(number, group, outlook, counsel, notes, details)
    return Assessment(
        group, plan, outlook, counsel, notes, reasons_for(group, horizon), outlook.draws if outlook else None
    )


@quietly
def with_conditions(assessed: Assessment, as_of: float, horizon: int, draws: int) -> Assessment:
    group = assessed.group
    if (found := conditions_of(group, as_of=as_of, horizon=horizon, draws=draws)) is None:
        return assessed
    columns, drawn = forecast_by_condition(group, assessed.outlook, found)
    plan = plan_by_condition(assessed.plan, group, found, columns)
    return replace(assessed, plan=plan, draws=drawn if drawn.shape[1] else None, conditions=found)


def unassessed(number: int, group: FittedGroup) -> Assessment:
    """For a group with no models."""
    counsel = Counsel(Advice(action="needs_data", method=None, reason=_TOO_EXTREME))
    notes = [Note(_TOO_EXTREME, doubt=True, for_plan="Records lead to figures too extreme to compute")]
    plan = _group_plan(number, group, None, counsel, notes, {})
    return Assessment(group, plan, None, counsel, notes, [[] for _ in group.in_service])


def recurrences_of(group: FittedGroup) -> Recurrences | None:
    """Its repairs at known ages, each life being a unit."""
    if not group.point_fits.repairs:
        return None
    lives = group.history.lives
    aged = lives.age_known | group.point_fits.ages_assumed
    if not (kept := aged[lives.repaired]).any():
        return None
    owner, ages = (np.cumsum(aged) - 1)[lives.repaired[kept]], lives.repair_ages[kept]
    entry, end, size = lives.entry[aged], lives.end[aged], group.history.life_sizes[aged]
    # A repair on the very day that the records begin is within them.
    return Recurrences(np.nextafter(entry, -1), end, ages, owner, size) if np.all(end[owner] > entry[owner]) else None


def _belief(group: FittedGroup) -> Belief | None:
    if (main := group.main) is None:
        return None
    posterior = main.imperfect.posterior if main.imperfect else main.posterior
    points = posterior.points
    return Belief.model_validate(
        {
            "of": "failure" if main.ends_lives else "repair",
            "chance_of_wear_out": min(posterior.chance_of_wear_out, 1),
            "shape_range": np.exp(posterior.range_of(points.log_shape)).tolist(),
            "median_life_range": np.exp(posterior.range_of(points.log_median)).tolist(),
            "families": {name: posterior.weights @ (points.family == n) for n, name in enumerate(FAMILIES)},
            "related_groups": main.related_groups,
            "forecast_shape": main.model.shape.item() if main.model else None,
            "forecast_scale": main.model.scale.item() if main.model else None,
        }
    )


def _group_plan(
    number: int,
    group: FittedGroup,
    outlook: Outlook | None,
    counsel: Counsel,
    notes: list[Note],
    details: dict[str, Any],
) -> GroupPlan:
    history, model = group.history, group.point_fits
    return GroupPlan(
        **details,
        number=number,
        asset_class=history.asset_class,
        component=history.component,
        positions=len(group.in_service),
        failures=history.failures,
        repairs=history.count("repair"),
        preventive_renewals=history.count("preventive"),
        lifetime=model.main.value if model.main else None,
        life_fit=model.life.summary() if model.life else None,
        repair_fit=model.repairs.summary() if model.repairs else None,
        constraint=group.constraint,
        use_per_day=history.use_per_day,
        costs=group.costs,
        advice=counsel.advice,
        analysis=counsel.analysis,
        expected_failures=float(outlook.expected_failures.sum()) if outlook else None,
        failures_range=outlook.failures_range if outlook else None,
        risk=float(outlook.risk.sum()) if outlook and outlook.risk is not None else None,
        rough=any(note.doubt for note in notes),
        notes=[note.text for note in notes],
    )
