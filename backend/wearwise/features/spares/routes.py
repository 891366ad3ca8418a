"""Asking for a stock plan, and reading its parts."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Response
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from wearwise.common.errors import NotFoundError
from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.features.spares import service
from wearwise.features.spares.schemas import PartDetail, StockPlanView, StockRequest, StockResult
from wearwise.features.spares.tables import PartAdviceRow
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, STORABLE, NumberId, Paging, Store
from wearwise.infra.web.downloads import TableFormat, gives_file
from wearwise.infra.web.lists import Listing, ListView
from wearwise.planning.schemas.stock import PartAdvice, PartCurves, StockStatus
from wearwise.planning.spares.charts import part_charts

router = APIRouter(prefix=f"{API}/stock-plans", tags=["spares"])

_PARTS = Listing(
    keys=[PartAdviceRow.number],
    searched=[PartAdviceRow.part, PartAdviceRow.description, PartAdviceRow.fits],
    sortable={
        name: getattr(PartAdviceRow, name) for name in PartAdvice.model_fields if name not in ("reason", "notes")
    },
)
_Id = Annotated[str, Path(pattern=STORABLE, description=f"A stock plan's id, or `{service.LATEST}`.")]
_Shown = Annotated[ListView, Depends(_PARTS.parameters())]
_InBudget = Annotated[bool, Query(description="Only the parts that the budget is spent on.")]


@router.post("", **starts_run(RunOf[StockResult]))
async def start_stock_plan(caller: Planner, answer: Answer, request: StockRequest | None = None) -> Response:
    """Each part's minimum and maximum, what to order, what is overstocked, and the best use of a budget."""
    wanted = request or StockRequest()
    return await answer.start(
        lambda session: StoredPlan.chosen(session, wanted.plan).submit("stock", wanted, by=caller.name)
    )


@router.get("/{id}")
def read_stock_plan(_: Viewer, id: _Id, database: Store) -> StockPlanView:
    """Its settings, totals and notices, and whether it is out of date."""
    with database.reading() as session:
        run = service.made(session, id)
        result = StockResult.model_validate(run.result)
        return StockPlanView(
            id=run.id,
            created_at=run.created_at,
            settings=StockRequest.model_validate(run.input),
            result=result,
            is_stale=service.is_stale(session, result),
            charts=run.charts or [],
        )


def _chosen(session: Session, id: str, status: StockStatus | None, in_budget: bool) -> Select[Any]:
    query = select(PartAdviceRow).filter_by(run_id=service.made(session, id).id)
    query = query.filter_by(status=status) if status else query
    return query.where(PartAdviceRow.budget_quantity > 0) if in_budget else query


@router.get("/{id}/parts")
def list_stock_advice(
    _: Viewer,
    id: _Id,
    database: Store,
    page: Paging,
    view: _Shown,
    status: StockStatus | None = None,
    in_budget: _InBudget = False,
) -> Page[PartAdvice]:
    """The parts to order first, and then the overstocked."""
    with database.reading() as session:
        return view.page(session, _chosen(session, id, status, in_budget), page, item=PartAdvice)


@router.get("/{id}/parts/export", **gives_file())
def export_stock_advice(
    _: Viewer,
    id: _Id,
    database: Store,
    view: _Shown,
    status: StockStatus | None = None,
    in_budget: _InBudget = False,
    format: TableFormat = "csv",
) -> Response:
    """That list, as a file."""
    with database.reading() as session:
        return view.download(session, _chosen(session, id, status, in_budget), PartAdvice, "stock-advice", format)


@router.get("/{id}/parts/{number}")
def read_stock_advice(_: Viewer, id: _Id, number: NumberId, database: Store) -> PartDetail:
    """One part, with charts of its demand and of its fill rate against its minimum."""
    with database.reading() as session:
        run = service.made(session, id)
        if (row := session.get(PartAdviceRow, (run.id, number))) is None:
            raise NotFoundError(f"This stock plan has no part with the number {number}.")
        advice, as_of = (
            PartAdvice.model_validate(row, from_attributes=True),
            StockResult.model_validate(run.result).as_of,
        )
        charts = part_charts(advice, PartCurves.model_validate(row.curves), as_of) if row.curves else []
    return PartDetail(**dict(advice), charts=charts)
