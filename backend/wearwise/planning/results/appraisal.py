"""What a group's advice comes to against today's policy. It needs the group's plan alone, so old plans get it too."""

from math import inf, isclose
from statistics import fmean
from typing import Literal, cast

from wearwise.domain.records import DAYS_IN
from wearwise.planning.results.approval import can_be_inspected
from wearwise.planning.schemas.plan import Appraisal, CostKind, GroupPlan
from wearwise.planning.tasks.task import Work

_TREND_SIGNIFICANCE = 0.05
_AS_TODAY = 0.03


def appraisal_of(plan: GroupPlan) -> Appraisal:
    """The advice against today's policy."""
    advice, costs = plan.advice, plan.costs
    position_days = DAYS_IN["years"] * plan.positions
    # Advice from the fits against age is about renewal, though the group may be inspected too.
    is_about_inspection = bool(
        plan.hidden or (plan.inspection and (advice.inspection_interval_days or plan.belief is None))
    )
    today = plan.inspection_days_today if is_about_inspection else None
    practice = None if today else costs.practice
    today = today or costs.current_interval_days or (practice.typical_days if practice else None)
    cost, today_cost = _cost_rates(plan, today)
    saving = _saving_rate(plan, cost, today_cost)
    spend = _renewal_spend(plan)
    today_work: Work = "renew"
    if is_about_inspection and plan.inspection_days_today:
        today_work = "inspect"
    settles = _work_settled(plan)
    changes = [work for work in settles if _differs_from_today(plan, work, today_work)]
    return Appraisal(
        today=today_work,
        today_interval_days=today,
        today_is_from_history=practice is not None,
        cost=None if cost is None else cost * position_days,
        today_cost=None if today_cost is None else today_cost * position_days,
        saving=None if saving is None else max(saving, 0) * position_days,
        renewal_spend=None if spend is None else spend * position_days,
        is_change=bool(changes),
        changes=changes,
        settles=settles,
        changeable=["renew", "inspect"] if can_be_inspected(plan) else ["renew"],
        inspection_interval_days=_advised_inspection(plan),
        costs_used=_costs_used(plan),
        uses_spares=_uses_spares(plan),
        repair_trend=_repair_trend(plan),
    )


def _cost_rates(plan: GroupPlan, today_interval: float | None) -> tuple[float | None, float | None]:
    """Under the advice and today, for one position and one day. With no interval today, nothing is planned."""
    advice = plan.advice

    def mean(name: str) -> float | None:
        if not advice.parts or (name == "cost_rate" and not _renews_any(plan) and advice.action == "keep_repairing"):
            return cast(float | None, getattr(advice, name))
        rates = [getattr(part, name) for part in advice.parts]
        return None if None in rates else fmean(rates, [part.positions for part in advice.parts])

    if today_interval:
        return mean("cost_rate"), mean("current_cost_rate")
    return mean("cost_rate"), mean("run_to_failure_cost_rate") if _renews_any(plan) else None


def _saving_rate(plan: GroupPlan, cost: float | None, today_cost: float | None) -> float | None:
    advice = plan.advice
    if plan.inspection and advice.saving_against_current:
        return advice.saving_against_current.rate
    # Minimal repair for ever has no long-run cost to compare.
    if cost is None or today_cost is None or advice.action == "keep_repairing":
        return None
    return today_cost - cost


def _renews_any(plan: GroupPlan) -> bool:
    return "renew" in (plan.advice.action, *(part.action for part in plan.advice.parts))


def _renewal_spend(plan: GroupPlan) -> float | None:
    """For one position and one day."""
    advice, cost = plan.advice, plan.costs.preventive_cost
    if cost and any(part.interval_days for part in advice.parts):
        return (
            cost.amount * sum(p.positions / p.interval_days for p in advice.parts if p.interval_days) / plan.positions
        )
    return cost.amount / advice.interval_days if cost and advice.interval_days else None


def _work_settled(plan: GroupPlan) -> list[Work]:
    if plan.advice.method is None:
        return []
    if plan.hidden:
        return ["inspect"]
    return ["renew", "inspect"] if plan.inspection else ["renew"]


def _advised_inspection(plan: GroupPlan) -> float | None:
    """Where renewal by age heads the advice, inspections may be advised beside it."""
    best = plan.inspection.alternative("inspect") if plan.inspection and plan.belief else None
    return plan.advice.inspection_interval_days or (best.interval_days if best else None)


def _differs_from_today(plan: GroupPlan, work: Work, today_work: Work) -> bool:
    saving = plan.advice.saving_against_current
    saves = bool(saving and saving.rate > 0)
    if work == "renew":
        if plan.costs.practice or plan.advice.parts:
            return plan.costs.practice is not None or plan.costs.current_interval_days is not None or _renews_any(plan)
        return plan.advice.interval_days != plan.costs.current_interval_days or (today_work == "renew" and saves)
    if plan.hidden:
        advised, today = plan.advice.inspection_interval_days or inf, plan.hidden.current_interval_days or inf
        return not isclose(advised, today, rel_tol=_AS_TODAY)
    # The usual interval is a median, so it may differ from the advised one and be no worse.
    if today_work == "inspect":
        return saves
    return _advised_inspection(plan) != plan.inspection_days_today


def _costs_used(plan: GroupPlan) -> list[CostKind]:
    if plan.hidden:
        return ["failure"]
    if plan.inspection and plan.belief is None:
        return ["repair"] if plan.inspection.defects == "at-random" else ["preventive", "failure"]
    if not plan.repair_fit:
        return ["preventive", "failure"]
    return ["preventive", "failure", "repair"] if plan.life_fit else ["preventive", "repair"]


def _uses_spares(plan: GroupPlan) -> bool:
    defects_end_lives = plan.inspection and plan.inspection.defects == "one-at-a-time"
    is_renewed = plan.life_fit or _renews_any(plan) or plan.positions_by_condition or defects_end_lives
    return bool(plan.positions and is_renewed)


def _repair_trend(plan: GroupPlan) -> Literal["rising", "falling"] | None:
    if plan.trend is None or plan.trend.p_value >= _TREND_SIGNIFICANCE:
        return None
    return "rising" if plan.trend.statistic > 0 else "falling"
