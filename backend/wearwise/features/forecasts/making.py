"""Making a forecast that was asked for, a few groups at a time, on any workers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from sqlalchemy import select

from wearwise.common.batches import in_batches
from wearwise.features.decisions.approved import approved_programmes, holding
from wearwise.features.decisions.tables import Decision
from wearwise.features.forecasts.schemas import ForecastRequest
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import Branch
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.steps import Done, Step, Steps
from wearwise.infra.storage.bulk import among
from wearwise.infra.storage.database import Database
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.results.forecast import (
    Effort,
    ForecastSetup,
    Simulated,
    added_up,
    efforts_of,
    forecast_from,
    periods_over,
    runs_in,
    simulate_groups,
)
from wearwise.planning.results.planned_group import PlannedGroup
from wearwise.planning.tasks.programme import Programme

_MOST_GROUPS, _MOST_POSITIONS = 25, 20_000


class _Groups(NamedTuple):
    """Some of a plan's groups, and the decisions that they follow."""

    run: str
    """No other forecast may use its steps, as what the decisions are about can be renamed."""
    plan: str
    numbers: list[int]
    ranks: list[int] | None
    """Those of the branch, if the forecast is of one."""
    decisions: list[int]

    def load(self, database: Database) -> tuple[list[PlannedGroup], Mapping[int, Programme]]:
        with database.reading() as session:
            column, values = (
                (PlanPosition.group, self.numbers) if self.ranks is None else (PlanPosition.rank, self.ranks)
            )
            groups = StoredPlan.chosen(session, self.plan).groups(among(session, column.expression, values))
            decided = select(Decision).where(among(session, Decision.id.expression, self.decisions))
            approved = approved_programmes(session, groups, session.scalars(decided.order_by(Decision.id)).all())
        return [group.planned for group in groups], approved


def _measure(database: Database, wanted: tuple[_Groups, Periods]) -> Done[list[Effort]]:
    groups, approved = wanted[0].load(database)
    return Done(efforts_of(groups, wanted[1], approved))


def _simulate(database: Database, wanted: tuple[_Groups, ForecastSetup]) -> Done[Simulated]:
    groups, approved = wanted[0].load(database)
    return Done(simulate_groups(groups, wanted[1], approved))


MEASURE = Step("measure a forecast", tuple[_Groups, Periods], list[Effort], _measure)
SIMULATE = Step("simulate a forecast", tuple[_Groups, ForecastSetup], Simulated, _simulate)


def work(job: Job) -> Save:
    """Makes a forecast on a worker."""
    request, steps = ForecastRequest.model_validate(job.input), Steps(job)
    with job.database.reading() as session:
        plan = StoredPlan.chosen(session, request.plan)
        summary, notices = plan.summary, plan.notices_on_projection
        decisions = holding(session) if "approved" in request.policies else []
        shares = _shares(job.run_id, plan, Branch.named(session, request.branch), decisions)
    periods = periods_over(summary.horizon_days, request.periods)
    periods = Periods(request.periods, request.period_days) if request.period_days else periods

    measured = steps.do(MEASURE, [(own, periods) for own in shares], lambda share: job.progress(0.2 * share))
    runs = runs_in([*chain.from_iterable(steps.results(MEASURE, measured))])
    setup = ForecastSetup(summary.as_of, periods, list(dict.fromkeys(request.policies)), runs, request.seed)
    simulated = steps.do(SIMULATE, [(own, setup) for own in shares], lambda share: job.progress(0.2 + 0.75 * share))
    fleet = added_up(steps.results(SIMULATE, simulated), setup)
    outcome = RunOutcome(forecast_from(fleet, setup, notices).model_dump(mode="json"))
    return lambda _: outcome


def _shares(run: str, plan: StoredPlan, branch: Branch, decisions: Sequence[Decision]) -> list[_Groups]:
    session, groups = plan.session, plan.summary.groups
    ranks_of, decisions_on = defaultdict(list), defaultdict(list)
    if branch.name:
        in_branch = select(PlanPosition.group, PlanPosition.rank).filter_by(run_id=plan.id)
        for number, rank in session.execute(in_branch.where(branch.has(session, PlanPosition.asset))):
            ranks_of[number].append(rank)
        groups = [group for group in groups if group.number in ranks_of]
    for decision in decisions:
        decisions_on[decision.group].append(decision.id)
    return [
        _Groups(
            run=run,
            plan=plan.id,
            numbers=[group.number for group in some],
            ranks=[rank for group in some for rank in ranks_of[group.number]] if branch.name else None,
            decisions=[id for group in some for id in decisions_on[group.key]],
        )
        for some in in_batches(groups, lambda group: group.positions, most=_MOST_GROUPS, most_size=_MOST_POSITIONS)
    ]
