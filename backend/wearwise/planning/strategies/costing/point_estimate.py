"""The answer that takes the maximum-likelihood fit for the truth. It is shown beside the advice."""

from typing import Any, NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.methods.renewal import (
    age_replacement,
    block_replacement,
    minimal_repair,
    round_replacement,
    scheduled_down_replacement,
)
from wearwise.planning.consequences.costs import is_thin
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.schemas.plan import Analysis, Constraint, CostFigure, GroupCosts, RepairEffect
from wearwise.reliability.policies.expected_cost import Prices
from wearwise.specs.declaration import Method
from wearwise.specs.policies import PolicyResult

CONSTRAINED_METHODS: dict[str, Method[Any, Any]] = {
    "rounds": round_replacement.METHOD,
    "downs": scheduled_down_replacement.METHOD,
    "block": block_replacement.METHOD,
}


class PointEstimate(NamedTuple):
    """A method's input for the group, and its result."""

    analysis: Analysis
    result: PolicyResult


def prices_of(costs: GroupCosts) -> Prices:
    """The amounts alone. A cost that is not known is zero."""
    figures = (costs.preventive_cost, costs.failure_cost, costs.repair_cost)
    return Prices(*(cost.amount if cost else 0.0 for cost in figures))


def needed_costs(group: FittedGroup) -> dict[str, CostFigure | None]:
    """The costs that renewal by age cannot be weighed without, by their names in words."""
    needed = ["preventive", "failure" if group.life else "repair"]
    if group.life and group.is_kept_to("downs"):
        needed.append("repair")
    return {f"{name} cost": getattr(group.costs, f"{name}_cost") for name in needed}


def missing_costs(group: FittedGroup) -> list[str]:
    """Those of them that are not known, or are nothing."""
    return [name for name, cost in needed_costs(group).items() if not cost or cost.amount <= 0]


def thin_costs(group: FittedGroup) -> list[str]:
    """Those of them that rest on too few booked costs."""
    return [name for name, cost in needed_costs(group).items() if is_thin(cost)]


def point_estimate_of(group: FittedGroup) -> PointEstimate | None:
    """None where no shape was fitted, or the catalogue has no method for the case."""
    fits, prices = group.point_fits, prices_of(group.costs)
    if not fits.main or not fits.main.shape_interval:
        return None
    given: dict[str, Any] = {"preventive_cost": prices.preventive}
    if group.costs.current_interval_days:
        given["evaluate_at"] = [group.costs.current_interval_days]
    repairs = {"lifetime": fits.repairs.value.model_dump(), "repair_cost": prices.repair} if fits.repairs else {}
    if fits.life is None:
        if effect := repair_effect_of(group):
            repairs |= effect.model_dump(include={"lifetime", "restoration"})
        return _solved(minimal_repair.METHOD, repairs | given)

    given |= {"lifetime": fits.life.value.model_dump(), "failure_cost": prices.failure}
    if group.constraint:
        # Those methods have no repairs along the way.
        return None if repairs else _under_constraint(group.constraint, given, prices)
    if repairs and prices.repair:
        given["repairs"] = repairs
    return _solved(age_replacement.METHOD, given)


def repair_effect_of(group: FittedGroup) -> RepairEffect | None:
    """The group's fit of imperfect repair, if it has one."""
    if (imperfect := group.imperfect) is None:
        return None
    fit = imperfect.fit
    return RepairEffect.model_validate(
        {
            "restoration": {"model": imperfect.model, "efficiency": fit.effect.item()},
            "efficiency_range": imperfect.efficiency_range,
            "lifetime": {"family": "weibull", "shape": fit.shape.item(), "scale": fit.scale.item()},
            "log_likelihood_gain": imperfect.gain,
        }
    )


def gain_if_ageing(result: PolicyResult) -> float:
    """The share that renewing a repaired group saves against an interval twice as long.

    Any rise in repairs pays for renewal in the end, so never renewing is no yardstick.
    """
    best = result.optimum
    if best.interval is None or best.cost_rate is None:
        return 0.0
    return 1 - best.cost_rate / float(np.interp(2 * best.interval, result.curve.interval, result.curve.cost_rate))


def _under_constraint(constraint: Constraint, given: dict[str, Any], prices: Prices) -> PointEstimate | None:
    step = constraint.visit_interval_days or 0
    if constraint.kind == "downs":
        given |= {"down_interval": step, "repair_cost": prices.repair}
        given["evaluate_at"] = [step * max(round(days / step), 1) for days in given.get("evaluate_at", ())]
    elif constraint.kind == "rounds":
        given["check_interval"] = step
    try:
        return _solved(CONSTRAINED_METHODS[constraint.kind], given)
    except InputError:  # Visits too close together, or too far apart, for that method.
        return None


def _solved(method: Method[Any, Any], given: dict[str, Any]) -> PointEstimate:
    return PointEstimate(Analysis(method=method.name, input=given), method.solve(given))
