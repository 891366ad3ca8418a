"""Asking for a budget plan."""

from fastapi import APIRouter, Response

from wearwise.features.accounts.access import Planner
from wearwise.features.budgets.schemas import BudgetRequest, StoredBudgetResult
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.runs.answer import Answer, starts_run
from wearwise.features.runs.schemas import RunOf
from wearwise.infra.web.dependencies import API

router = APIRouter(prefix=f"{API}/budget-plans", tags=["plans"])


@router.post("", **starts_run(RunOf[StoredBudgetResult]))
async def start_budget_plan(caller: Planner, answer: Answer, request: BudgetRequest) -> Response:
    """Which of a plan's positions to renew in which period."""
    return await answer.start(
        lambda session: StoredPlan.chosen(session, request.plan).submit("budget", request, by=caller.name)
    )
