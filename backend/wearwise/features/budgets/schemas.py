"""Budget plans from a stored plan, over REST."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.features.plans.schemas import FromPlan, InPart
from wearwise.infra.web.dependencies import Text
from wearwise.methods.priorities.budget_plan_schema import BudgetPlanResult, Demands, Limits, PeriodPlan, Renewal
from wearwise.planning.notices import Notice
from wearwise.specs.quantities import Cost, NotNegative


class PositionDemands(Demands):
    """What must or must not be done to a stored position."""

    asset: Text
    component: Text | None = Field(None, description="Default: all of the asset's.")


class GroupHours(Schema):
    """The crew hours for a renewal in one group."""

    asset_class: Text = Field(alias="class")
    component: Text | None = None
    hours: NotNegative


class BudgetRequest(Limits, FromPlan, InPart):
    """The budgets, and the terms on which a stored plan's positions are renewed."""

    period_days: float = Field(365.25, ge=1, le=3660)
    yearly_discount: float = Field(0.05, ge=0, le=0.5, description="0.05 is 5% a year.")
    renewed_as: Literal["same", "newest"] = Field(
        "same", description="Whether a repaired asset's successor is like it, or like the newest of its group."
    )
    site: Text | None = Field(None, description="Plan for this site alone.")
    hours_per_renewal: NotNegative = Field(0, description="For groups that `hours` does not list.")
    hours: list[GroupHours] = Field([], max_length=10_000)
    shutdown_by: Literal["asset", "parent", "site"] | None = Field(None, description="What shares a set-up.")
    setup_cost: Cost = 0
    setup_hours: NotNegative = 0
    demands: list[PositionDemands] = Field([], max_length=10_000)
    follow_decisions: bool = Field(True, description="Keep to the approved programme, rather than to the advised one.")

    @model_validator(mode="after")
    def _setups_have_an_owner(self) -> Self:
        if (self.setup_cost or self.setup_hours) and not self.shutdown_by:
            raise ValueError("a set-up needs shutdown_by, to say which renewals share it")
        return self


class DatedRenewal(Renewal):
    """A planned renewal of a stored position."""

    start: date = Field(description="Of its period.")
    asset: str
    component: str | None
    due: date | None = Field(None, description="Its day, where a decision, a round, a shutdown or a block sets one.")
    is_standing: bool = Field(False, description="Whether it follows from a decided interval or a block.")
    component_position: str | None = Field(None, description="Which one, where the asset has several.")


class PeriodWithInspections(PeriodPlan):
    """One period of a budget plan, with the inspections that go on beside it."""

    inspections: float = 0
    inspection_cost: float = Field(0, description="With the work that they call for. It is paid besides the budget.")


class StoredBudgetResult(BudgetPlanResult):
    """A budget plan for a stored plan's positions."""

    plan: str
    as_of: date
    period_days: float
    starts: list[date]
    positions: int = Field(description="How many it covers.")
    periods: list[PeriodWithInspections]  # type: ignore[assignment]
    work: list[DatedRenewal]  # type: ignore[assignment]
    notices: list[Notice] = Field([], description="The warnings, each with a code and its subjects.")
