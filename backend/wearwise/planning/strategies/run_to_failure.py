"""The advice where no task is worthwhile: to wait for failures, or that the data or the costs are too few to tell."""

import math

import numpy as np

from wearwise.common.wording import chance, counted, figure, percent, span
from wearwise.planning.failure_models.fitting.early_failures import HiddenWearOut, hidden_wear_out
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import FEWEST_FAILURES_ALONE, Hazard
from wearwise.planning.history.event_columns import FAILURE, PREVENTIVE
from wearwise.planning.schemas.plan import Action, Advice, BreakEven
from wearwise.planning.strategies.candidate import Case
from wearwise.planning.strategies.costing.age_advice import evidence_of, explain_by_age
from wearwise.planning.strategies.costing.defect_advice import explain_by_defects, missing_defect_costs
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.finding_advice import without_a_rate
from wearwise.planning.strategies.costing.point_estimate import gain_if_ageing, missing_costs, needed_costs, thin_costs
from wearwise.planning.strategies.costing.replacement import ReplacementCosts
from wearwise.planning.strategies.thresholds import CLEAR_SAVING, SMALLEST_WORTHWHILE_SAVING
from wearwise.planning.tasks.task import AGE

# Where no costs are known, more data are asked for if a shape this high cannot be ruled out.
_SHAPE_WORTH_A_DOUBT = 1.5
# "No wear-out" is said only where a shape above this is ruled out.
_SLIGHTEST_WEAR_OUT = 1.2
# For the chance that renewal pays.
_UNLIKELY, _LIKELIER_THAN_NOT = 1 / 3, 0.5
_CLEARLY_IMPROVING, _FEW_FAILURES = 0.95, 10
# The failures that end a life are judged apart if they have this share of the cost, and each costs so many repairs.
_SHARE_WORTH_A_DOUBT, _REPAIRS_IN_A_DEAR_FAILURE = 0.25, 10
# A failure that is booked at less than so many planned renewals has no lost production in its cost.
_RENEWALS_IN_A_FULL_COST = 2
# The recent level over that of the whole record.
_CLEAR_RISE = 1.15
# In days: how long after a failure a further order for it may be dated.
_LONGEST_FOLLOW_UP = 30
_ELSE = "If not, find their cause."
_ASK = "Say what you know of its life, and it can be advised on."
_ONLY_IF_RETIRED = (
    "Not enough data: it wears out only if the assets whose records stop have left service. Give their retired dates, "
    "or plan as of an earlier date."
)


def without_tasks(case: Case) -> Explanation:
    """Why nothing is planned against the failures on record."""
    if case.is_in_doubt:
        reason = "Too many of its orders may be wrongly coded from their text. Review them, and plan again."
        return Explanation(Advice(action="needs_data", method=None, reason=reason))
    explanation = _by_the_main_hazard(case)
    if explanation.advice.action == "keep_repairing" and (doubt := _doubt_of_the_life(case.selection.group)):
        return Explanation(Advice(action="needs_data", method=None, reason=doubt))
    return explanation


def _doubt_of_the_life(group: FittedGroup) -> str | None:
    """Many cheap repairs that do not rise with age say nothing of the few dear failures that end a life."""
    life, failure, repair = group.life, group.costs.failure_cost, group.costs.repair_cost
    if not (life and failure and repair) or (life.is_informed and not _may_wear_out(life, _highest_shape(life))):
        return None
    ended, repaired = (len(group.history.lives.failures(ending_lives=ends)[1]) for ends in (True, False))
    share = round(ended * failure.amount / (ended * failure.amount + repaired * repair.amount or 1), 2)
    if share < _SHARE_WORTH_A_DOUBT or failure.amount < _REPAIRS_IN_A_DEAR_FAILURE * repair.amount:
        return None
    return (
        f"Not enough data to tell whether it wears out. Its {counted(repaired, 'repair')} show no clear rise with age, "
        f"but {percent(share)} of the cost is in the {counted(ended, 'failure')} that took a new unit, at about "
        f"{figure(failure.amount)} each. {_ASK}"
    )


def _may_wear_out(life: Hazard, highest_shape: float) -> bool:
    """With a handful of failures, it takes a narrower range to call wear-out unlikely."""
    is_few = life.evidence.failures < _FEW_FAILURES
    return highest_shape > (_SLIGHTEST_WEAR_OUT if is_few else _SHAPE_WORTH_A_DOUBT)


def _highest_shape(hazard: Hazard) -> float:
    return math.exp(hazard.posterior.range_of(hazard.posterior.points.log_shape)[1])


def _by_the_main_hazard(case: Case) -> Explanation:
    selection, group = case.selection, case.selection.group
    if selection.hidden:
        return case.finding_advice.explain() if case.finding_advice else without_a_rate()
    if selection.event_mode != AGE:
        assert selection.defects
        if case.defect_costs:
            return explain_by_defects(case.defect_costs, "run_to_failure")
        return missing_defect_costs(selection.defects)
    if group.main is None and group.repairs and group.repairs.ageing_is_unclear:
        return Explanation(_with_unclear_ageing(group, case.present_cost_rate))
    if group.main is None:
        return Explanation(Advice(action="needs_data", method=None, reason=_why_no_advice(group)))
    costs = case.replacement_costs
    action, reason = why_no_renewal(group, group.main, costs)
    break_even = _break_even(group, costs) if costs and action == "run_to_failure" else None
    if break_even:
        action, reason = _with_break_even(group, group.main, reason, break_even)
    explanation = explain_by_age(group, costs, action, reason, case.present_cost_rate)
    return explanation._replace(advice=explanation.advice.model_copy(update={"break_even": break_even}))


def _with_unclear_ageing(group: FittedGroup, present_cost_rate: float | None) -> Advice:
    """For repairs whose trend with age cannot be told from one with the calendar."""
    fit = group.point_fits.repairs
    assert fit
    assert group.repairs
    if group.if_retired and group.if_retired.ageing and group.if_retired.ageing.wears_out and not fit.wears_out:
        return Advice(action="needs_data", method=None, reason=_ONLY_IF_RETIRED)
    if group.point_fits.ages_assumed:
        cause, ask = "with no install dates", "Give install dates, and it can be tested for wear-out."
    else:
        cause, ask = "with too little contrast between old and young units", _ASK
    repairs = counted(fit.failures, "repair")
    if fit.wears_out and group.repairs.calendar.now > _CLEAR_RISE:
        reason = (
            f"Not enough data to tell whether it wears out: its {repairs} have come faster with time, but {cause} "
            f"that cannot be told from a change in use or in recording. {ask}"
        )
        return Advice(action="needs_data", method=None, reason=reason)
    reason = (
        f"Keep repairing: its {repairs} show no clear rise with time, so nothing speaks for renewal. But {cause}, "
        f"wear-out cannot be ruled out. {ask}"
    )
    return Advice(action="keep_repairing", method="minimal-repair", reason=reason, cost_rate=present_cost_rate)


def _break_even(group: FittedGroup, costs: ReplacementCosts) -> BreakEven | None:
    """For a life that wears out."""
    if not (group.life and group.life.wears_out and (cost := costs.failure_cost_to_pay(CLEAR_SAVING))):
        return None
    actions, extra = group.history.actions, cost - costs.prices.failure

    def mean_hours(of_type: int) -> float:
        hours = actions.downtime_hours[(actions.type == of_type) & ~np.isnan(actions.downtime_hours)]
        return float(hours.mean()) if len(hours) else 0.0

    # A cost by the hour raises that of a planned renewal too, and only the ratio of the two costs matters.
    hours = mean_hours(FAILURE) - cost / costs.prices.preventive * mean_hours(PREVENTIVE)
    hourly = (group.records.given("downtime_cost_per_hour") or 0) + extra / hours if hours > 0 else None
    return BreakEven(extra_failure_cost=extra, downtime_cost_per_hour=hourly)


def _with_break_even(group: FittedGroup, main: Hazard, reason: str, break_even: BreakEven) -> tuple[Action, str]:
    pays = f"Renewal would pay if each failure cost {figure(break_even.extra_failure_cost)} more in lost production"
    if hourly := break_even.downtime_cost_per_hour:
        pays += f", which takes a downtime cost of {figure(hourly)} an hour"
    failure, renewal = group.costs.failure_cost, group.costs.preventive_cost
    if failure and renewal and failure.estimated and not failure.added and failure.amount <= renewal.amount:
        return "needs_costs", (
            f"It wears out ({evidence_of(main)}), but a failure is booked at {figure(failure.amount)}, no more than a "
            f"planned renewal at {figure(renewal.amount)}: lost production is missing. {pays}. Give the cost of a "
            "failure, or of an hour down."
        )
    return "run_to_failure", f"{reason} {pays}."


def _why_no_advice(group: FittedGroup) -> str:
    fit = group.point_fits.main
    at_known_ages = max((hazard.evidence.failures for hazard in group.hazards), default=0)
    if fit is None and group.history.failures:
        cause = "no failure follows a known stretch of running"
    elif fit is None:
        cause = "it has no recorded failure"
    elif at_known_ages >= FEWEST_FAILURES_ALONE:
        cause = fit.why_steady
    else:
        cause = f"it takes {FEWEST_FAILURES_ALONE} failures at a known age, and it has {at_known_ages}"
    return f"Not enough data: {cause}. {_ASK}"


def why_no_renewal(group: FittedGroup, main: Hazard, costs: ReplacementCosts | None) -> tuple[Action, str]:
    """The action and its reason, where renewal by age is not worthwhile or could not be costed."""
    evidence = evidence_of(main)
    highest_shape = _highest_shape(main)
    # Years of missing records look like improvement with age, so they may not be what rules wear-out out.
    fits = None if main.wears_out else group.if_retired
    if fits and fits.ageing and fits.ageing.wears_out:
        return "needs_data", _ONLY_IF_RETIRED
    if_retired = fits and (fits.life if main.ends_lives else fits.repairs)
    if if_retired and if_retired.shape_interval:
        highest_shape = if_retired.shape_interval[1]
        shapes = " to ".join(map(figure, if_retired.shape_interval))
        evidence = f"{counted(if_retired.failures, 'failure')}, shape {shapes}"
    if main.ends_lives and not main.wears_out and (hidden := hidden_wear_out(main.evidence)):
        return "needs_data", _with_early_failures(main, hidden)
    if costs is None and main.wears_out:
        return "needs_costs", f"It wears out ({evidence}), but {_costs_wanted(group)}."

    if costs and group.life and (doubt := _too_close_to_call(main, costs)):
        return "needs_data", f"Not enough data to tell whether renewal pays ({evidence}). {doubt} {_remedy(main)}"
    if _is_against_experience(main) and not (costs and group.life and costs.prices.failure <= costs.prices.preventive):
        return "needs_data", f"Not enough data to tell whether it wears out ({evidence}). {_remedy(main)}"

    if costs and main.wears_out and _pays_only_later(group, costs):
        cause = (
            f"it wears out ({evidence}), but no renewal clearly pays within {span(costs.reach)}, and no unit on "
            f"record is older than {span(main.evidence.oldest)}"
        )
    elif main.imperfect:
        cause = f"it wears out ({evidence}), but repairs restore so much that renewal would not pay"
    elif highest_shape < _CLEARLY_IMPROVING:
        cause = f"failures grow rarer with age ({evidence}), so a new unit is no safer than an old one"
    elif _might_pay(group, costs, highest_shape) or not (main.evidence.failures or main.experience):
        return "needs_data", f"Not enough data to tell whether it wears out ({evidence}). {_remedy(main)}"
    elif (
        main.ends_lives
        and not main.wears_out
        and _may_wear_out(main, highest_shape)
        and (booked := _booked_cost_caveat(group))
    ):
        return "needs_data", f"Not enough data to tell whether it wears out ({evidence}). {booked} {_remedy(main)}"
    elif costs and group.life and (odds := _chance_of_paying(costs)) >= _UNLIKELY:
        cause = _slight_gain(main, evidence, costs, odds)
    elif main.wears_out:
        cause = f"it wears out ({evidence}), but at these costs planned renewal would save next to nothing"
    elif highest_shape > _SLIGHTEST_WEAR_OUT:
        cause = f"wear-out is not ruled out ({evidence}), but it is unlikely to be enough for planned renewal to pay"
    else:
        cause = f"the records show no wear-out ({evidence}) that would make planned renewal pay"
    if main.ends_lives:
        return "run_to_failure", f"Run to failure: {cause}."
    return "keep_repairing", f"Keep repairing: {cause}."


def _chance_of_paying(costs: ReplacementCosts) -> float:
    """As the advice's `chance_prevention_pays`."""
    return costs.chance_of_beating(costs.nearest_to_paying, math.inf)


def _too_close_to_call(main: Hazard, costs: ReplacementCosts) -> str | None:
    """A mean saving near nothing can hide a likely gain and a possible loss, which more data would tell apart."""
    age, odds = costs.nearest_to_paying, _chance_of_paying(costs)
    least, most = costs.saving_range(age)
    is_mean_small = costs.saving_share(costs.rounded_best.days) < CLEAR_SAVING
    if main.wears_out or not is_mean_small or most < CLEAR_SAVING or odds < _LIKELIER_THAN_NOT:
        return None
    worst = f"cost {percent(-least)} more" if least < 0 else "save next to nothing"
    return f"At {span(age)} it is {chance(odds)} likely to, and could save {percent(most)}, but it could also {worst}."


def _slight_gain(main: Hazard, evidence: str, costs: ReplacementCosts, odds: float) -> str:
    """Why renewal is not advised, though it is not unlikely to pay."""
    saving = costs.saving_share(costs.nearest_to_paying)
    gain = f"only {percent(saving)}" if saving >= SMALLEST_WORTHWHILE_SAVING else "next to nothing"
    return (
        f"{'it wears out' if main.wears_out else 'wear-out is not ruled out'} ({evidence}), and planned renewal is "
        f"{chance(odds)} likely to pay, but at these costs it would save {gain}"
    )


def _is_against_experience(main: Hazard) -> bool:
    """Whether a handful of failures is all that speaks against stated wear-out. One wrong order could do that."""
    is_stated = main.experience and main.experience.pattern == "wears out"
    return bool(is_stated and not main.wears_out and main.evidence.failures < _FEW_FAILURES)


def _remedy(main: Hazard) -> str:
    """Where there is too little to go by. An engineer who has stated the life is not asked for it again."""
    if _is_against_experience(main):
        return (
            "Some failures came too early for the wear-out that you have stated. Check that those orders were new "
            "units, and of this position."
        )
    is_stated = main.experience and main.experience.pattern and main.experience.life_days
    return "It takes more failures at known ages." if is_stated else _ASK


def _booked_cost_caveat(group: FittedGroup) -> str | None:
    """Where "run to failure" would rest on nothing but a failure's booked cost."""
    failure, renewal = group.costs.failure_cost, group.costs.preventive_cost
    if not (failure and renewal and failure.estimated) or failure.added:
        return None
    if failure.amount >= _RENEWALS_IN_A_FULL_COST * renewal.amount:
        return None
    return (
        f"As booked, a failure costs {figure(failure.amount)} and a planned renewal {figure(renewal.amount)}, so "
        "renewal could pay only by saving lost production: give the cost of an hour down."
    )


def _with_early_failures(main: Hazard, hidden: HiddenWearOut) -> str:
    shapes = " to ".join(figure(bound, 2) for bound in hidden.shape_interval)
    remedy = "Find the cause of the early ones, such as the parts or the fitting."
    if hidden.age <= _LONGEST_FOLLOW_UP:
        remedy = f"If the early ones are further orders for the same failure, plan again, merging close orders. {_ELSE}"
    return (
        f"No one interval can be trusted: {figure(hidden.early_failures)} of its "
        f"{counted(main.evidence.failures, 'failure')} came within {span(hidden.age)} of a renewal, and they hide that "
        f"the other units wear out (shape {shapes}). {remedy}"
    )


def _costs_wanted(group: FittedGroup) -> str:
    if missing := missing_costs(group):
        return f"to find an interval it needs a {' and a '.join(missing)} above zero"
    costs = needed_costs(group)
    thin = [
        f"its {name} of {figure(cost.amount)} is {cost.basis}" for name in thin_costs(group) if (cost := costs[name])
    ]
    return f"{', and '.join(thin)}. That is too little to set an interval by: give what such a job costs"


def _pays_only_later(group: FittedGroup, costs: ReplacementCosts) -> bool:
    """Whether it is the reach of the records that keeps renewal from being advised."""
    if not group.life:
        return not costs.main.imperfect and costs.is_out_of_reach(costs.rounded_best.days)
    best = costs.frequencies.best_age(costs.prices)
    return costs.is_held_back and costs.saving_share(best) >= SMALLEST_WORTHWHILE_SAVING


def _might_pay(group: FittedGroup, costs: ReplacementCosts | None, highest_shape: float) -> bool:
    """Whether "run to failure" would claim more than is known."""
    if costs and group.life:
        return costs.saving_share(costs.rounded_best.days) >= CLEAR_SAVING
    if costs and costs.point_estimate:
        return gain_if_ageing(costs.point_estimate.result) >= CLEAR_SAVING
    return highest_shape > _SHAPE_WORTH_A_DOUBT
