"""From the stored plan, decisions and parts to a stock plan."""

import hashlib
from datetime import date

from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.domain.records import CostRow, PartRow
from wearwise.features.decisions.approved import approved_programmes, holding
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.records import service as records
from wearwise.features.spares.schemas import StockRequest, StockResult
from wearwise.features.spares.tables import PartAdviceRow
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import insertion
from wearwise.planning.results.planned_group import CoveredGroup
from wearwise.planning.spares.charts import budget_chart
from wearwise.planning.spares.pipeline import Plant, plan_stock

LATEST = "latest"


def work(job: Job) -> Save:
    """Makes a stock plan on a worker."""
    request = StockRequest.model_validate(job.input)
    with job.database.reading() as session:
        plan = StoredPlan.chosen(session, request.plan)
        plan_id, on_plan, basis = plan.id, plan.notices_on_projection, _basis(session)
        plant = _plant(plan, request)
    stock = plan_stock(plant, request, today=date.today(), notices=on_plan, progress=job.progress)
    rows = [advice.model_dump() | {"curves": curves and curves.model_dump()} for advice, curves in stock.parts]
    with job.database.reading() as session:
        advice = insertion(session, Base.metadata.tables[PartAdviceRow.__tablename__], rows, run_id=job.run_id)
    result = StockResult(**dict(stock.summary), plan=plan_id, basis=basis)
    charts = [budget_chart(result.budget)] if result.budget and len(result.budget.curve.spent) > 1 else []

    def save(session: Session) -> RunOutcome:
        advice.execute(session)
        return RunOutcome(result.model_dump(mode="json"), charts)

    return save


def made(session: Session, run_id: str) -> Run:
    """The run of a stock plan that has been made, by its id or as `LATEST`."""
    if run_id == LATEST:
        if (run := runs.latest(session, "stock")) is None:
            raise NotFoundError("There is no stock plan yet. Make one first.")
        return run
    run = runs.find(session, run_id, "stock")
    if run.status != "succeeded":
        raise ConflictError(f"This stock plan has not been made: its status is {run.status}.")
    return run


def is_stale(session: Session, result: StockResult) -> bool:
    """Whether one that was made now would start from anything else."""
    latest = StoredPlan.latest(session)
    return result.basis != _basis(session) or latest is None or latest.id != result.plan


def _basis(session: Session) -> str:
    state = records.last_change(session), [decision.id for decision in holding(session)]
    return hashlib.blake2b(repr(state).encode(), digest_size=16).hexdigest()


def _plant(plan: StoredPlan, request: StockRequest) -> Plant:
    session, groups = plan.session, plan.groups()
    approved = approved_programmes(session, groups, holding(session)) if request.policy == "approved" else {}
    return Plant(
        as_of=plan.summary.as_of,
        groups=[CoveredGroup(*group, group.planned.programme_of(request.policy, approved)) for group in groups],
        parts=[PartRow(*row) for row in records.columns_of(session, "parts", PartRow._fields)],
        register=records.register(session),
        costs=[CostRow(*row) for row in records.columns_of(session, "costs", CostRow._fields)],
    )
