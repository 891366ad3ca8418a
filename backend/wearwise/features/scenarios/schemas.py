"""Scenarios over REST."""

from datetime import date

from pydantic import BaseModel, Field

from wearwise.common.schema import Schema
from wearwise.features.accounts.schemas import Name
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.web.dependencies import Text
from wearwise.planning.investment.result import Condition, ExpectedRange, PeriodOutcome, TargetOutcome
from wearwise.planning.notices import Notice


class ScenarioRequest(Schema):
    """The budget plan to keep, and the name to keep it under."""

    name: Name
    run_id: Text = Field(description="A budget plan's run that has succeeded.")


class ScenarioView(BaseModel):
    """A budget plan that is kept under a name. Its settings are its run's input, and the whole of it the result."""

    id: int
    name: str
    run_id: str
    plan: str
    as_of: date
    periods: int
    period_days: float
    spend: float = Field(description="Over all of its periods.")
    summary: str
    saved_by: str
    saved_at: Timestamp
    approved_by: str | None
    approved_at: Timestamp | None = Field(description="Null unless it is the approved scenario.")


class ScenarioApproval(Schema):
    """What is kept with the decisions that an approval makes."""

    note: Text | None = None


class ScenarioTotals(BaseModel):
    """The sums over all periods, and the condition at the end. What an earlier release did not store is null."""

    spend: float
    jobs: int
    size_treated: float | None
    size_renewed: float | None
    failures: ExpectedRange = Field(description="Its range is the sum of the periods' ranges, as is the risk's.")
    risk: ExpectedRange
    condition: Condition | None


class Assumption(BaseModel):
    """One setting of a budget plan, in words."""

    name: str
    value: str


class Difference(BaseModel):
    """By how much one plan's objective exceeds another's. Their bounds limit that between the two best plans."""

    amount: float
    at_least: float
    at_most: float


class ComparedScenario(BaseModel):
    """One budget plan among those that are compared."""

    id: int | None = Field(description="Null: it has not been saved.")
    name: str
    run_id: str
    is_approved: bool
    plan: str
    as_of: date
    period_days: float
    starts: list[date]
    objective: str
    value: float = Field(description="Of its objective.")
    cost: float = Field(description="Discounted: planned work, failures and the age left.")
    gap: float
    over_first: Difference | None = Field(description="Null for the first, and where the objectives differ.")
    budget: float | None = Field(description="Over all periods. Null: it has none.")
    size_unit: str | None
    total_size: float | None
    totals: ScenarioTotals
    do_nothing_totals: ScenarioTotals | None
    today: Condition | None
    outcomes: list[PeriodOutcome]
    do_nothing: list[PeriodOutcome]
    targets: list[TargetOutcome]
    assumptions: list[Assumption]
    warnings: list[str]


class ScenarioComparison(BaseModel):
    """Budget plans side by side."""

    items: list[ComparedScenario]
    notices: list[Notice] = Field(description="Why they may not be like for like.")
