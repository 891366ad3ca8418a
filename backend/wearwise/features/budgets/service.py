"""From a stored plan to a budget plan: fund the standing work, and search for the best use of what is left."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import select

from wearwise.common.errors import InputError
from wearwise.common.wording import figure
from wearwise.domain.calendar import date_of, day_of
from wearwise.domain.records import DAYS_IN
from wearwise.features.budgets.items import Horizon, Item, hours_by_group, items_of
from wearwise.features.budgets.notices import on_items, on_standing_work
from wearwise.features.budgets.schemas import BudgetRequest, StoredBudgetResult
from wearwise.features.budgets.standing import Commitment, commitments_of, fund_standing_work, lots_of
from wearwise.features.decisions.approved import approved_programmes, holding
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import Branch
from wearwise.features.records.tables import StoredAsset
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.methods.priorities.budget_answer import Candidates, answer_budget, require_manageable
from wearwise.methods.priorities.budget_plan import budget_charts
from wearwise.methods.priorities.budget_plan_schema import BudgetPlanResult, Demands, Renewal
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.investment.result import DatedRenewal, PeriodWithInspections
from wearwise.planning.notices import notice, texts_of
from wearwise.planning.results.cost_tables import CostTables
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.risk.periods import Accrued
from wearwise.reliability.scheduling.problem import by_period


class _Searched(NamedTuple):
    result: BudgetPlanResult
    chosen: list[tuple[Item, Renewal]]
    """The renewals that are not standing work."""
    inspections: Floats
    """By period, as is the next."""
    inspection_cost: Floats


def work(job: Job) -> Save:
    """Makes a budget plan on a worker."""
    request = BudgetRequest.model_validate(job.input)
    with job.database.reading() as session:
        plan = StoredPlan.chosen(session, request.plan)
        plan_id, summary, on_plan = plan.id, plan.summary, plan.notices_on_projection
        is_own = Branch.named(session, request.branch).has(session, PlanPosition.asset)
        groups = plan.groups(is_own, PlanPosition.site == request.site) if request.site else plan.groups(is_own)
        approved = approved_programmes(session, groups, holding(session)) if request.follow_decisions else {}
        parents = dict(session.execute(select(StoredAsset.asset, StoredAsset.parent)).all())

    horizon = Horizon(summary.as_of, Periods(len(request.budgets), request.period_days))
    with_programmes = [(group, approved.get(group.planned.plan.number, group.planned.advised)) for group in groups]
    items = items_of(with_programmes, request, horizon, hours=hours_by_group(summary.groups, request), parents=parents)
    if not items:
        cause = "failures on record, a cost of failure and a cost of renewal" if groups else "that site or branch"
        raise InputError(f"There is nothing to plan: no position has {cause}.")
    require_manageable(len(items), horizon.periods.number)

    shortfall = fund_standing_work(items, request, horizon.periods)
    try:
        searched = _search(items, request, horizon.periods)
    except InputError:
        # Work that the request demands stands before the standing work.
        if all(item.standing is None for item in items):
            raise
        for item in items:
            item.standing = None
        searched = _search(items, request, horizon.periods)

    notices = [
        *on_plan,
        *on_standing_work(items, shortfall),
        *(notice("search", text) for text in searched.result.warnings),
        *on_items(items, request, left_out=sum(len(group.positions) for group in groups) - len(items)),
    ]
    renewals = [*_standing_renewals(items, horizon), *(_dated(*pair, horizon) for pair in searched.chosen)]
    fields = dict(searched.result) | {
        "summary": searched.result.summary + _on_inspections(searched),
        "warnings": texts_of(notices),
        "work": sorted(renewals, key=lambda renewal: renewal.period),
        "periods": [
            PeriodWithInspections(**dict(period), inspections=count, inspection_cost=cost)
            for period, count, cost in zip(
                searched.result.periods, searched.inspections, searched.inspection_cost, strict=True
            )
        ],
    }
    result = StoredBudgetResult(
        **fields,
        plan=plan_id,
        as_of=summary.as_of,
        period_days=request.period_days,
        starts=horizon.starts[:-1],
        positions=len(items),
        notices=notices,
    )
    outcome = RunOutcome(result.model_dump(mode="json"), budget_charts(result))
    return lambda _: outcome


def _search(items: Sequence[Item], request: BudgetRequest, periods: Periods) -> _Searched:
    """The search is given every item, and after them the standing work as jobs that must be done."""
    discount_rate = math.log1p(request.yearly_discount) / DAYS_IN["years"]
    lots = [
        *lots_of(
            (item for item in items if item.standing is None), standing=False, as_newest=request.renewed_as == "newest"
        ),
        *lots_of((item for item in items if item.standing is not None), standing=True),
    ]
    items = [item for own, _ in lots for item in own]
    commitments = commitments_of(items)
    tables = CostTables([lot for _, lot in lots], periods, discount_rate)

    def costing(later_renewal_cost: Floats) -> tuple[Accrued, Accrued]:
        padding = ((0, 0), (0, len(commitments)), (0, 0))
        present, new = (Accrued(*np.pad(table, padding)) for table in tables.accrued(later_renewal_cost[: len(items)]))
        return present, new

    candidates = _candidates(items, commitments, periods)
    result = answer_budget(candidates, costing, request, length=periods.days, discount_rate=discount_rate)

    place_of = {item.name: place for place, item in enumerate(items)}
    chosen = [renewal for renewal in result.work if renewal.name in place_of]
    schedule = np.zeros((periods.number, len(items)), bool)
    for renewal in chosen:
        schedule[renewal.period - 1, place_of[renewal.name]] = True
    return _Searched(
        result,
        [(items[place_of[renewal.name]], renewal) for renewal in chosen],
        by_period(tables.present.inspections, tables.new.inspections, schedule).sum(axis=1),
        by_period(tables.present.inspection_cost, tables.new.inspection_cost, schedule).sum(axis=1),
    )


def _candidates(items: Sequence[Item], commitments: Sequence[Commitment], periods: Periods) -> Candidates:
    def only_in(period: int) -> Demands:
        return Demands(must_do_in=period, not_in=[other for other in range(1, periods.number + 1) if other != period])

    jobs: list[Item | Commitment] = [*items, *commitments]
    return Candidates(
        # No position has an empty name.
        names=[item.name for item in items] + [""] * len(commitments),
        cost=floats([job.cost for job in jobs]),
        age=floats([item.group.planned.states["age"][item.row] for item in items] + [0] * len(commitments)),
        hours=floats([job.hours for job in jobs]),
        demands=[item.demands() for item in items] + [only_in(commitment.period) for commitment in commitments],
        shutdown=[job.shutdown for job in jobs],
        least_gap=[item.least_gap for item in items] + [1] * len(commitments),
        jobs=[1] * len(items) + [commitment.renewals for commitment in commitments],
    )


def _dated(item: Item, renewal: Renewal, horizon: Horizon, due: date | None = None) -> DatedRenewal:
    constraint = item.plan.constraint
    if item.standing is None and horizon.period_of(item.decided_day) == renewal.period:
        due = date_of(item.decided_day)
    elif item.standing is None and item.group.visits and constraint and constraint.visit_date:
        due = item.group.visits[renewal.period - 1]
    return DatedRenewal(
        **renewal.model_dump(exclude={"treatment"}),
        start=horizon.starts[renewal.period - 1],
        asset=item.position.asset,
        component=item.position.component,
        component_position=item.position.component_position,
        due=due,
        is_standing=item.standing is not None,
    )


def _standing_renewals(items: Sequence[Item], horizon: Horizon) -> Iterator[DatedRenewal]:
    """Only the present unit's renewal has a day."""
    for item in items:
        if item.standing is None:
            continue
        first = item.group.terms.first[item.row]
        shutdown = item.shutdown.name if item.shutdown else None
        for number, period in enumerate(np.repeat(np.arange(len(item.standing)), item.standing).tolist()):
            is_dated = number == 0 and period <= first / horizon.periods.days < period + 1
            renewal = Renewal(
                period=period + 1, name=item.name, cost=item.cost, hours=item.hours, shutdown=shutdown, gain=None
            )
            yield _dated(item, renewal, horizon, date_of(day_of(horizon.as_of) + first) if is_dated else None)


def _on_inspections(searched: _Searched) -> str:
    if not (cost := searched.inspection_cost.sum()):
        return ""
    return f" Inspections, and the work that they call for, should cost {figure(cost)} besides the budget."
