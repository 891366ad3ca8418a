"""The advice for a group with a delay-time model, in figures and in words."""

from typing import Any, Literal

import numpy as np

from wearwise.common.wording import chance, counted, percent
from wearwise.planning.failure_models.fitting.delay_time import PARAMETER_DRAWS, DelayTimeFit
from wearwise.planning.schemas.inspection import Alternative
from wearwise.planning.schemas.plan import Advice, Analysis, Saving
from wearwise.planning.strategies.costing.age_advice import renewal_in_words
from wearwise.planning.strategies.costing.defects import DefectCosts, DefectPolicy, DefectPolicyCosts, missing_prices
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.rounding import RoundedInterval
from wearwise.planning.strategies.thresholds import SMALLEST_WORTHWHILE_SAVING
from wearwise.reliability.numerics.arrays import Floats, floats, significant

POLICY_NAMES = {"inspect": "inspection", "renew": "renewal by age", "run_to_failure": "running to failure"}
_METHODS = {"inspect": "delay-time-inspection", "renew": "age-replacement", "run_to_failure": "run-to-failure"}


def merit_of(costs: DefectPolicyCosts, policy: DefectPolicy) -> float:
    """The share that a policy saves. Inspection that is required counts as worthwhile, whatever it saves."""
    is_required = policy == "inspect" and costs.longest_interval
    return max(costs.saving_share(policy), SMALLEST_WORTHWHILE_SAVING if is_required else -np.inf)


def alternatives_of(costs: DefectCosts) -> list[Alternative]:
    """Running to failure and each policy that would be worthwhile or is required, at its best. The cheapest first."""
    alternatives = [costs.priced("inspect", None)]
    for policy in costs.policies:
        if (best := costs.best(policy)) and merit_of(costs, policy) >= SMALLEST_WORTHWHILE_SAVING:
            alternatives.append(costs.priced(policy, best.days))
    return sorted(alternatives, key=lambda alternative: alternative.cost_rate)


def explain_by_defects(costs: DefectCosts, chosen: DefectPolicy | Literal["run_to_failure"]) -> Explanation:
    """The advice to follow one policy, with ranges from the parameter draws."""
    defects = costs.defects
    policy: DefectPolicy = "inspect" if chosen == "run_to_failure" else chosen
    interval = None if chosen == "run_to_failure" else costs.best(policy)
    days = interval.days if interval else None

    def drawn_costs(policy: DefectPolicy, days: float | None) -> Floats:
        return floats([drawn.cost(policy, days) for drawn in costs.for_each_draw])

    cost, drawn = costs.cost(policy, days), drawn_costs(policy, days)
    chance_it_pays = min(float(np.mean(drawn < drawn_costs(policy, None))), 1 - 1 / PARAMETER_DRAWS)
    waiting = "keep_repairing" if defects.is_stream else "run_to_failure"
    fields: dict[str, Any] = {
        "action": policy if interval else waiting,
        "method": _METHODS[chosen],
        "reason": _reason(costs, policy, interval, chance_it_pays) if interval else _why_to_wait(defects, waiting),
        "cost_rate": cost,
        "cost_rate_range": central_range(drawn),
        "run_to_failure_cost_rate": costs.without_tasks,
    }
    if interval:
        fields["interval_days" if policy == "renew" else "inspection_interval_days"] = days
        fields |= {"schedule": interval.words, "chance_prevention_pays": chance_it_pays}
    if usual := defects.current_interval:
        fields["current_cost_rate"] = today = costs.cost("inspect", usual)
        if (policy, days) != ("inspect", usual):
            saved = drawn_costs("inspect", usual) - drawn
            saving = Saving(rate=today - cost, range=central_range(saved), chance=float(np.mean(saved > 0)))
            fields["saving_against_current"] = saving

    stream = {"defects": "stream"} if defects.is_stream else {}
    analysis = Analysis(method=_METHODS["inspect"], input=stream | lifetimes_of(defects) | costs.inspection_prices)
    return Explanation(Advice.model_validate(fields), analysis)


def missing_defect_costs(defects: DelayTimeFit) -> Explanation:
    """The advice where a cost is missing."""
    named = " and ".join(missing_prices(defects))
    reason = f"Its inspections show how defects turn into failures. To weigh them it needs {named} above zero."
    return Explanation(Advice(action="needs_costs", method=None, reason=reason))


def lifetimes_of(defects: DelayTimeFit) -> dict[str, Any]:
    """The time to a defect and the delay, as lifetimes in JSON."""
    onset_scale, delay_scale, onset_shape, delay_shape = significant(floats(defects.fit.best), 6).tolist()
    return {
        "time_to_defect": {"family": "weibull", "shape": onset_shape, "scale": onset_scale},
        "delay": {"family": "weibull", "shape": delay_shape, "scale": delay_scale},
    }


def central_range(draws: Floats) -> tuple[float, float]:
    """The 90% range of equally likely draws."""
    low, high = np.quantile(draws, [0.05, 0.95]).tolist()
    return low, high


def _warning_time(defects: DelayTimeFit) -> str:
    return f"a defect gives {counted(round(defects.fit.best.delay.mean().item()), 'day')} of warning on average"


def _why_to_wait(defects: DelayTimeFit, action: str) -> str:
    verb = action.replace("_", " ").capitalize()
    return f"{verb}: {_warning_time(defects)}, and at these costs inspection does not pay."


def _reason(costs: DefectCosts, policy: DefectPolicy, interval: RoundedInterval, chance_it_pays: float) -> str:
    own, warning = costs.priced(policy, interval.days), _warning_time(costs.defects)
    if policy == "inspect" and costs.is_set_by_limit:
        pays = "would be less often" if own.cost_rate < costs.without_tasks else "would not pay"
        return (
            f"{_inspect_every(costs, interval)}: the longest inspection interval allowed sets this. On cost alone "
            f"inspection {pays}, as {warning}."
        )
    against = " and ".join(
        f"{percent(1 - own.cost_rate / other.cost_rate)} less than {POLICY_NAMES[other.policy]}"
        for other in alternatives_of(costs)
        if other.policy != policy and other.cost_rate > own.cost_rate
    )
    saves = f"should cost {against} ({chance(chance_it_pays)} sure to pay)"
    if policy == "inspect":
        when = _inspect_every(costs, interval)
        return f"{when}: {warning}, so that catches {percent(own.caught_share)} of them, and {saves}."
    when = renewal_in_words(costs.defects.group.without_age_fits(), interval)
    inspect = "do not inspect"
    if longest := costs.longest_interval:
        inspect = f"inspect every {counted(longest, 'day')} only because that is the longest interval allowed"
    return f"{when}, and {inspect}: {warning}, and renewal {saves}."


def _inspect_every(costs: DefectCosts, interval: RoundedInterval) -> str:
    when = f"Inspect every {interval.words.removeprefix('1 ')}"
    if costs.constraint and (costs.constraint.visit_interval_days or np.inf) <= interval.days:
        when += f", at a {costs.constraint.visit}"
    return when
