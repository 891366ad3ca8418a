"""Making and reading plans."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import JSONResponse

from wearwise.accounts.access import Planner, Viewer
from wearwise.fleet.plan_tables import group_rows, ranking_rows
from wearwise.fleet.schemas import PlanRequest, PlanSummary, RankedPosition
from wearwise.plans import service
from wearwise.plans.schemas import GroupDetail
from wearwise.plans.tables import PlanPosition
from wearwise.runs.answer import Answer, starts_run
from wearwise.runs.schemas import RunOf
from wearwise.storage.paging import Page, fetch_page
from wearwise.web.dependencies import API, NumberId, Paging, Store, TextId
from wearwise.web.downloads import TableFormat, gives_file, table_download

router = APIRouter(prefix=f"{API}/plans", tags=["plans"])


async def _filters(
    group: Annotated[int | None, Query(ge=0, lt=2**31, description="Only this group's positions.")] = None,
    likelihood: Annotated[int | None, Query(ge=1, le=5, description="Only this row of the risk matrix.")] = None,
    consequence: Annotated[int | None, Query(ge=1, le=5, description="Only this column.")] = None,
) -> dict[str, int]:
    given = {"group": group, "likelihood": likelihood, "consequence": consequence}
    return {name: value for name, value in given.items() if value is not None}


_Filters = Annotated[dict[str, int], Depends(_filters)]


@router.post("", **starts_run(RunOf[PlanSummary]))
async def start_plan(caller: Planner, answer: Answer, request: PlanRequest | None = None) -> Response:
    """Plans from all the stored records. The run's result is the plan without its ranking."""
    return await answer.start(lambda session: service.submit(session, request or PlanRequest(), by=caller.name))


@router.get("/{id}/ranking")
def list_ranking(_: Viewer, id: TextId, database: Store, page: Paging, filters: _Filters) -> Page[RankedPosition]:
    """Every position in service, highest risk first."""
    with database.reading() as session:
        query = service.positions(session, id, filters)
        return fetch_page(session, query, page, item=RankedPosition, key=PlanPosition.rank)


@router.get("/{id}/ranking/export", **gives_file())
def export_ranking(_: Viewer, id: TextId, database: Store, filters: _Filters, format: TableFormat = "csv") -> Response:
    with database.reading() as session:
        positions = session.scalars(service.positions(session, id, filters).order_by(PlanPosition.rank))
        return table_download(ranking_rows(positions), "ranking", format)


@router.get("/{id}/groups/export", **gives_file())
def export_groups(_: Viewer, id: TextId, database: Store, format: TableFormat = "csv") -> Response:
    with database.reading() as session:
        return table_download(group_rows(service.summary(session, id)["groups"]), "advice", format)


@router.get("/{id}/groups/{number}", response_model=GroupDetail)
def read_group(_: Viewer, id: TextId, number: NumberId, database: Store) -> Response:
    """One group, with its cost curve."""
    with database.reading() as session:
        return JSONResponse(service.group_detail(session, id, number))
