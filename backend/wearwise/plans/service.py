"""Making a plan from the stored records, and reading it back."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from sqlalchemy import Select, insert, select
from sqlalchemy.orm import Session

from wearwise.errors import ConflictError, NotFoundError
from wearwise.fleet.charts import group_charts
from wearwise.fleet.plan import make_plan
from wearwise.fleet.schemas import PlanRequest
from wearwise.plans.schemas import GroupDetail
from wearwise.plans.tables import PlanGroup, PlanPosition
from wearwise.records import service as records
from wearwise.runs import service as runs
from wearwise.runs.job import Job, Outcome, Save
from wearwise.runs.tables import Run


def submit(session: Session, request: PlanRequest, *, by: str) -> Run:
    return runs.submit(session, kind="plan", input=request.model_dump(mode="json"), by=by)


def work(job: Job) -> Save:
    with job.database.reading() as session:
        stored = records.load(session)
    planned = make_plan(
        stored,
        PlanRequest.model_validate(job.input),
        today=date.today(),
        progress=lambda share: job.progress(0.1 + 0.8 * share),
    )
    details = [
        GroupDetail(**dict(each.plan), curve=each.counsel.curve, band=each.counsel.band, charts=group_charts(each))
        for each in planned.assessments
    ]
    groups = [{"run_id": job.run_id, "number": each.number, "detail": each.model_dump(mode="json")} for each in details]
    positions = [{"run_id": job.run_id, **dict(position)} for position in planned.plan.ranking]

    def save(session: Session) -> Outcome:
        session.execute(insert(PlanGroup), groups)
        if positions:
            session.execute(insert(PlanPosition), positions, execution_options={"render_nulls": True})
        return Outcome(planned.plan.model_dump(mode="json", exclude={"ranking"}))

    return save


def summary(session: Session, run_id: str) -> dict[str, Any]:
    _check_made(session, run_id)
    return runs.find(session, run_id).result or {}


def positions(session: Session, run_id: str, filters: Mapping[str, int]) -> Select[Any]:
    _check_made(session, run_id)
    return select(PlanPosition).filter_by(run_id=run_id, **filters)


def group_detail(session: Session, run_id: str, number: int) -> dict[str, Any]:
    _check_made(session, run_id)
    if (group := session.get(PlanGroup, (run_id, number))) is None:
        raise NotFoundError(f"This plan has no group {number}.")
    return group.detail


def _check_made(session: Session, run_id: str) -> None:
    if (status := runs.find(session, run_id, "plan").status) != "succeeded":
        raise ConflictError(f"This plan has not been made: its status is {status}.")
