"""Budget plans from a stored plan, over REST."""

from pydantic import Field

from wearwise.features.plans.schemas import FromPlan, InPart
from wearwise.infra.web.dependencies import Text
from wearwise.planning.investment.request import MOST_TREATMENTS, InvestmentRequest, ProjectRule, Treatment
from wearwise.planning.investment.result import InvestmentResult


class BudgetRequest(InvestmentRequest, FromPlan, InPart):
    """The budgets, and the terms on which a stored plan's positions are treated."""

    site: Text | None = Field(None, description="Plan for this site alone.")
    follow_decisions: bool = Field(True, description="Keep to the approved programme, rather than to the advised one.")
    follow_scenario: bool = Field(
        True, description="With `follow_decisions`: keep to the approved scenario's jobs too."
    )


class StoredBudgetResult(InvestmentResult):
    """A budget plan for a stored plan's positions."""

    plan: str


class BudgetPreviewRequest(FromPlan, InPart):
    """The part of a `BudgetRequest` that sets what a job costs."""

    site: Text | None = None
    treatments: list[Treatment] = Field([], max_length=MOST_TREATMENTS)
    projects: ProjectRule = ProjectRule()
