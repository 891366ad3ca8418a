"""Asking for a budget plan, and listing those that were made."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from wearwise.features.accounts.access import Planner, Viewer
from wearwise.features.budgets import service
from wearwise.features.budgets.by_asset import position_outcomes
from wearwise.features.budgets.listing import BUDGET_PLANS, LISTING, BudgetPlanHeader
from wearwise.features.budgets.schemas import BudgetPreviewRequest, BudgetRequest, StoredBudgetResult
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, STORABLE, Paging, Store, TextId
from wearwise.infra.web.downloads import TableFormat, gives_file
from wearwise.infra.web.lists import ListView
from wearwise.planning.investment.result import InvestmentPreview, PositionOutcome

router = APIRouter(prefix=f"{API}/budget-plans", tags=["plans"])


@router.post("", **starts_run(RunOf[StoredBudgetResult]))
async def start_budget_plan(caller: Planner, answer: Answer, request: BudgetRequest) -> Response:
    """Which of a plan's positions get which treatment, in which period."""
    return await answer.start(
        lambda session: StoredPlan.chosen(session, request.plan).submit("budget", request, by=caller.name)
    )


@router.post("/preview")
def preview_budget_plan(_: Viewer, database: Store, request: BudgetPreviewRequest) -> InvestmentPreview:
    """What a typical job would cost under some treatments and projects. Nothing is stored."""
    with database.reading() as session:
        return service.preview(session, request)


@router.get("/{id}/positions")
def budget_plan_positions(
    _: Viewer, database: Store, id: TextId, asset: Annotated[str, Query(pattern=STORABLE)]
) -> list[PositionOutcome]:
    """An asset's work under a budget plan, and its health by period."""
    with database.reading() as session:
        return position_outcomes(session, id, PlanPosition.asset == asset)


_Shown = Annotated[ListView, Depends(LISTING.parameters())]


@router.get("")
def list_budget_plans(_: Viewer, database: Store, page: Paging, view: _Shown) -> Page[BudgetPlanHeader]:
    """Those that have been made, newest first."""
    with database.reading() as session:
        return view.page(session, BUDGET_PLANS, page, item=BudgetPlanHeader)


@router.get("/export", **gives_file())
def export_budget_plans(_: Viewer, database: Store, view: _Shown, format: TableFormat = "csv") -> Response:
    """The list of budget plans, as a file."""
    with database.reading() as session:
        return view.download(session, BUDGET_PLANS, BudgetPlanHeader, "budget-plans", format)
