"""The choice that the search is given: the projects, and after them the standing work as jobs that must be done."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wearwise.common.errors import InputError
from wearwise.domain.records import DAYS_IN
from wearwise.methods.priorities.budget_answer import Labels
from wearwise.planning.investment.cost_tables import POOR_COUNT, POOR_SIZE, SIZED_FAILURES, CostTables
from wearwise.planning.investment.items import Horizon, Item
from wearwise.planning.investment.layout import Layout
from wearwise.planning.investment.request import InvestmentRequest, Target
from wearwise.planning.investment.standing import Commitment
from wearwise.reliability.numerics.arrays import Flags, Ints, floats
from wearwise.reliability.scheduling.budgeting import setup_shares
from wearwise.reliability.scheduling.investment import (
    ALONE,
    FAILURES,
    HOURS,
    MONEY,
    RISK,
    Investment,
    Limit,
    Treatment,
)

MEASURE_OF = {
    "failures": FAILURES,
    "failure_rate": SIZED_FAILURES,
    "risk": RISK,
    "poor_share": POOR_COUNT,
    "poor_share_by_size": POOR_SIZE,
}


@dataclass(frozen=True)
class Choice:
    """An `Investment`, and the names of its parts."""

    investment: Investment
    labels: Labels
    standing_only: Ints
    """The schedule of doing nothing else."""


def choice_of(
    layout: Layout,
    commitments: Sequence[Commitment],
    request: InvestmentRequest,
    horizon: Horizon,
    on_lot: Callable[[], None],
) -> Choice:
    """Works out the tables, and calls `on_lot` twice for each lot as it goes."""
    projects, periods = layout.projects, horizon.periods
    jobs: list[Item | Commitment] = [*(project.leader for project in projects), *commitments]
    standing = np.arange(len(projects), len(jobs))
    targets = [_limit_of(index, target, layout, horizon) for index, target in enumerate(request.targets)]

    numbers = {own: number for number, own in enumerate(dict.fromkeys(job.shutdown for job in jobs if job.shutdown))}
    shutdown = np.array([numbers[job.shutdown] if job.shutdown else ALONE for job in jobs])
    setup_use = floats([[own.setup_cost for own in numbers], [own.setup_hours for own in numbers]])
    is_renewable = np.array([bool(project.offers) for project in projects] + [True] * len(commitments))
    shares = setup_shares(shutdown, setup_use[0], is_renewable)
    tables = CostTables(layout, len(jobs), [limit.of for limit in targets], shares, on_lot)

    conditions, standing_only = tables.conditions, np.zeros((periods.number, len(jobs)), int)
    standing_only[[commitment.period - 1 for commitment in commitments], standing] = 1
    conditions.allowed[0] |= standing_only > 0
    hours = floats([sum(item.hours for item in own.items) for own in projects] + [own.hours for own in commitments])
    treatments = [
        Treatment(
            cost=np.append(layout.costs[slot], [commitment.cost for commitment in commitments]),
            course=tables.treated[slot],
            hours=hours,
            allowed=conditions.allowed[slot],
            first=conditions.first[slot],
            after=conditions.after(slot),
        )
        for slot in range(layout.slots)
    ]
    in_branches = [np.array([own in job.branches for job in jobs]) for own in range(len(request.branch_budgets))]
    budgets = list(_budgets(request, in_branches))
    real_discount = (1 + request.yearly_discount) ** -(periods.edges / DAYS_IN["years"])
    investment = Investment(
        untreated=tables.untreated,
        treatments=treatments,
        limits=[*(limit for limit, _ in budgets), *targets],
        discount=real_discount / horizon.inflation,
        age=np.pad(layout.ages / periods.days, (0, len(commitments))),
        objective=request.objective,
        inflation=horizon.inflation,
        pinned=conditions.pinned + standing_only,
        must_by=conditions.must_by,
        shutdown=shutdown,
        setup_use=setup_use,
    )
    labels = Labels(
        # No project has an empty name.
        items=[project.name for project in projects] + [""] * len(commitments),
        treatments=[names + [""] * len(commitments) for names in layout.treatment_names.tolist()],
        shutdowns=[own.name for own in numbers],
        limits=[name for _, name in budgets] + [""] * len(targets),
        jobs=[len(project.items) for project in projects] + [commitment.renewals for commitment in commitments],
    )
    return Choice(investment, labels, standing_only)


def target_scale(target: Target, layout: Layout, horizon: Horizon) -> float:
    """The amount of its measure that makes a target's value 1."""
    if target.measure == "failure_rate":
        return (layout.total_size or 0) / target.per_size * horizon.periods.days / DAYS_IN["years"]
    if target.measure == "poor_share_by_size":
        return sum(float(own.lot.has_health @ own.sizes) for own in layout.lots) if layout.total_size else 0
    return sum(float(own.lot.has_health.sum()) for own in layout.lots) if target.measure == "poor_share" else 1


def periods_of(target: Target) -> slice:
    """Counting from 0."""
    return slice(target.from_period - 1, target.to_period)


def _limit_of(index: int, target: Target, layout: Layout, horizon: Horizon) -> Limit:
    if not (scale := target_scale(target, layout, horizon)):
        is_by_size = target.measure != "poor_share" and not layout.total_size
        lacking = "sizes in one unit" if is_by_size else "enough data for a health band"
        raise InputError(f"targets[{index}]: {target.measure} needs assets that have {lacking}, and these do not.")
    most = np.full(horizon.periods.number, np.inf)
    most[periods_of(target)] = target.at_most * scale
    return Limit(MEASURE_OF[target.measure], most)


def _budgets(request: InvestmentRequest, in_branches: Sequence[Flags]) -> Iterator[tuple[Limit, str]]:
    if request.budgets:
        yield Limit(MONEY, floats(request.budgets), carries_over=request.carry_over), ""
    if request.crew_hours:
        yield Limit(HOURS, floats(request.crew_hours)), ""
    for own, is_in in zip(request.branch_budgets, in_branches, strict=True):
        yield Limit(MONEY, floats(own.budgets), is_in, request.carry_over), own.branch
