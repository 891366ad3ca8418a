"""The usual answer, which takes the maximum-likelihood fit for the truth. It is shown beside the advice."""

from typing import Any

import numpy as np

from wearwise.common.errors import InputError
from wearwise.methods.renewal import (
    age_replacement,
    block_replacement,
    minimal_repair,
    round_replacement,
    scheduled_down_replacement,
)
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.schemas.plan import Analysis, Constraint, GroupCosts, RepairEffect
from wearwise.reliability.policies.expected_cost import Prices
from wearwise.specs.declaration import Method
from wearwise.specs.policies import PolicyResult

CONSTRAINED_METHODS: dict[str, Method[Any, Any]] = {
    "rounds": round_replacement.METHOD,
    "downs": scheduled_down_replacement.METHOD,
    "block": block_replacement.METHOD,
}


def prices_of(costs: GroupCosts) -> Prices:
    return Prices(*(c.amount if c else 0.0 for c in (costs.preventive_cost, costs.failure_cost, costs.repair_cost)))


def missing_costs(group: FittedGroup) -> list[str]:
    prices, job = prices_of(group.costs), "failure" if group.life else "repair"
    needed = ["preventive", job, *["repair"] * bool(group.life and group.is_kept_to("downs"))]
    return [f"{name} cost" for name in needed if getattr(prices, name) <= 0]


def plain_analysis(group: FittedGroup) -> tuple[Analysis, PolicyResult] | tuple[None, None]:
    model, prices = group.point_fits, prices_of(group.costs)
    if not model.main or not model.main.shape_interval or missing_costs(group):
        return None, None
    given: dict[str, Any] = {"preventive_cost": prices.preventive}
    if group.costs.current_interval_days:
        given["evaluate_at"] = [group.costs.current_interval_days]
    repairs = {"lifetime": model.repairs.value.model_dump(), "repair_cost": prices.repair} if model.repairs else {}
    if model.life is None:
        if effect := repair_effect_of(group):
            repairs |= effect.model_dump(include={"lifetime", "restoration"})
        return _solved(minimal_repair.METHOD, repairs | given)
    given |= {"lifetime": model.life.value.model_dump(), "failure_cost": prices.failure}
    if group.constraint:
        # Those methods have no lesser failures along the way.
        return (None, None) if repairs else _under_constraint(group, group.constraint, given)
    given |= {"repairs": repairs} if repairs and prices.repair else {}
    return _solved(age_replacement.METHOD, given)


def _under_constraint(
    group: FittedGroup, constraint: Constraint, given: dict[str, Any]
) -> tuple[Analysis, PolicyResult] | tuple[None, None]:
    step = constraint.visit_interval_days or 0
    if constraint.kind == "downs":
        given |= {"down_interval": step, "repair_cost": prices_of(group.costs).repair}
        given["evaluate_at"] = [step * max(round(each / step), 1) for each in given.get("evaluate_at", ())]
    elif constraint.kind == "rounds":
        given["check_interval"] = step
    try:
        return _solved(CONSTRAINED_METHODS[constraint.kind], given)
    except InputError:  # Visits too close together, or too far apart, for that method.
        return None, None


def repair_effect_of(group: FittedGroup) -> RepairEffect | None:
    if (found := group.imperfect) is None:
        return None
    return RepairEffect.model_validate(
        {
            "restoration": {"model": found.model, "efficiency": found.fit.effect.item()},
            "efficiency_range": found.efficiency_range,
            "lifetime": {"family": "weibull", "shape": found.fit.shape.item(), "scale": found.fit.scale.item()},
            "log_likelihood_gain": found.gain,
        }
    )


def _solved(method: Method[Any, Any], given: dict[str, Any]) -> tuple[Analysis, PolicyResult]:
    return Analysis(method=method.name, input=given), method.solve(given)


def gain_if_ageing(result: PolicyResult) -> float:
    """For a repaired group. Any rise in repairs pays for renewal in the end, so it is set against twice as long."""
    best, rate = result.optimum.interval, result.optimum.cost_rate
    if best is None or rate is None:
        return 0.0
    return 1 - rate / float(np.interp(2 * best, result.curve.interval, result.curve.cost_rate))
