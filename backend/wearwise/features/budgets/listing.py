"""The budget plans that have been made, as a list."""

from datetime import date

from pydantic import BaseModel, Field
from sqlalchemy import select

from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.web.lists import Listing, by_name


class BudgetPlanHeader(BaseModel):
    """A budget plan in brief. The whole of it is the result of the run with this `id`."""

    number: int
    id: str
    created_by: str
    created_at: Timestamp
    plan: str
    as_of: date
    site: str | None = Field(description="Null: all sites.")
    period_days: float
    budgets: list[float]
    summary: str
    branch: str | None = Field(None, description="Null: the whole plant.")


_SITE = Run.input["site"].as_string().label("site")
BUDGET_PLANS = select(
    Run.number,
    Run.id,
    Run.created_by,
    Run.created_at,
    _SITE,
    Run.input["branch"].as_string().label("branch"),
    Run.input["budgets"].label("budgets"),
    Run.result["period_days"].as_float().label("period_days"),
    *(Run.result[name].as_string().label(name) for name in ("plan", "as_of", "summary")),
).where(Run.kind == "budget", Run.status == "succeeded")
LISTING = Listing(
    keys=[Run.number],
    newest_first=True,
    searched=[Run.created_by, _SITE.element],
    sortable=by_name(Run.created_at, Run.created_by) | {"site": _SITE.element},
    dated=Run.created_at,
)
