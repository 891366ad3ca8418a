"""What a group's advice comes to against today's policy. It needs the group's plan alone, so old plans get it too."""

from wearwise.domain.records import DAYS_IN
from wearwise.planning.schemas.plan import Appraisal, GroupPlan


def appraisal_of(plan: GroupPlan) -> Appraisal:
    """The advice against today's policy."""
    advice, costs = plan.advice, plan.costs
    position_days = DAYS_IN["years"] * plan.positions
    # Advice from the fits against age is about renewal, though the group may be inspected too.
    is_about_inspection = bool(plan.inspection and (advice.inspection_interval_days or plan.belief is None))
    today = plan.inspection.usual_interval_days if plan.inspection and is_about_inspection else None
    today = today or costs.current_interval_days
    saving = _saving_rate(plan, today)
    spend = (
        costs.preventive_cost.amount / advice.interval_days if advice.interval_days and costs.preventive_cost else None
    )
    return Appraisal(
        today="inspect" if is_about_inspection and plan.inspection and plan.inspection.usual_interval_days else "renew",
        today_interval_days=today,
        saving=None if saving is None else max(saving, 0) * position_days,
        renewal_spend=None if spend is None else spend * position_days,
        is_change=advice.method is not None and _differs_from_today(plan),
    )


def _saving_rate(plan: GroupPlan, today_interval: float | None) -> float | None:
    """For one position and one day."""
    advice = plan.advice
    if plan.inspection and advice.saving_against_current:
        return advice.saving_against_current.rate
    # Minimal repair for ever has no long-run cost to compare.
    if advice.cost_rate is None or advice.action == "keep_repairing":
        return None
    if today_interval:
        today = advice.current_cost_rate
    else:
        today = advice.run_to_failure_cost_rate if advice.action == "renew" else None
    return None if today is None else today - advice.cost_rate


def _differs_from_today(plan: GroupPlan) -> bool:
    saving = plan.advice.saving_against_current
    return plan.advice.interval_days != plan.costs.current_interval_days or bool(saving and saving.rate > 0)
