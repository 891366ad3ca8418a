"""Asking for forecasts, and reading a plan's own."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from wearwise.common.errors import NotFoundError
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.forecasts import service
from wearwise.features.forecasts.schemas import ForecastRequest, SparesDemand
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.records.branches import InBranch
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.result_tables import result_rows
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.web.dependencies import API, NumberId, Store, TextId
from wearwise.infra.web.downloads import TableFormat, gives_file, table_download
from wearwise.planning.results.forecast import DEFAULT_POLICIES
from wearwise.planning.schemas.forecast import Forecast, PolicyName

router = APIRouter(prefix=API, tags=["plans"])

_Policies = Annotated[list[PolicyName] | None, Query(description="Repeat it for each. Default: current and advised.")]


@router.post("/forecasts", **starts_run(RunOf[Forecast]))
async def start_forecast(caller: Planner, answer: Answer, request: ForecastRequest | None = None) -> Response:
    """Failures, renewals, inspections, spares and cost in each period, under each of the programmes."""
    wanted = request or ForecastRequest()
    return await answer.start(
        lambda session: StoredPlan.chosen(session, wanted.plan).submit("forecast", wanted, by=caller.name)
    )


@router.get("/plans/{id}/forecast", response_model=Forecast | None)
def read_forecast(
    _: Viewer,
    id: TextId,
    database: Store,
    branch: InBranch,
    policies: _Policies = None,
    spares: Annotated[
        bool, Query(description="False leaves out the spares, which are most of a large forecast.")
    ] = True,
) -> Response:
    """Over the plan's horizon. Null for a plan of the first release, and where its notice `no_forecast` says why."""
    with database.reading() as session:
        plan = StoredPlan.chosen(session, id)
        if set(policies or DEFAULT_POLICIES) == set(DEFAULT_POLICIES) and spares and not branch.name:
            return Response(plan.kept_forecast_json() or "null", media_type="application/json")
        forecast = service.over_the_horizon(plan, policies or DEFAULT_POLICIES, branch, with_spares=spares)
    return Response(forecast.model_dump_json() if forecast else "null", media_type="application/json")


@router.get("/plans/{id}/forecast/tables/{name}", **gives_file())
def export_forecast(
    _: Viewer,
    id: TextId,
    name: TextId,
    database: Store,
    branch: InBranch,
    format: TableFormat = "csv",
    policies: _Policies = None,
) -> Response:
    """One table of the plan's forecast, as a file."""
    with database.reading() as session:
        forecast = service.over_the_horizon(StoredPlan.chosen(session, id), policies or DEFAULT_POLICIES, branch)
    if forecast is None:
        raise NotFoundError("This plan has no forecast by period.")
    return table_download(result_rows(forecast.model_dump(mode="json"), name), name, format)


@router.get("/plans/{id}/groups/{number}/spares")
def read_spares_demand(
    _: Viewer, id: TextId, number: NumberId, database: Store, policy: PolicyName = "advised"
) -> SparesDemand:
    """The parts that a group will use in each period of the plan's forecast."""
    with database.reading() as session:
        return service.spares_demand(StoredPlan.chosen(session, id), number, policy)
