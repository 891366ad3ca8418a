"""The advice where no task is worthwhile: to wait for failures, or that the data or the costs are too few to tell."""

import math

from wearwise.common.wording import counted, figure
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import FEWEST_FAILURES_ALONE, Hazard
from wearwise.planning.schemas.plan import Action, Advice
from wearwise.planning.strategies.candidate import Case
from wearwise.planning.strategies.costing.age_advice import evidence_of, explain_by_age
from wearwise.planning.strategies.costing.defect_advice import explain_by_defects, missing_defect_costs
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.point_estimate import gain_if_ageing, missing_costs
from wearwise.planning.strategies.costing.replacement import ReplacementCosts
from wearwise.planning.strategies.thresholds import CLEAR_SAVING
from wearwise.planning.tasks.task import AGE

# Where no costs are known, more data are asked for if a shape this high cannot be ruled out.
_SHAPE_WORTH_A_DOUBT = 1.5
_ASK = "Say what you know of its life, and it can be advised on."


def without_tasks(case: Case) -> Explanation:
    """Why nothing is planned against the failures on record."""
    selection, group = case.selection, case.selection.group
    if selection.event_mode != AGE:
        assert selection.defects
        costs = case.defect_costs
        return explain_by_defects(costs, "run_to_failure") if costs else missing_defect_costs(selection.defects)
    if group.main is None:
        return Explanation(Advice(action="needs_data", method=None, reason=_why_no_advice(group)))
    action, reason = _decide(group, group.main, case.replacement_costs)
    return explain_by_age(group, case.replacement_costs, action, reason, case.present_cost_rate)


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


def _decide(group: FittedGroup, main: Hazard, costs: ReplacementCosts | None) -> tuple[Action, str]:
    evidence = evidence_of(main)
    highest_shape = math.exp(main.posterior.range_of(main.posterior.points.log_shape)[1])
    # Years of missing records look like improvement with age, so they may not be what rules wear-out out.
    if_retired = group.if_retired.ageing if group.if_retired and not main.wears_out else None
    if if_retired and if_retired.shape_interval:
        if if_retired.wears_out:
            return "needs_data", (
                "Not enough data: it wears out only if the assets whose records stop have left service. Give their "
                "retired dates, or plan as of an earlier date."
            )
        highest_shape = if_retired.shape_interval[1]
        shapes = " to ".join(map(figure, if_retired.shape_interval))
        evidence = f"{counted(if_retired.failures, 'failure')}, shape {shapes}"
    if costs is None and main.wears_out:
        missing = " and a ".join(missing_costs(group))
        return "needs_costs", f"It wears out ({evidence}), but to find an interval it needs a {missing} above zero."

    if main.imperfect:
        cause = f"it wears out ({evidence}), but repairs restore so much that renewal would not pay"
    elif highest_shape < 1:
        cause = f"failures grow rarer with age ({evidence}), so a new unit is no safer than an old one"
    elif main.wears_out and not group.life:
        cause = (
            f"it wears out ({evidence}), but so slowly that renewing a typical one would pay only far beyond the "
            "oldest age on record"
        )
    elif _might_pay(group, costs, highest_shape) or not (main.evidence.failures or main.experience):
        return "needs_data", f"Not enough data to tell whether it wears out ({evidence}). {_ASK}"
    elif main.wears_out:
        cause = f"it wears out ({evidence}), but at these costs planned renewal would save next to nothing"
    else:
        cause = f"the records show no wear-out ({evidence}) that would make planned renewal pay"
    if main.ends_lives:
        return "run_to_failure", f"Run to failure: {cause}."
    return "keep_repairing", f"Keep repairing: {cause}."


def _might_pay(group: FittedGroup, costs: ReplacementCosts | None, highest_shape: float) -> bool:
    """Whether "run to failure" would claim more than is known."""
    if costs and group.life:
        return costs.saving_share(costs.rounded_best.days) >= CLEAR_SAVING
    if costs and costs.point_estimate:
        return gain_if_ageing(costs.point_estimate.result) >= CLEAR_SAVING
    return highest_shape > _SHAPE_WORTH_A_DOUBT
