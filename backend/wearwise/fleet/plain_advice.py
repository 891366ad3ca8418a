"""The usual answer, which takes the maximum-likelihood fit for the truth. It is shown beside the advice."""

from typing import Any

import numpy as np

from wearwise.fleet.group import Group
from wearwise.fleet.schemas import Analysis, GroupCosts
from wearwise.methods import age_replacement, minimal_repair
from wearwise.methods.declaration import Method
from wearwise.methods.policy_schema import PolicyResult
from wearwise.policies.expected_cost import Prices


def prices_of(costs: GroupCosts) -> Prices:
    return Prices(*(c.amount if c else 0.0 for c in (costs.preventive_cost, costs.failure_cost, costs.repair_cost)))


def missing_costs(group: Group) -> list[str]:
    prices, job = prices_of(group.costs), "failure" if group.life else "repair"
    return [f"{name} cost" for name in ("preventive", job) if getattr(prices, name) <= 0]


def plain_analysis(group: Group) -> tuple[Analysis, PolicyResult] | tuple[None, None]:
    model, prices = group.model, prices_of(group.costs)
    if not model.main or not model.main.shape_interval or missing_costs(group):
        return None, None
    given: dict[str, Any] = {"preventive_cost": prices.preventive}
    if group.costs.current_interval_days:
        given["evaluate_at"] = [group.costs.current_interval_days]
    repairs = {"lifetime": model.repairs.value.model_dump(), "repair_cost": prices.repair} if model.repairs else {}
    if model.life is None:
        return _solved(minimal_repair.METHOD, repairs | given)
    given |= {"lifetime": model.life.value.model_dump(), "failure_cost": prices.failure}
    given |= {"repairs": repairs} if repairs and prices.repair else {}
    return _solved(age_replacement.METHOD, given)


def _solved(method: Method[Any, Any], given: dict[str, Any]) -> tuple[Analysis, PolicyResult]:
    return Analysis(method=method.name, input=given), method.solve(given)


def gain_if_ageing(result: PolicyResult) -> float:
    """For a repaired group. Any rise in repairs pays for renewal in the end, so it is set against twice as long."""
    best, rate = result.optimum.interval, result.optimum.cost_rate
    if best is None or rate is None:
        return 0.0
    return 1 - rate / float(np.interp(2 * best, result.curve.interval, result.curve.cost_rate))
