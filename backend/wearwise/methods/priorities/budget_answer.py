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
    Demands,
    Limits,
    OtherBudget,
    PeriodPlan,
    Renewal,
    Shutdown,
)
from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.risk.periods import ShortLifeError
from wearwise.reliability.scheduling.budgeting import (
    MOST_ARCS,
    TEN_PERCENT_MORE,
    Budgeted,
    CostedSchedule,
    Costing,
    Terms,
    plan_budget,
)
from wearwise.reliability.scheduling.problem import ALONE
from wearwise.reliability.scheduling.search import OverrunError

_RESOURCES = (("budgets", "budget"), ("crew_hours", "crew hours"))
_WIDE_GAP = 0.01


class Candidates(NamedTuple):
    """What may be renewed. Each sequence has a value for each unit."""

    names: Sequence[str]
    cost: Floats
    """Of a planned renewal."""
    age: Floats
    hours: Floats
    demands: Sequence[Demands]
    shutdown: Sequence[Shutdown | None]
    least_gap: Sequence[int] | int = 1
    """The fewest periods between two of its planned renewals."""
    jobs: Sequence[int] | int = 1
    """How many renewals one of its own stands for."""


def answer_budget(
    candidates: Candidates, costing: Costing, limits: Limits, *, length: float, discount_rate: float
) -> BudgetPlanResult:
    """The best schedule within the limits, beside its rivals. `length` is that of a period."""
    terms = _terms(candidates, limits, length, discount_rate)
    try:
        found = plan_budget(costing, terms, seconds=limits.time_limit)
    except OverrunError as overrun:
        raise _refusal(overrun, terms, candidates.names) from None
    except ShortLifeError as error:
        raise InputError(f"{candidates.names[error.unit]}: {error.message}") from None
    except OverflowError:
        raise InputError("The costs are too large to compute. Check the lifetimes and their units.") from None
    plan = found.by_multiple[1]
    assert plan.bound is not None
    gap = (plan.cost - plan.bound) / max(abs(plan.cost), abs(plan.bound), 1e-300)
    renewals = (plan.schedule * np.asarray(candidates.jobs)).sum(axis=1)
    rivals = {
        "Oldest first": found.oldest_first,
        "Highest risk first": found.highest_risk_first,
        "Must-do work alone" if found.required_only.schedule.any() else "No planned work": found.required_only,
    }
    doubts = {
        f"The search stopped {percent(gap)} short of its bound, so a better plan may exist. A longer time_limit may "
        "find it.": gap > _WIDE_GAP,
        "No renewal has any hours, so the crew hours limit nothing.": limits.crew_hours
        and not (terms.use[1].any() or terms.setup_use[1].any()),
    }
    return BudgetPlanResult(
        summary=_summary(found, int(renewals.sum())),
        warnings=[text for text, applies in doubts.items() if applies],
        cost=plan.cost,
        bound=plan.bound,
        gap=gap,
        saving_with_more=_saving_with_more(found),
        periods=_periods(found, limits, renewals),
        alternatives=[Alternative(name=n, gain=each.cost - plan.cost, **_totals(each)) for n, each in rivals.items()],
        other_budgets=[
            OtherBudget(
                multiple=multiple, budget=multiple * sum(limits.budgets), bound=each.bound or 0, **_totals(each)
            )
            for multiple, each in found.by_multiple.items()
        ],
        work=_work(found, candidates),
    )


def require_manageable(count: int, periods: int) -> None:
    """Refuses more positions and periods than the search has memory for."""
    if (size := count * (periods + 1) ** 2) > MOST_ARCS:
        raise InputError(
            f"This is too large: positions times (periods + 1) squared is {size:,}, and the limit {MOST_ARCS:,.0f}."
        )


def _terms(candidates: Candidates, limits: Limits, length: float, discount_rate: float) -> Terms:
    periods, count = len(limits.budgets), len(candidates.names)
    require_manageable(count, periods)
    if discount_rate * length * periods > 30:
        raise InputError("discount_rate: leaves the later periods worth nothing. Check that it is in the same unit.")
    barred = np.zeros((periods, count), dtype=bool)
    for index, each in enumerate(candidates.demands):
        if (last := max(each.must_do_in or 0, each.must_do_by or 0, *each.not_in)) > periods:
            raise InputError(f"{candidates.names[index]}: names period {last}, but there are only {periods}.")
        barred[slice(None) if each.must_not_do else [period - 1 for period in each.not_in], index] = True
    shutdowns = {each: number for number, each in enumerate(dict.fromkeys(filter(None, candidates.shutdown)))}
    resources = 1 if limits.crew_hours is None else 2
    return Terms(
        period_length=length,
        discount_rate=discount_rate,
        use=floats([candidates.cost, candidates.hours][:resources]),
        limits=floats([limits.budgets, limits.crew_hours or []][:resources]),
        shutdown=np.array([shutdowns[each] if each else ALONE for each in candidates.shutdown]),
        setup_use=floats(
            [[each.setup_cost for each in shutdowns], [each.setup_hours for each in shutdowns]][:resources]
        ),
        barred=barred,
        must_in=np.array([(each.must_do_in or 0) - 1 for each in candidates.demands]),
        must_by=np.array([(each.must_do_by or 0) - 1 for each in candidates.demands]),
        least_gap=np.broadcast_to(candidates.least_gap, count),
        age=candidates.age,
    )


def _refusal(overrun: OverrunError, terms: Terms, names: Sequence[str]) -> InputError:
    if overrun.amounts is None or overrun.schedule is None:
        return InputError("No way to fit the must-do work was found in time. Raise the limits, or time_limit.")
    problems, sentences = [], []
    for resource, period in np.argwhere(overrun.amounts > 0).tolist():
        (field, words), limit = _RESOURCES[resource], terms.limits[resource, period]
        work = some([names[index] for index in np.flatnonzero(overrun.schedule[period]).tolist()])
        more = figure(overrun.amounts[resource, period])
        short = f"is {figure(limit, 6)}, and its must-do work ({work}) needs {more} more"
        problems.append({"field": f"{field}[{period}]", "message": f"that of period {period + 1} {short}"})
        sentences.append(f"In period {period + 1} the limit on the {words} {short}.")
    verdict = (
        "No plan can do all the must-do work." if overrun.proven else "No plan for the must-do work was found in time."
    )
    return InputError(" ".join([verdict, *sentences[:5]]), problems=problems)


def _totals(outcome: CostedSchedule) -> dict[str, float]:
    return {"cost": outcome.cost, "spend": float(outcome.used[0].sum()), "risk": float(outcome.risk.sum())}


def _summary(found: Budgeted, renewals: int) -> str:
    plan, more = found.by_multiple[1], found.by_multiple[TEN_PERCENT_MORE]
    assert more.bound is not None
    risk, left = (figure(each.risk.sum()) for each in (plan, found.required_only))
    text = f"Plan no renewal: none that pays can be fitted in. Failures should cost {risk}."
    if plan.schedule.any():
        text = f"Make {counted(renewals, 'renewal')} for {figure(plan.used[0].sum())}. "
        text += f"Failures should then cost {risk}"
        text += f" instead of {left}." if np.any(plan.schedule != found.required_only.schedule) else "."
    if plan.cost - more.cost <= 1e-9 * abs(plan.cost):
        is_proven = more.cost - more.bound <= 1e-9 * abs(plan.cost)
        return f"{text} A budget 10% larger would buy nothing{'' if is_proven else ' that the search found'}."
    if (saving := _saving_with_more(found)) is None:
        return f"{text} A budget 10% larger would buy too little to tell."
    return f"{text} A budget 10% larger would save a further {figure(saving)}, net of what it spends."


def _saving_with_more(found: Budgeted) -> float | None:
    """A saving within the search's own gap might be had with no more money at all, and so is not claimed."""
    plan, more = found.by_multiple[1], found.by_multiple[TEN_PERCENT_MORE]
    assert plan.bound is not None
    return plan.cost - more.cost if more.cost < plan.bound - 1e-9 * abs(plan.cost) else None


def _periods(found: Budgeted, limits: Limits, renewals: Ints) -> list[PeriodPlan]:
    plan = found.by_multiple[1]
    return [
        PeriodPlan(
            period=period + 1,
            budget=budget,
            spend=plan.used[0, period],
            crew_hours=limits.crew_hours[period] if limits.crew_hours else None,
            hours_used=plan.used[1, period] if limits.crew_hours else None,
            renewals=renewals[period],
            expected_failures=plan.failures[period],
            risk=plan.risk[period],
            risk_if_left=found.required_only.risk[period],
        )
        for period, budget in enumerate(limits.budgets)
    ]


def _work(found: Budgeted, candidates: Candidates) -> list[Renewal]:
    chosen = np.argwhere(found.by_multiple[1].schedule).tolist()
    return [
        Renewal(
            period=period + 1,
            name=candidates.names[unit],
            cost=candidates.cost[unit],
            hours=candidates.hours[unit],
            shutdown=shutdown.name if (shutdown := candidates.shutdown[unit]) else None,
            gain=gain if math.isfinite(gain := found.gains[period, unit]) else None,
        )
        for period, unit in sorted(chosen, key=lambda each: (each[0], -found.gains[each[0], each[1]]))
    ]
