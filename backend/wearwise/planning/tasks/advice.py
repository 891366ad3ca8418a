"""What to do about a group, and why: the least expected cost over all that the records leave in doubt."""

import math
from dataclasses import dataclass

import numpy as np

from wearwise.common.wording import chance, counted, figure, percent
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import FEWEST_FAILURES_ALONE, Hazard
from wearwise.planning.schemas.job_rates import JobRates, job_rates
from wearwise.planning.schemas.plan import Action, Advice, Analysis, Band, PlainAnswer
from wearwise.planning.strategies.costing.point_estimate import (
    CONSTRAINED_METHODS,
    gain_if_ageing,
    missing_costs,
    plain_analysis,
)
from wearwise.planning.strategies.costing.replacement import ReplacementCosts
from wearwise.planning.strategies.costing.rounding import RoundedInterval
from wearwise.reliability.numerics.arrays import Floats
from wearwise.specs.policies import CostCurve, PolicyResult

SMALLEST_WORTHWHILE_SAVING = 0.01
# Where wear-out is unproven but would bring this saving, "run to failure" would claim more than is known.
_SAVING_WORTH_A_DOUBT = 0.05
# The same where no costs are known: a shape this high cannot be ruled out.
_SHAPE_WORTH_A_DOUBT = 1.5
# Any rise in repairs pays for renewal in the end. An age beyond both of these is a figure, not advice.
_FAR_TIMES_THE_OLDEST, _FAR_DAYS = 3, 50 * 365.25
_ASK = "Say what you know of its life, and it can be advised on."


@dataclass(frozen=True)
class Counsel:
    advice: Advice
    analysis: Analysis | None = None
    plain: PolicyResult | None = None
    """The analysis solved."""
    curve: CostCurve | None = None
    band: Band | None = None
    intervals: Floats | None = None
    """Each position's own, in service. Infinite: no planned renewal."""
    job_rates: JobRates | None = None


def advise(group: FittedGroup, *, present_cost_rate: float | None) -> Counsel:
    if (main := group.main) is None:
        return Counsel(Advice(action="needs_data", method=None, reason=_why_no_advice(group)))
    analysis, plain = plain_analysis(group)
    options = None if missing_costs(group) else ReplacementCosts(group)
    action, reason = _decide(group, main, options, plain)
    if options is None:
        waits = action in ("run_to_failure", "keep_repairing")
        never = _without_renewals(group, present_cost_rate) if waits else None
        method = _method(group, renews=False) if waits else None
        rate = never if group.life else None
        advice = Advice(action=action, method=method, cost_rate=never, run_to_failure_cost_rate=rate, reason=reason)
        return Counsel(advice, job_rates=job_rates(group, None))
    advice = Advice(action=action, method=None, reason=reason)
    if action != "needs_data":
        advice = _costed(group, options, action, reason, present_cost_rate)
    if plain:
        usual = plain.optimum.interval
        expected = options.cost(usual or math.inf) if usual or group.life else None
        answer = PlainAnswer(interval_days=usual, cost_rate=plain.optimum.cost_rate, expected_cost_rate=expected)
        advice = advice.model_copy(update={"plain": answer})
    curve, band = options.curve([*filter(None, (advice.interval_days, group.costs.current_interval_days))])
    intervals = _own_intervals(group, options, advice) if action != "needs_data" else None
    return Counsel(advice, analysis, plain, curve, band, intervals, job_rates(group, options.frequencies))


def _why_no_advice(group: FittedGroup) -> str:
    fit, known = group.point_fits.main, max(each.evidence.failures for each in group.hazards) if group.hazards else 0
    if fit is None:
        cause = (
            "no failure follows a known stretch of running" if group.history.failures else "it has no recorded failure"
        )
    elif known >= FEWEST_FAILURES_ALONE:
        cause = fit.why_steady
    else:
        cause = f"it takes {FEWEST_FAILURES_ALONE} failures at a known age, and it has {known}"
    return f"Not enough data: {cause}. {_ASK}"


def _evidence(hazard: Hazard) -> str:
    if found := hazard.imperfect:
        effect = f"shape {figure(found.fit.shape.item(), 2)}, with repairs {percent(found.fit.effect.item())} effective"
        return f"{counted(hazard.evidence.failures, 'failure')}, {effect}"
    bounds = np.exp(hazard.posterior.range_of(hazard.posterior.points.log_shape))
    shape = " to ".join(figure(bound, 3 if abs(bound - 1) < 0.1 else 2) for bound in bounds)
    sources = [counted(hazard.evidence.failures, "failure"), *["your experience"] * bool(hazard.experience)]
    if hazard.has_related_groups and hazard.evidence.failures < FEWEST_FAILURES_ALONE and not hazard.experience:
        sources.append("the other groups")
    return f"{' and '.join(sources)}, shape {shape}"


def _pays(hazard: Hazard, saving: float, odds: float) -> bool:
    """The weak prior leans towards wear-out, so where nothing stands behind it the records must do more."""
    if hazard.has_related_groups or hazard.experience:
        return saving >= SMALLEST_WORTHWHILE_SAVING
    return (saving >= _SAVING_WORTH_A_DOUBT and odds >= 0.75) or (saving >= SMALLEST_WORTHWHILE_SAVING and odds >= 0.9)


def _is_far(group: FittedGroup, age: float) -> bool:
    main = group.main
    return bool(main and not group.life and age > max(_FAR_TIMES_THE_OLDEST * main.evidence.oldest, _FAR_DAYS))


def _renewal_that_pays(group: FittedGroup, main: Hazard, options: ReplacementCosts) -> tuple[str | None, float]:
    """The reason to renew, if there is one; and the share that it would save."""
    schedule, wears_out = options.scheduled(options.frequencies, options.prices), main.wears_out
    saving = 1 - options.cost(schedule.days) / options.cost(math.inf)
    odds = options.chance_of_beating(schedule.days, math.inf)
    if group.life:
        pays = _pays(main, saving, odds)
    else:
        pays = (
            wears_out
            and not _is_far(group, schedule.days)
            and (not main.imperfect or saving >= SMALLEST_WORTHWHILE_SAVING)
        )
    if not pays:
        return None, saving
    gain = f"that should cost {percent(saving)} less than running to failure"
    gain += f" ({chance(odds)} sure to pay)"
    if group.life is None:
        gain = "beyond that age repairs cost more than starting anew"
    wears = "wears" if wears_out else "may well wear"
    return f"{_when(group, schedule)}: it {wears} out ({_evidence(main)}), and {gain}.", saving


def _when(group: FittedGroup, schedule: RoundedInterval) -> str:
    if (constraint := group.constraint) is None:
        return f"Renew at {'' if group.history.use_per_day else 'an age of '}{schedule.words}"
    if (step := constraint.visit_interval_days) is None:
        return f"Renew them all together every {schedule.words}"
    visit = constraint.kind.removesuffix("s")
    if constraint.counts_visits:
        return f"Renew at {visit} number {round(schedule.days / step):,}, at an age of about {schedule.words}"
    return f"Renew at the first round at which it is {schedule.words} old"


def _method(group: FittedGroup, *, renews: bool) -> str:
    if group.life is None:
        return "minimal-repair"
    if group.constraint and (renews or group.is_kept_to("downs")):
        return CONSTRAINED_METHODS[group.constraint.kind].name
    return "age-replacement" if renews else "run-to-failure"


def _decide(
    group: FittedGroup, main: Hazard, options: ReplacementCosts | None, plain: PolicyResult | None
) -> tuple[Action, str]:
    wears_out, evidence = main.wears_out, _evidence(main)
    reason, saving = _renewal_that_pays(group, main, options) if options else (None, 0.0)
    if reason:
        return "renew", reason
    upper = math.exp(main.posterior.range_of(main.posterior.points.log_shape)[1])
    # Years of false silence look like improvement with age, so they may not be what rules wear-out out.
    if not wears_out and group.if_retired and (other := group.if_retired.ageing) and other.shape_interval:
        if other.wears_out:
            return "needs_data", (
                "Not enough data: it wears out only if the assets whose records stop have left service. Give their "
                "retired dates, or plan as of an earlier date."
            )
        upper = other.shape_interval[1]
        evidence = f"{counted(other.failures, 'failure')}, shape {' to '.join(map(figure, other.shape_interval))}"
    if options is None and wears_out:
        missing = " and a ".join(missing_costs(group))
        return "needs_costs", f"It wears out ({evidence}), but to find an interval it needs a {missing} above zero."
    wait: Action = "run_to_failure" if main.ends_lives else "keep_repairing"
    verb = wait.replace("_", " ").capitalize()
    if main.imperfect:
        return wait, f"{verb}: it wears out ({evidence}), but repairs restore so much that renewal would not pay."
    if upper < 1:
        return wait, f"{verb}: failures grow rarer with age ({evidence}), so a new unit is no safer than an old one."
    if options and wears_out and not group.life:
        return wait, (
            f"{verb}: it wears out ({evidence}), but so slowly that renewing a typical one would pay only far beyond "
            "the oldest age on record."
        )
    if options and group.life:
        in_doubt = saving >= _SAVING_WORTH_A_DOUBT
    else:
        in_doubt = gain_if_ageing(plain) >= _SAVING_WORTH_A_DOUBT if plain else upper > _SHAPE_WORTH_A_DOUBT
    if in_doubt or not (main.evidence.failures or main.experience):
        return "needs_data", f"Not enough data to tell whether it wears out ({evidence}). {_ASK}"
    if wears_out:
        return (
            wait,
            f"{verb}: it wears out ({evidence}), but at these costs planned renewal would save next to nothing.",
        )
    return wait, f"{verb}: the records show no wear-out ({evidence}) that would make planned renewal pay."


def _without_renewals(group: FittedGroup, present_cost_rate: float | None) -> float | None:
    """Patching for ever has no useful long-run cost (it tends to nothing, or no end), so the present one is given."""
    if group.life is None:
        return present_cost_rate
    return ReplacementCosts(group).cost(math.inf) if group.costs.failure_cost else None


def _costed(
    group: FittedGroup, options: ReplacementCosts, action: Action, reason: str, present_cost_rate: float | None
) -> Advice:
    current, never = group.costs.current_interval_days, options.cost(math.inf) if group.life else None
    shared: dict[str, object] = {"action": action, "reason": reason, "run_to_failure_cost_rate": never}
    shared |= {"current_cost_rate": options.cost(current) if current else None}
    if action != "renew" and group.life is None:
        return Advice.model_validate(shared | {"method": "minimal-repair", "cost_rate": present_cost_rate})
    schedule = options.scheduled(options.frequencies, options.prices) if action == "renew" else None
    age = schedule.days if schedule else math.inf
    shared |= {
        "method": _method(group, renews=schedule is not None),
        "cost_rate": options.cost(age),
        "cost_rate_range": options.cost_range(age),
        "saving_against_current": options.saving(age, current) if current else None,
        "sensitivity": options.sensitivities(age),
    }
    if group.life:
        # Where the advice is to wait, this is for the interval that comes nearest to paying.
        tried = age if schedule else min(options.best, 2 * group.life.typical_age)
        shared["chance_prevention_pays"] = options.chance_of_beating(tried, math.inf)
    if schedule:
        pace = group.history.use_per_day
        shared |= {
            "interval_days": age,
            "interval_meter": age * pace if pace else None,
            "schedule": schedule.words,
            "best_interval_days": options.best,
            "rounding_cost": max(options.cost(age) / options.cost(options.best) - 1, 0),
            "near_best_days": options.near_best(),
        }
    return Advice.model_validate(shared)


def _own_intervals(group: FittedGroup, options: ReplacementCosts, advice: Advice) -> Floats:
    """By each position's own hazard and cost of failure. Those within a few percent of each other share an answer."""
    intervals = np.full(len(group.in_service), advice.interval_days or np.inf)
    assert group.main
    if not group.in_service or group.is_kept_to("block") or (not advice.interval_days and not group.main.wears_out):
        return intervals
    life, repairs = (
        each.factor[group.running] if each else np.ones(len(intervals)) for each in (group.life, group.repairs)
    )
    weight = group.consequences.weight
    banded = np.exp(
        np.round(np.log([life, np.maximum(weight, 1e-9), np.maximum(weight * repairs, 1e-9)]) / 0.05) * 0.05
    )
    # A cost that the group has no job for would only make more kinds.
    matters = np.array([True, group.life is not None, "repair" in options.frequencies.jobs])
    kinds, index = np.unique(np.where(matters, banded.T, 1), axis=0, return_inverse=True)
    found = []
    for frequencies, (_, on_failures, on_repairs) in zip(options.means_for(kinds[:, 0]), kinds.tolist(), strict=True):
        prices = options.prices._replace(
            failure=options.prices.failure * on_failures, repair=options.prices.repair * on_repairs
        )
        curve, age = frequencies.expected(prices), options.scheduled(frequencies, prices).days
        pays = frequencies.at(curve, age) <= (1 - SMALLEST_WORTHWHILE_SAVING) * curve[-1]
        found.append(age if pays and not _is_far(group, age) else np.inf)
    return np.where((banded == 1).all(axis=0), intervals, np.array(found)[index.ravel()])
