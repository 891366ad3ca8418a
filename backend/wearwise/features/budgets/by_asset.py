"""Each asset under a budget plan: its work, and its health by period, which is worked out when it is asked for."""

from collections import defaultdict
from collections.abc import Iterator

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from wearwise.common.errors import NotFoundError
from wearwise.features.budgets.schemas import BudgetRequest
from wearwise.features.budgets.service import conditions_of
from wearwise.features.plans.stored import StoredPlan
from wearwise.infra.queue.tables import Run
from wearwise.planning.investment.by_position import Place, health_of_positions
from wearwise.planning.investment.request import REPLACE
from wearwise.planning.investment.result import AssetJob, PositionOutcome
from wearwise.planning.results.planned_group import Position
from wearwise.reliability.numerics.arrays import Ints


def position_outcomes(session: Session, run_id: str, *conditions: ColumnElement[bool]) -> list[PositionOutcome]:
    """For the positions of the budget plan with this id that meet the conditions on `PlanPosition`."""
    run = _budget_run(session, run_id)
    work = _work_by_position(run)
    planned, if_left = (_health(session, run, own, conditions) for own in (work, {}))
    return [
        PositionOutcome(
            asset=position.asset,
            component=position.component,
            component_position=position.component_position,
            work=work.get((position.asset, position.component, position.component_position), []),
            health=[band or None for band in bands.tolist()],
            health_if_left=[band or None for band in left.tolist()],
        )
        for (position, bands), (_, left) in zip(planned, if_left, strict=True)
    ]


def health_by_asset(session: Session, run_id: str, period: int) -> dict[str, int]:
    """The worst band of each asset that has one: today for period 0, and otherwise at the period's end."""
    run = _budget_run(session, run_id)
    if not 0 <= period <= (periods := BudgetRequest.model_validate(run.input).period_count):
        raise NotFoundError(f"This budget plan has no period {period}: it has {periods}.")
    worst: dict[str, int] = {}
    for position, bands in _health(session, run, _work_by_position(run), ()):
        if band := int(bands[period]):
            worst[position.asset] = max(band, worst.get(position.asset, 0))
    return worst


def first_work_by_asset(session: Session, run_id: str) -> dict[str, AssetJob]:
    """The first job of each asset that has any."""
    first: dict[str, AssetJob] = {}
    for (asset, *_), jobs in _work_by_position(_budget_run(session, run_id)).items():
        first.setdefault(asset, jobs[0])
    return first


def _budget_run(session: Session, run_id: str) -> Run:
    run = session.scalar(select(Run).filter_by(id=run_id, kind="budget", status="succeeded"))
    if run is None:
        raise NotFoundError("There is no such budget plan.")
    return run


def _work_by_position(run: Run) -> dict[Place, list[AssetJob]]:
    """In order of period, as the result has them."""
    work = defaultdict(list)
    for row in (run.result or {})["work"]:
        job = {name: row.get(name) for name in AssetJob.model_fields} | {"treatment": row.get("treatment") or REPLACE}
        work[row["asset"], row["component"], row.get("component_position")].append(AssetJob.model_validate(job))
    return work


def _health(
    session: Session, run: Run, work: dict[Place, list[AssetJob]], conditions: tuple[ColumnElement[bool], ...]
) -> Iterator[tuple[Position, Ints]]:
    request = BudgetRequest.model_validate(run.input)
    plan = StoredPlan.chosen(session, request.plan)
    for planned, positions in plan.groups(*conditions_of(session, request), *conditions):
        yield from zip(positions, health_of_positions(planned, positions, request, work), strict=True)
