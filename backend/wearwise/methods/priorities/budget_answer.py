"""Solving a budget plan, and putting its answer or its refusal into words. Plans from stored records share this."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent, some
from wearwise.methods.priorities.budget_plan_schema import (
    Alternative,
    BudgetPlanResult,
    OtherBudget,
    PeriodPlan,
    Renewal,
)
from wearwise.reliability.numerics.arrays import Ints
from wearwise.reliability.scheduling.arcs import in_full
from wearwise.reliability.scheduling.budgeting import (
    MULTIPLES,
    TEN_PERCENT_MORE,
    Budgeted,
    CostedSchedule,
    plan_investment,
)
from wearwise.reliability.scheduling.investment import (
    ALONE,
    FAILURES,
    HOURS,
    MONEY,
    RISK,
    Investment,
)
from wearwise.reliability.scheduling.required import InapplicableError, OverrunError

_RESOURCES = {MONEY: ("budgets", "budget"), HOURS: ("crew_hours", "crew hours")}
_WIDE_GAP = 0.01
_MOST_WORK = 2e8


class Labels(NamedTuple):
    """The names of an investment's parts."""

    items: Sequence[str]
    treatments: Sequence[str | Sequence[str]] = ()
    """For each treatment: its name, or its name for each item."""
    shutdowns: Sequence[str] = ()
    limits: Sequence[str] = ()
    """For each limit: its branch, or "" if it has none."""
    jobs: Sequence[int] | int = 1
    """How many renewals a job on each item stands for."""


def answer_investment(
    investment: Investment, labels: Labels, *, seconds: float, multiples: Sequence[float] = MULTIPLES
) -> tuple[BudgetPlanResult, Budgeted]:
    """The best schedule in words and tables, and as the search left it. A period with no budget shows one of 0."""
    try:
        found = plan_investment(investment, seconds=seconds, multiples=multiples)
    except OverrunError as overrun:
        raise _refusal(overrun, investment, labels) from None
    except InapplicableError as error:
        raise InputError(
            f"{labels.items[error.item]}: work is required, but no treatment applies to it then."
        ) from None
    except OverflowError:
        raise InputError("The costs are too large to compute. Check the lifetimes and their units.") from None
    plan, budgets = found.plan, _total(investment, MONEY) or [0.0] * investment.periods
    assert plan.bound is not None
    renewals = ((plan.schedule > 0) * np.asarray(labels.jobs)).sum(axis=1)
    rivals = {
        "Oldest first": found.oldest_first,
        "Highest risk first": found.highest_risk_first,
        "Must-do work alone" if found.required_only.schedule.any() else "No planned work": found.required_only,
    }
    result = BudgetPlanResult(
        summary=_summary(found, int(renewals.sum()), counts_savings=investment.objective == "cost"),
        warnings=_warnings(found, investment),
        cost=plan.cost,
        value=plan.value,
        bound=plan.bound,
        gap=found.gap,
        gap_of_gain=found.gap_of_gain,
        saving_with_more=_saving_with_more(found),
        periods=_periods(found, budgets, _total(investment, HOURS), renewals),
        alternatives=[Alternative(name=n, gain=own.value - plan.value, **_totals(own)) for n, own in rivals.items()],
        other_budgets=[
            OtherBudget(multiple=multiple, budget=multiple * sum(budgets), bound=own.bound or 0, **_totals(own))
            for multiple, own in found.by_multiple.items()
        ],
        work=_work(found, investment, labels),
    )
    return result, found


def require_manageable(count: int, periods: int, treatments: int = 1) -> None:
    """Refuses more positions, periods and treatments than the search has time and memory for."""
    if (size := count * treatments * (periods + 1) ** 2) > _MOST_WORK:
        factors = "positions times treatments" if treatments > 1 else "positions"
        raise InputError(
            f"This is too large: {factors} times (periods + 1) squared is {size:,}, and the limit {_MOST_WORK:,.0f}."
        )


def _total(investment: Investment, resource: str) -> list[float] | None:
    """A resource's limit on all the items together, if it has one."""
    totals = [limit.most for limit in investment.limits if limit.of == resource and limit.items is None]
    return totals[0].tolist() if totals and np.isfinite(totals[0]).all() else None


def _refusal(overrun: OverrunError, investment: Investment, labels: Labels) -> InputError:
    problems, sentences = [], []
    for number, period in np.argwhere(overrun.amounts > 0).tolist():
        limit = investment.limits[number]
        (field, words), first = _RESOURCES[limit.of], 0 if limit.carries_over else period
        is_due = overrun.schedule[first : period + 1].any(axis=0) & limit.covers
        work = some([labels.items[item] for item in np.flatnonzero(is_due).tolist()])
        most = figure(limit.most[first : period + 1].sum(), 6)
        short = f"is {most}, and its must-do work ({work}) needs {figure(overrun.amounts[number, period])} more"
        if labels.limits and labels.limits[number]:
            words += f" of {labels.limits[number]}"
        if limit.items is None:
            problems.append({"field": f"{field}[{period}]", "message": f"that of period {period + 1} {short}"})
        sentences.append(f"{'Up to' if first < period else 'In'} period {period + 1} the limit on the {words} {short}.")
    verdict = (
        "No plan can do all the must-do work." if overrun.proven else "No plan for the must-do work was found in time."
    )
    return InputError(" ".join([verdict, *sentences[:5]]), problems=problems)


def _warnings(found: Budgeted, investment: Investment) -> list[str]:
    warnings = []
    if max(found.gap, found.gap_of_gain) > _WIDE_GAP:
        gap = f"{percent(found.gap)} short of its bound"
        if found.gap_of_gain > 2 * found.gap:
            gap += f", which is {percent(found.gap_of_gain)} of what a plan can change"
        warnings.append(f"The search stopped {gap}, so a better plan may exist. A longer time_limit may find it.")
    has_hours = investment.setup_use[1].any() or any(treatment.hours.any() for treatment in investment.treatments)
    if _total(investment, HOURS) and not has_hours:
        warnings.append("No renewal has any hours, so the crew hours limit nothing.")
    return warnings


def _totals(outcome: CostedSchedule) -> dict[str, float]:
    risk = float(outcome.measures[RISK].sum())
    return {"cost": outcome.cost, "value": outcome.value, "spend": float(outcome.spend.sum()), "risk": risk}


def _summary(found: Budgeted, renewals: int, *, counts_savings: bool) -> str:
    plan, more = found.plan, found.by_multiple.get(TEN_PERCENT_MORE)
    risk, left = (figure(outcome.measures[RISK].sum()) for outcome in (plan, found.required_only))
    text = f"Plan no renewal: none that pays can be fitted in. Failures should cost {risk}."
    if plan.schedule.any():
        text = f"Make {counted(renewals, 'renewal')} for {figure(plan.spend.sum())}. "
        text += f"Failures should then cost {risk}"
        text += f" instead of {left}." if np.any(plan.schedule != found.required_only.schedule) else "."
    if more is None or more.bound is None or not counts_savings or plan.missed.any():
        return text
    if plan.cost - more.cost <= 1e-9 * abs(plan.cost):
        is_proven = more.cost - more.bound <= 1e-9 * abs(plan.cost)
        return f"{text} A budget 10% larger would buy nothing{'' if is_proven else ' that the search found'}."
    if (saving := _saving_with_more(found)) is None:
        return f"{text} A budget 10% larger would buy too little to tell."
    return f"{text} A budget 10% larger would save a further {figure(saving)}, net of what it spends."


def _saving_with_more(found: Budgeted) -> float | None:
    """A saving within the search's own gap might be had with no more money at all, and so is not claimed."""
    plan, more = found.plan, found.by_multiple.get(TEN_PERCENT_MORE)
    assert plan.bound is not None
    return plan.value - more.value if more and more.value < plan.bound - 1e-9 * abs(plan.value) else None


def _periods(found: Budgeted, budgets: list[float], hours: list[float] | None, renewals: Ints) -> list[PeriodPlan]:
    plan = found.plan
    return [
        PeriodPlan(
            period=period + 1,
            budget=budget,
            spend=plan.spend[period],
            crew_hours=hours[period] if hours else None,
            hours_used=plan.hours[period] if hours else None,
            renewals=renewals[period],
            expected_failures=plan.measures[FAILURES][period],
            risk=plan.measures[RISK][period],
            risk_if_left=found.required_only.measures[RISK][period],
        )
        for period, budget in enumerate(budgets)
    ]


def _work(found: Budgeted, investment: Investment, labels: Labels) -> list[Renewal]:
    """By period, and then by gain."""
    investment, work = in_full(investment), []
    periods, items = np.nonzero(found.plan.schedule)
    order = np.lexsort((-found.gains[periods, items], periods))
    for period, item in zip(periods[order].tolist(), items[order].tolist(), strict=True):
        index, shutdown = found.plan.schedule[period, item] - 1, investment.shutdown[item]
        treatment, name = investment.treatments[index], labels.treatments[index] if labels.treatments else None
        renewal = Renewal(
            period=period + 1,
            name=labels.items[item],
            treatment=name if name is None or isinstance(name, str) else name[item],
            cost=treatment.cost[period, item] * investment.inflation[period],
            hours=treatment.hours[period, item],
            shutdown=None if shutdown == ALONE else labels.shutdowns[shutdown],
            gain=gain if math.isfinite(gain := found.gains[period, item]) else None,
        )
        work.append(renewal)
    return work
