"""What to do about a group, and why. An interval is advised only where the records show wear-out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise.fleet.models import GroupModel, HazardFit
from wearwise.fleet.schemas import Action, Advice, Analysis, GroupCosts
from wearwise.methods.catalogue import find_method
from wearwise.methods.policy_schema import PolicyResult
from wearwise.numerics.arrays import Floats, floats
from wearwise.policies.age_replacement import AgeReplacement, Repairs
from wearwise.policies.base import IntervalPolicy
from wearwise.policies.minimal_repair import MinimalRepair
from wearwise.wording import counted, figure, percent

SMALLEST_WORTHWHILE_SAVING = 0.01
# Where wear-out is unproven but would bring this saving, "run to failure" would claim more than is known.
_SAVING_WORTH_A_DOUBT = 0.05
# The same where no costs are known: a shape this high cannot be ruled out.
_SHAPE_WORTH_A_DOUBT = 1.5
_CRITICALITIES_AT_ONCE = 200


@dataclass(frozen=True)
class Counsel:
    advice: Advice
    analysis: Analysis | None = None
    result: PolicyResult | None = None
    """The analysis solved, with the cost curve."""


def advise(
    model: GroupModel,
    costs: GroupCosts,
    *,
    failures: int,
    present_cost_rate: float | None,
    if_retired: GroupModel | None,
) -> Counsel:
    """`if_retired` is the model if assets whose records have stopped did leave service, where that matters."""
    main = model.main
    if main is None:
        cause = "it has no recorded failure" if not failures else "no failure follows a known stretch of running"
        return Counsel(Advice(action="needs_data", method=None, reason=f"Not enough data: {cause}."))
    if main.shape_interval is None:
        reason = f"Not enough data to advise an interval: {main.why_steady}."
        return Counsel(Advice(action="needs_data", method=None, reason=reason))
    analysis = _analysis(model, costs)
    result: PolicyResult | None = find_method(analysis.method).solve(analysis.input) if analysis else None
    action, reason = _decide(model, costs, result, if_retired)
    if action in ("needs_data", "needs_costs"):
        return Counsel(Advice(action=action, method=None, reason=reason), analysis, result)
    # Patching for ever has no useful long-run cost (it tends to nothing, or to no end), so the present one is given.
    never = present_cost_rate if model.life is None else _long_run_cost(model, costs)
    renewing = result.optimum if result and action == "renew" else None
    advice = Advice(
        action=action,
        method="minimal-repair" if model.life is None else "age-replacement" if renewing else "run-to-failure",
        interval_days=renewing.interval if renewing else None,
        cost_rate=renewing.cost_rate if renewing else never,
        reason=reason,
        run_to_failure_cost_rate=never if model.life else None,
        current_cost_rate=result.evaluated[0].cost_rate if result and result.evaluated else None,
    )
    return Counsel(advice, analysis, result)


def intervals_by_criticality(model: GroupModel, costs: GroupCosts, advice: Advice, criticality: Floats) -> Floats:
    """Each position's own best age, its failures costing `criticality` times the group's. Infinite: no renewal."""
    intervals = np.full(len(criticality), advice.interval_days or np.inf)
    own = criticality != 1
    if not own.any() or _missing_costs(model, costs) or not any(fit.wears_out for fit in model.fits):
        return intervals
    factors, index = np.unique(criticality[own], return_inverse=True)
    found = []
    for chunk in np.array_split(factors, -(-len(factors) // _CRITICALITIES_AT_ONCE)):
        policy = _policy(model, costs, chunk)
        best = policy.optimum()
        found.append(
            np.where(best.cost_rate <= (1 - SMALLEST_WORTHWHILE_SAVING) * policy.never(), best.interval, np.inf)
        )
    intervals[own] = np.concatenate(found)[index]
    return intervals


def _evidence(fit: HazardFit) -> str:
    shape = " to ".join(figure(bound, 3 if abs(bound - 1) < 0.1 else 2) for bound in fit.shape_interval or ())
    return f"{counted(fit.failures, 'failure')}, shape {shape}"


def _decide(
    model: GroupModel, costs: GroupCosts, result: PolicyResult | None, if_retired: GroupModel | None
) -> tuple[Action, str]:
    fit = model.ageing
    assert fit
    # Years of false silence look like improvement with age, so they may not be what rules wear-out out.
    if not fit.wears_out and if_retired and (other := if_retired.ageing) and other.shape_interval:
        if other.wears_out:
            return "needs_data", (
                f"Not enough data: it wears out ({_evidence(other)}) only if the assets whose records stop have left "
                "service. Give their retired dates, or plan as of an earlier date."
            )
        fit = other
    assert fit.shape_interval
    upper, evidence = fit.shape_interval[1], _evidence(fit)
    wait = model.waiting
    verb = wait.replace("_", " ").capitalize()
    best = result.optimum.interval if result else None
    saving = 0.0 if not result or not best else 1.0 if result.saving is None else result.saving
    if not fit.wears_out:
        if upper < 1:
            return (
                wait,
                f"{verb}: failures grow rarer with age ({evidence}), so a new unit is no safer than an old one.",
            )
        if not (_gain_if_ageing(model, result) >= _SAVING_WORTH_A_DOUBT if result else upper > _SHAPE_WORTH_A_DOUBT):
            return wait, f"{verb}: the records show no wear-out ({evidence}) that would make planned renewal pay."
        hint = f"; if you know that it does, the fit suggests renewal at {figure(best)} days" if best else ""
        return "needs_data", f"Not enough data to tell whether it wears out ({evidence}){hint}."
    if result is None:
        missing = " and a ".join(_missing_costs(model, costs))
        return "needs_costs", f"It wears out ({evidence}), but to find an interval it needs a {missing} above zero."
    if best is None or saving < SMALLEST_WORTHWHILE_SAVING:
        return (
            wait,
            f"{verb}: it wears out ({evidence}), but at these costs planned renewal would save next to nothing.",
        )
    gain = f"that costs {percent(saving)} less than running to failure"
    if model.life is None:
        gain = "beyond that age repairs cost more than starting anew"
    return "renew", f"Renew at an age of {figure(best)} days: it wears out ({evidence}), and {gain}."


def _gain_if_ageing(model: GroupModel, result: PolicyResult) -> float:
    """The share that the fit's best interval would save, were the fit the truth."""
    best, rate = result.optimum.interval, result.optimum.cost_rate
    if best is None or rate is None:
        return 0.0
    if model.life:
        return result.saving or 0.0
    # Any rise in repairs pays for renewal in the end, so compare with going on for twice as long instead.
    return 1 - rate / float(np.interp(2 * best, result.curve.interval, result.curve.cost_rate))


def _missing_costs(model: GroupModel, costs: GroupCosts) -> list[str]:
    needed = {"preventive cost": costs.preventive_cost}
    needed |= {"failure cost": costs.failure_cost} if model.life else {"repair cost": costs.repair_cost}
    return [name for name, cost in needed.items() if cost is None or cost.amount <= 0]


def _amounts(costs: GroupCosts) -> tuple[float, float, float]:
    preventive, failure, repair = (
        c.amount if c else 0.0 for c in (costs.preventive_cost, costs.failure_cost, costs.repair_cost)
    )
    return preventive, failure, repair


def _analysis(model: GroupModel, costs: GroupCosts) -> Analysis | None:
    if _missing_costs(model, costs):
        return None
    preventive, failure, repair = _amounts(costs)
    given: dict[str, Any] = {"preventive_cost": preventive}
    if costs.current_interval_days:
        given["evaluate_at"] = [costs.current_interval_days]
    repairs = {"lifetime": model.repairs.value.model_dump(), "repair_cost": repair} if model.repairs else {}
    if model.life is None:
        return Analysis(method="minimal-repair", input=repairs | given)
    given |= {"lifetime": model.life.value.model_dump(), "failure_cost": failure}
    return Analysis(method="age-replacement", input=given | ({"repairs": repairs} if repairs and repair else {}))


def _policy(model: GroupModel, costs: GroupCosts, criticality: Floats) -> IntervalPolicy:
    preventive, failure, repair = _amounts(costs)
    if model.life is None:
        assert model.repairs
        return MinimalRepair(model.repairs.model, preventive_cost=preventive, repair_cost=repair * criticality)
    repairs = Repairs(model.repairs.model, repair * criticality) if model.repairs else None
    return AgeReplacement(
        model.life.model, preventive_cost=preventive, failure_cost=failure * criticality, repairs=repairs
    )


def _long_run_cost(model: GroupModel, costs: GroupCosts) -> float | None:
    return _policy(model, costs, floats(1)).never().item() if costs.failure_cost else None
