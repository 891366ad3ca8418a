"""From a plan to an investment plan: fund the standing work, search for the best use of the rest, and report."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wearwise.common.errors import InputError
from wearwise.domain.records import DAYS_IN
from wearwise.methods.priorities.budget_answer import answer_investment, require_manageable
from wearwise.methods.priorities.budget_plan_schema import BudgetPlanResult
from wearwise.planning.history.attributes import attribute_names
from wearwise.planning.investment.approved_work import naming_the_scenario, pin_approved_work
from wearwise.planning.investment.choice import MEASURE_OF, Choice, choice_of, periods_of, target_scale
from wearwise.planning.investment.cost_tables import BACKLOG, POOR_COUNT
from wearwise.planning.investment.items import Horizon, Item, Portfolio, items_of
from wearwise.planning.investment.jobs import Work, standing_work, typical_jobs, work_of
from wearwise.planning.investment.layout import Layout
from wearwise.planning.investment.notices import on_extremes, on_items, on_standing_work
from wearwise.planning.investment.outcomes import Assessor, Outcomes
from wearwise.planning.investment.projects import Pinned, apply_pins, projects_of
from wearwise.planning.investment.request import InvestmentRequest, Target
from wearwise.planning.investment.result import (
    BranchSpend,
    BudgetOutcome,
    InvestmentPreview,
    InvestmentResult,
    PeriodOutcome,
    PeriodWithInspections,
    TargetOutcome,
)
from wearwise.planning.investment.standing import commitments_of, fund_standing_work
from wearwise.planning.investment.trajectory import INSPECTION_COST, INSPECTIONS, Grid
from wearwise.planning.investment.treatments import check_names
from wearwise.planning.investment.verdict import on_the_answer, on_treatments, summary_of
from wearwise.planning.notices import Notice, notice, texts_of
from wearwise.planning.results.extremes import on_too_extreme
from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.scheduling.budgeting import MULTIPLES, Budgeted, CostedSchedule, costed
from wearwise.reliability.scheduling.investment import FAILURES, RISK

_SHARE_OF_TIME_ON_TABLES = 0.5
_ROUNDING = 1e-6


def plan_investments(
    portfolio: Portfolio,
    request: InvestmentRequest,
    *,
    notices: Sequence[Notice] = (),
    progress: Callable[[float], None] = lambda _: None,
) -> InvestmentResult:
    """`notices` are put before the plan's own. `progress` is told the share of the work that is done."""
    horizon = Horizon.of(portfolio.as_of, request)
    items, too_extreme = _covered(portfolio, request, horizon)
    pinned = apply_pins(items, request)
    approved, on_approved = pin_approved_work(items, portfolio.funded, horizon)
    pinned += approved
    shortfall = fund_standing_work(items, request, horizon)
    with naming_the_scenario(approved):
        try:
            layout, choice, answer, found = _search(items, pinned, request, horizon, progress)
        except InputError:
            # Work that the request demands stands before the standing work.
            if all(item.standing is None for item in items):
                raise
            for item in items:
                item.standing = None
            layout, choice, answer, found = _search(items, pinned, request, horizon, progress)

    investment, plan = choice.investment, found.plan
    idle = costed(investment, choice.standing_only)
    assessor = Assessor(layout, investment, horizon)
    if_left = assessor.outcomes(idle.schedule)
    outcomes = if_left if np.array_equal(plan.schedule, idle.schedule) else assessor.outcomes(plan.schedule)
    work = work_of(layout, investment, plan.schedule, horizon, gains=found.gains, bands=outcomes.bands)
    fields = {
        "objective": request.objective,
        "as_of": portfolio.as_of,
        "period_days": request.period_days,
        "starts": horizon.starts[:-1],
        "positions": len(items),
        "periods": _periods(answer, plan, request),
        "work": work.positions,
        "projects": work.projects,
        "size_unit": layout.size_unit,
        "total_size": layout.total_size,
        "today": outcomes.conditions[0],
        "outcomes": _by_period(outcomes, plan, work, horizon),
        "do_nothing": _by_period(if_left, idle, standing_work(layout, horizon), horizon),
        "typical_jobs": list(typical_jobs(layout)),
        "targets": [_against(target, plan, layout, horizon) for target in request.targets],
        "budget_curve": list(_curve(found, idle, layout, request)),
        "branches": _branches(plan, request),
    }
    result = InvestmentResult.model_validate(dict(answer) | fields)
    left_out = sum(len(group.positions) for group in portfolio.groups) - len(items) - len(too_extreme)
    notices = [
        *notices,
        *on_extremes(too_extreme, layout),
        *on_the_answer(result, request, layout, choice, found, outcomes.poor_today),
        *on_approved,
        *on_standing_work(items, shortfall),
        *(notice("search", text) for text in answer.warnings),
        *on_treatments(layout, request),
        *on_items(items, request, left_out=left_out),
    ]
    words = {"summary": summary_of(result, notices), "notices": notices, "warnings": texts_of(notices)}
    return result.model_copy(update=words)


def preview_investments(portfolio: Portfolio, request: InvestmentRequest) -> InvestmentPreview:
    """What the request's treatments would cost, with no search."""
    horizon = Horizon.of(portfolio.as_of, request)
    items, _ = _covered(portfolio, request, horizon)
    layout = Layout(projects_of(items, request, []), Grid.of(horizon.periods))
    return InvestmentPreview(
        typical_jobs=list(typical_jobs(layout)),
        size_unit=layout.size_unit,
        total_size=layout.total_size,
        attributes=attribute_names(portfolio.register),
    )


def _covered(portfolio: Portfolio, request: InvestmentRequest, horizon: Horizon) -> tuple[list[Item], list[str]]:
    if not portfolio.groups:
        raise InputError("There is nothing to plan: no position has that site or branch.")
    check_names(request, portfolio.plans, portfolio.register)
    items, too_extreme = items_of(portfolio, request, horizon)
    if too_extreme and not items:
        raise InputError(f"There is nothing to plan. {on_too_extreme(too_extreme).text}")
    if not items:
        raise InputError(
            "There is nothing to plan: no position has failures on record, a cost of failure and a cost of renewal. "
            "The objectives failures and spend need no cost of failure."
        )
    return items, too_extreme


def _search(
    items: Sequence[Item],
    pinned: Pinned,
    request: InvestmentRequest,
    horizon: Horizon,
    progress: Callable[[float], None],
) -> tuple[Layout, Choice, BudgetPlanResult, Budgeted]:
    grid = Grid.of(horizon.periods, math.log1p(request.yearly_discount) / DAYS_IN["years"])
    layout = Layout(projects_of(items, request, pinned), grid)
    require_manageable(len(layout.projects), horizon.periods.number, layout.slots)
    shares = itertools.count(step=_SHARE_OF_TIME_ON_TABLES / (2 * len(layout.lots)))
    choice = choice_of(layout, commitments_of(items), request, horizon, lambda: progress(next(shares)))
    multiples = MULTIPLES if request.budgets else (1,)
    answer, found = answer_investment(choice.investment, choice.labels, seconds=request.time_limit, multiples=multiples)
    return layout, choice, answer, found


def _periods(answer: BudgetPlanResult, plan: CostedSchedule, request: InvestmentRequest) -> list[PeriodWithInspections]:
    carried_in = np.zeros(len(plan.spend))
    if request.carry_over and request.budgets:
        carried_in[1:] = np.maximum(np.cumsum(request.budgets - plan.spend), 0)[:-1]
    return [
        PeriodWithInspections(
            **dict(period) | ({} if request.budgets else {"budget": period.spend, "has_budget": False}),
            inspections=count,
            inspection_cost=cost,
            carried_in=unspent,
        )
        for period, count, cost, unspent in zip(
            answer.periods, plan.measures[INSPECTIONS], plan.measures[INSPECTION_COST], carried_in, strict=True
        )
    ]


def _by_period(outcomes: Outcomes, plan: CostedSchedule, work: Work, horizon: Horizon) -> list[PeriodOutcome]:
    jobs, sizes = np.zeros((2, horizon.periods.number))
    for job in work.projects:
        jobs[job.period - 1] += 1
    for renewal in work.positions:
        jobs[renewal.period - 1] += renewal.is_standing
        sizes[renewal.period - 1] += renewal.size or 0
    return [
        PeriodOutcome(
            **dict(condition),
            period=period + 1,
            start=horizon.starts[period],
            spend=plan.spend[period],
            jobs=int(jobs[period]),
            size_treated=sizes[period],
            size_renewed=work.size_renewed[period],
            failures=outcomes.failures[period],
            risk=outcomes.risk[period],
        )
        for period, condition in enumerate(outcomes.conditions[1:])
    ]


def _against(target: Target, plan: CostedSchedule, layout: Layout, horizon: Horizon) -> TargetOutcome:
    values = plan.measures[MEASURE_OF[target.measure]][periods_of(target)] / target_scale(target, layout, horizon)
    missed_by = np.where(values > target.at_most * (1 + _ROUNDING), values - target.at_most, 0)
    return TargetOutcome(
        measure=target.measure,
        at_most=target.at_most,
        per_size=target.per_size,
        periods=list(range(target.from_period, target.from_period + len(values))),
        values=values.tolist(),
        missed_by=missed_by.tolist(),
        is_met=not missed_by.any(),
    )


def _curve(
    found: Budgeted, idle: CostedSchedule, layout: Layout, request: InvestmentRequest
) -> Iterator[BudgetOutcome]:
    """A larger budget that would buy the same work is left out, unless it is the plan's own."""
    if not request.budgets:
        return
    sizes = np.nan_to_num([project.size for project in layout.projects])
    with_a_band = sum(float(placed.lot.has_health.sum()) for placed in layout.lots)
    standing = sum(
        item.size * item.standing.sum() for item in layout.items if item.standing is not None and item.size > 0
    )
    last = None
    for multiple, own in {0.0: idle, **found.by_multiple}.items():
        if multiple == 1 or last is None or not np.array_equal(own.schedule, last.schedule):
            yield BudgetOutcome(
                multiple=multiple,
                budget=multiple * sum(request.budgets),
                spend=own.spend.sum(),
                size_treated=standing + np.count_nonzero(own.schedule[:, : len(sizes)], axis=0) @ sizes,
                failures=own.measures[FAILURES].sum(),
                risk=own.measures[RISK].sum(),
                poor_share=own.measures[POOR_COUNT][-1] / max(with_a_band, 1),
                backlog=own.measures[BACKLOG][-1],
            )
        last = own


def _branches(plan: CostedSchedule, request: InvestmentRequest) -> list[BranchSpend]:
    first = bool(request.budgets) + bool(request.crew_hours)
    used: Floats = plan.used[first : first + len(request.branch_budgets)]
    return [
        BranchSpend(branch=own.branch, budgets=own.budgets, spend=spend)
        for own, spend in zip(request.branch_budgets, used.tolist(), strict=True)
    ]
