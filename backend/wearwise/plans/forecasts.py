"""A plan's forecast by period: the one that is kept with it, and others on request."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.accounts.access import Planner, Viewer
from wearwise.errors import NotFoundError
from wearwise.fleet.forecast import Cohort, Forecast, Scheduled, forecast_periods
from wearwise.fleet.position_models import Doubt, PositionModel
from wearwise.plans import service
from wearwise.plans.schemas import FromPlan, name_of
from wearwise.plans.tables import PlanForecast, PlanGroup
from wearwise.runs.answer import Answer, starts_run
from wearwise.runs.job import Job, Outcome, Save
from wearwise.runs.result_tables import result_rows
from wearwise.runs.schemas import RunOf
from wearwise.web.dependencies import API, Store, TextId
from wearwise.web.downloads import TableFormat, gives_file, table_download

router = APIRouter(prefix=API, tags=["plans"])


class ForecastRequest(FromPlan):
    periods: int = Field(12, ge=1, le=60)
    period_days: float | None = Field(None, ge=1, le=3660, description="Default: the plan's horizon over the periods.")
    seed: int = Field(0, ge=0, lt=2**32)


@router.post("/forecasts", **starts_run(RunOf[Forecast]))
async def start_forecast(caller: Planner, answer: Answer, request: ForecastRequest | None = None) -> Response:
    """Failures, renewals, spares and cost in each period, under the current and the advised intervals."""
    given = request or ForecastRequest()
    return await answer.start(lambda session: service.submit_from_plan(session, "forecast", given, by=caller.name))


@router.get("/plans/{id}/forecast", response_model=Forecast | None)
def read_forecast(_: Viewer, id: TextId, database: Store) -> Response:
    """Over the plan's horizon. Null for a plan of the first release, and where it was too large to simulate."""
    with database.reading() as session:
        return JSONResponse(_kept(session, id))


@router.get("/plans/{id}/forecast/tables/{name}", **gives_file())
def export_forecast(_: Viewer, id: TextId, name: TextId, database: Store, format: TableFormat = "csv") -> Response:
    """One table of the plan's forecast, as a file."""
    with database.reading() as session:
        if (forecast := _kept(session, id)) is None:
            raise NotFoundError("This plan has no forecast by period.")
        return table_download(result_rows(forecast, name), name, format)


def _kept(session: Session, run_id: str) -> dict[str, Any] | None:
    kept = session.get(PlanForecast, service.made(session, run_id).id)
    return kept.forecast if kept else None


def work(job: Job) -> Save:
    request = ForecastRequest.model_validate(job.input)
    with job.database.reading() as session:
        plan = service.chosen(session, request.plan)
        summary, ranked = plan.result or {}, service.with_models(session, plan.id)
        stored = session.scalars(select(PlanGroup.doubts).filter_by(run_id=plan.id).order_by(PlanGroup.number))
        doubts = [{kind: Doubt(*values) for kind, values in (each or {}).items()} for each in stored]
    outcome = Outcome(forecast_of(summary, doubts, ranked, request, job.progress).model_dump(mode="json"))
    return lambda _: outcome


def forecast_of(
    summary: Mapping[str, Any],
    doubts: Sequence[Mapping[str, Doubt]],
    ranked: Sequence[tuple[Any, PositionModel | None]],
    request: ForecastRequest,
    progress: Callable[[float], None],
) -> Forecast:
    members = defaultdict(list)
    for row, model in ranked:
        if model:
            members[row.group].append(Scheduled(model, row.age_days, row.age_known, row.interval_days, row.due))
    cohorts = [
        Cohort(
            name=name_of(group),
            is_advised=group["advice"]["method"] is not None,
            current_interval=group["costs"]["current_interval_days"],
            doubts=doubts[number],
            positions=members[number],
        )
        for number, group in enumerate(summary["groups"])
        if number in members
    ]
    periods = request.periods if request.period_days else min(request.periods, summary["horizon_days"])
    return forecast_periods(
        cohorts,
        as_of=date.fromisoformat(summary["as_of"]),
        periods=periods,
        length=request.period_days or summary["horizon_days"] / periods,
        left_out=sum(model is None for _, model in ranked),
        seed=request.seed,
        progress=progress,
    )
