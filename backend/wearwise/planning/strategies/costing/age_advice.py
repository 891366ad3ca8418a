"""The advice for a group whose failures go by age, in figures and in words."""

import math
from typing import Any

import numpy as np

from wearwise.common.wording import counted, figure, percent
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import FEWEST_FAILURES_ALONE, Hazard
from wearwise.planning.schemas.job_rates import JobRates
from wearwise.planning.schemas.plan import Action, Advice, PlainAnswer
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.point_estimate import CONSTRAINED_METHODS
from wearwise.planning.strategies.costing.replacement import ReplacementCosts, renewal_of
from wearwise.planning.strategies.costing.rounding import RoundedInterval
from wearwise.reliability.numerics.arrays import significant
from wearwise.reliability.policies.expected_cost import Frequencies


def evidence_of(hazard: Hazard) -> str:
    """What an estimate rests on, and its shape, as a phrase."""
    sources = counted(hazard.evidence.failures, "failure")
    if hazard.imperfect:
        fit = hazard.imperfect.fit
        return f"{sources}, shape {figure(fit.shape.item(), 2)}, with repairs {percent(fit.effect.item())} effective"
    if hazard.experience:
        sources += " and your experience"
    elif hazard.has_related_groups and hazard.evidence.failures < FEWEST_FAILURES_ALONE:
        sources += " and the other groups"
    bounds = np.exp(hazard.posterior.range_of(hazard.posterior.points.log_shape))
    shapes = " to ".join(figure(bound, 3 if abs(bound - 1) < 0.1 else 2) for bound in bounds)
    return f"{sources}, shape {shapes}"


def renewal_in_words(group: FittedGroup, interval: RoundedInterval) -> str:
    """When to renew, as the start of a sentence."""
    constraint = group.constraint
    if constraint is None:
        return f"Renew at {'' if group.history.use_per_day else 'an age of '}{interval.words}"
    if constraint.visit_interval_days is None:
        return f"Renew them all together every {interval.words}"
    if constraint.counts_visits:
        number = round(interval.days / constraint.visit_interval_days)
        return f"Renew at {constraint.visit} number {number:,}, at an age of about {interval.words}"
    return f"Renew at the first {constraint.visit} at which it is {interval.words} old"


def explain_by_age(
    group: FittedGroup, costs: ReplacementCosts | None, action: Action, reason: str, present_cost_rate: float | None
) -> Explanation:
    """The figures and the cost curve that go with an action. With no `costs`, as many as can be given without them."""
    if costs is None:
        assert group.main
        advice = _uncosted(group, action, reason, present_cost_rate)
        frequencies = renewal_of(group, group.main.typical_age).frequencies()
        return Explanation(advice, job_rates=_job_rates(group, frequencies))

    fields: dict[str, Any] = {"action": action, "method": None, "reason": reason}
    if action not in ("needs_data", "needs_costs"):
        fields |= _costed(group, costs, action == "renew", present_cost_rate)
    point = costs.point_estimate
    if point:
        best = point.result.optimum
        expected = costs.cost(best.interval or math.inf) if best.interval or group.life else None
        fields["plain"] = PlainAnswer(
            interval_days=best.interval, cost_rate=best.cost_rate, expected_cost_rate=expected
        )
    advice = Advice.model_validate(fields)
    curve, band = costs.curve([days for days in (advice.interval_days, group.costs.current_interval_days) if days])
    job_rates = _job_rates(group, costs.frequencies)
    return Explanation(
        advice, point.analysis if point else None, point.result if point else None, curve, band, job_rates
    )


def _method(group: FittedGroup, *, renews: bool) -> str:
    """The catalogue's method for the policy."""
    if group.life is None:
        return "minimal-repair"
    if group.constraint and (renews or group.is_kept_to("downs")):
        return CONSTRAINED_METHODS[group.constraint.kind].name
    return "age-replacement" if renews else "run-to-failure"


def _uncosted(group: FittedGroup, action: Action, reason: str, present_cost_rate: float | None) -> Advice:
    if action not in ("run_to_failure", "keep_repairing"):
        return Advice(action=action, method=None, reason=reason)
    advice = Advice(action=action, method=_method(group, renews=False), reason=reason)
    if group.life is None:
        return advice.model_copy(update={"cost_rate": present_cost_rate})
    rate = ReplacementCosts(group).cost(math.inf) if group.costs.failure_cost else None
    return advice.model_copy(update={"cost_rate": rate, "run_to_failure_cost_rate": rate})


def _costed(
    group: FittedGroup, costs: ReplacementCosts, renews: bool, present_cost_rate: float | None
) -> dict[str, Any]:
    """The fields of `Advice` that rest on the costs."""
    fields: dict[str, Any] = {
        "method": _method(group, renews=renews),
        "run_to_failure_cost_rate": costs.cost(math.inf) if group.life else None,
        "current_cost_rate": costs.cost_today,
    }
    if not renews and group.life is None:
        # Minimal repair for ever has no useful long-run cost: it tends to nothing, or to no end.
        return fields | {"cost_rate": present_cost_rate}

    days = costs.rounded_best.days if renews else math.inf
    fields |= {
        "cost_rate": costs.cost(days),
        "cost_rate_range": costs.cost_range(days),
        "saving_against_current": costs.saving_against_today(days),
        "sensitivity": costs.sensitivities(days),
    }
    if group.life:
        tried = days if renews else costs.nearest_to_paying
        fields["chance_prevention_pays"] = costs.chance_of_beating(tried, math.inf)
    if renews:
        use_per_day = group.history.use_per_day
        fields |= {
            "interval_days": days,
            "interval_meter": days * use_per_day if use_per_day else None,
            "schedule": costs.rounded_best.words,
            "best_interval_days": costs.best,
            "rounding_cost": max(costs.cost(days) / costs.cost(costs.best) - 1, 0),
            "near_best_days": costs.near_best(),
        }
    return fields


def _job_rates(group: FittedGroup, frequencies: Frequencies) -> JobRates | None:
    if not np.isfinite([*frequencies.mean_jobs.values()]).all():
        return None
    jobs = {job: significant(rates, 7).tolist() for job, rates in frequencies.mean_jobs.items()}
    return JobRates(interval=frequencies.ages.tolist(), jobs=jobs, ends_in_never=group.life is not None)
