"""A plan's forecast by period: the one that is kept with it, and others on request."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
from fastapi import APIRouter, Response
from pydantic import Field
from sqlalchemy import Text, cast, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.common.schema import Schema
from wearwise.domain.calendar import days_of
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.plans import service
from wearwise.features.plans.schemas import FromPlan, name_of
from wearwise.features.plans.tables import PlanForecast, PlanGroup
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.result_tables import result_rows
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.queue.job import Job, Outcome, Save
from wearwise.infra.queue.sharing import Sharer
from wearwise.infra.web.dependencies import API, NumberId, Store, TextId
from wearwise.infra.web.downloads import TableFormat, gives_file, table_download
from wearwise.methods.warranties_and_spares.reorder_point import ComingDemand
from wearwise.planning.failure_models.position_models import Doubt, PositionModel
from wearwise.planning.results.forecast import Cohort, Forecast, PolicyName, forecast_periods
from wearwise.planning.results.positions import Columns
from wearwise.planning.schemas.inspection import InspectionPlan
from wearwise.planning.schemas.plan import Constraint
from wearwise.planning.steps import Progress, Spread
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.groups import Groups

router = APIRouter(prefix=API, tags=["plans"])
_FIGURES = ("group", "age_days", "age_known", "interval_days", "by_condition")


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
        return Response(_kept(session, id) or "null", media_type="application/json")


@router.get("/plans/{id}/forecast/tables/{name}", **gives_file())
def export_forecast(_: Viewer, id: TextId, name: TextId, database: Store, format: TableFormat = "csv") -> Response:
    """One table of the plan's forecast, as a file."""
    with database.reading() as session:
        if (forecast := _kept(session, id)) is None:
            raise NotFoundError("This plan has no forecast by period.")
        return table_download(result_rows(json.loads(forecast), name), name, format)


class SparesDemand(Schema):
    """Add a lead time in days, and it is an input of `reorder-point`."""

    demand_forecast: list[ComingDemand]
    working_days_per_period: float


@router.get("/plans/{id}/groups/{number}/spares")
def read_spares_demand(
    _: Viewer, id: TextId, number: NumberId, database: Store, policy: PolicyName = "advised"
) -> SparesDemand:
    """The parts that a group will use in each period of the plan's forecast."""
    with database.reading() as session:
        name, kept = (
            name_of(json.loads(service.group_detail(session, id, number))),
            json.loads(_kept(session, id) or "{}"),
        )
    rows = [
        each for each in kept.get("spares", ()) if (each["group"], each["policy"]) == (name, policy) and each["start"]
    ]
    if not rows:
        raise NotFoundError("The plan's forecast has no renewals of this group, and so no demand for its spares.")
    if "standard_deviation" not in rows[0]:
        raise ConflictError("This plan was made by an earlier release, which kept too little for this. Plan again.")
    demand = [ComingDemand(mean=each["mean"], standard_deviation=each["standard_deviation"]) for each in rows]
    return SparesDemand(demand_forecast=demand, working_days_per_period=kept["period_days"])


def _kept(session: Session, run_id: str) -> str | None:
    return session.scalar(select(cast(PlanForecast.forecast, Text)).filter_by(run_id=service.made(session, run_id).id))


def work(job: Job) -> Save:
    request = ForecastRequest.model_validate(job.input)
    with job.database.reading() as session:
        plan = service.chosen(session, request.plan)
        summary, ranked = plan.result or {}, service.with_models(session, plan.id)
        stored = session.scalars(select(PlanGroup.doubts).filter_by(run_id=plan.id).order_by(PlanGroup.number))
        doubts = [{kind: Doubt(*values) for kind, values in (each or {}).items()} for each in stored]
    models = np.array([model or [None] * len(PositionModel._fields) for _, model in ranked], dtype=float).reshape(
        -1, len(PositionModel._fields)
    )
    positions = {name: floats([getattr(row, name) for row, _ in ranked]) for name in _FIGURES}
    positions["due"] = days_of([row.due for row, _ in ranked])
    forecast = forecast_of(summary, doubts, positions, models, request, job.progress, Sharer(job))
    outcome = Outcome(forecast.model_dump(mode="json"))
    return lambda _: outcome


def forecast_of(
    summary: Mapping[str, Any],
    doubts: Sequence[Mapping[str, Doubt]],
    positions: Columns,
    models: Floats,
    request: ForecastRequest,
    progress: Progress,
    spread: Spread,
) -> Forecast:
    """`models` has a row for each of the `positions`: all NaN where it has none."""
    modelled = np.flatnonzero(~np.isnan(models).all(axis=-1))
    groups, order = Groups.sorting(positions["group"][modelled].astype(int))
    members, age = np.split(modelled[order], np.cumsum(groups.sizes)[:-1]), positions["age_days"]
    cohorts = [
        Cohort(
            name=name_of(group),
            is_advised=group["advice"]["method"] is not None,
            current_interval=group["costs"]["current_interval_days"],
            doubts=doubt,
            models=models[rows],
            age_days=np.where(positions["age_known"][rows], age[rows], np.nan),
            interval_days=positions["interval_days"][rows],
            due=positions["due"][rows],
            constraint=Constraint.model_validate(group["constraint"]) if group.get("constraint") else None,
            inspection=InspectionPlan.model_validate(group["inspection"]) if group.get("inspection") else None,
            by_condition=positions["by_condition"][rows] > 0,
        )
        for group, doubt, rows in zip(summary["groups"], doubts, members, strict=False)
        if len(rows)
    ]
    periods = request.periods if request.period_days else min(request.periods, summary["horizon_days"])
    return forecast_periods(
        cohorts,
        as_of=date.fromisoformat(summary["as_of"]),
        periods=periods,
        length=request.period_days or summary["horizon_days"] / periods,
        left_out=len(models) - len(modelled),
        seed=request.seed,
        progress=progress,
        spread=spread,
    )
