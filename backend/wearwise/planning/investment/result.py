"""What an investment plan answers. Spend and jobs' costs are at their period's prices, and all else at today's."""

from datetime import date

from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.methods.priorities.budget_plan_schema import BudgetPlanResult, PeriodPlan, Renewal
from wearwise.planning.investment.request import REPLACE, Objective, TargetMeasure
from wearwise.planning.notices import Notice


class DatedRenewal(Renewal):
    """Planned work on a stored position. Its cost has its share of its project's fixed part."""

    start: date = Field(description="Of its period.")
    asset: str
    component: str | None
    due: date | None = Field(None, description="Its day, where a decision, a round, a shutdown or a block sets one.")
    is_standing: bool = Field(False, description="Whether it follows from a decided interval or a block.")
    component_position: str | None = Field(None, description="Which one, where the asset has several.")
    treatment: str = REPLACE
    project: str | None = None
    size: float | None = None


class PeriodWithInspections(PeriodPlan):
    """One period of a budget plan, with the inspections that go on beside it."""

    has_budget: bool = Field(True, description="Where none was given, `budget` is what the period's work needs.")
    inspections: float = 0
    inspection_cost: float = Field(0, description="With the work that they call for. It is paid besides the budget.")
    carried_in: float = Field(0, description="Unspent money from earlier periods.")


class ExpectedRange(Schema):
    """An expected value, and its 90% range from the doubt in the failure models."""

    expected: float
    low: float
    high: float


class Condition(Schema):
    """The state of the assets at one time."""

    health: list[float] = Field(description="The share of the positions in each band, from 1 (very good) to 5.")
    health_by_size: list[float] | None = Field(description="The same by size. Null: the assets have no sizes.")
    poor_share: ExpectedRange
    poor_share_by_size: ExpectedRange | None
    backlog: ExpectedRange = Field(description="What it would cost to replace all that is poor.")


class PeriodOutcome(Condition):
    """What happens in one period, and the state of the assets at its end."""

    period: int
    start: date
    spend: float
    jobs: int
    size_treated: float
    size_renewed: float = Field(description="By replacement.")
    failures: ExpectedRange
    risk: ExpectedRange = Field(description="The cost of those failures.")


class ProjectJob(Schema):
    """One treatment of one project."""

    project: str
    treatment: str
    period: int
    start: date
    assets: list[str]
    size: float | None
    attributes: dict[str, str] = Field(description="Its assets' commonest values, by size.")
    cost: float
    gain: float | None = Field(
        description="What dropping it alone would add to the objective. Null: it cannot be dropped."
    )
    failures_avoided: float = Field(description="Within the horizon, against dropping it alone.")
    health: int | None = Field(description="Its worst asset's band, just before the work.")
    is_pinned: bool


class TypicalJob(Schema):
    """What a treatment costs on the median project, at today's prices."""

    asset_class: str = Field(alias="class")
    component: str | None
    treatment: str
    size: float | None
    fixed_cost: float = Field(description="The part that is not by size, where there is a cost by size.")
    cost: float


class TargetOutcome(Schema):
    """How the plan stands against one target. The lists have a value for each of `periods`."""

    measure: TargetMeasure
    at_most: float
    per_size: float
    periods: list[int]
    values: list[float]
    missed_by: list[float]
    is_met: bool


class BudgetOutcome(Schema):
    """What a multiple of the budgets buys over the horizon. 0 is doing nothing."""

    multiple: float
    budget: float
    spend: float
    size_treated: float
    failures: float
    risk: float
    poor_share: float = Field(description="At the horizon, as is the backlog.")
    backlog: float


class BranchSpend(Schema):
    """A branch's budgets and its spend, by period."""

    branch: str
    budgets: list[float]
    spend: list[float]


class InvestmentResult(BudgetPlanResult):
    """The work of each period, and what it buys. `bound` and `gap` are of `value`."""

    as_of: date
    period_days: float
    starts: list[date]
    positions: int = Field(description="How many it covers.")
    periods: list[PeriodWithInspections]  # type: ignore[assignment]
    work: list[DatedRenewal]  # type: ignore[assignment]
    notices: list[Notice] = Field([], description="The warnings, each with a code and its subjects.")
    objective: Objective = "cost"
    size_unit: str | None = None
    total_size: float | None = Field(None, description="Null: the assets have no sizes, or not in one unit.")
    today: Condition | None = None
    outcomes: list[PeriodOutcome] = Field([], description="By period, under the plan.")
    do_nothing: list[PeriodOutcome] = Field([], description="The same with no work but the standing work.")
    projects: list[ProjectJob] = Field([], description="By period, and then by gain.")
    typical_jobs: list[TypicalJob] = Field([], description="For each group and treatment.")
    targets: list[TargetOutcome] = Field([], description="In the request's order.")
    budget_curve: list[BudgetOutcome] = Field([], description="It is empty where there are no budgets.")
    branches: list[BranchSpend] = Field([], description="Of those that have budgets.")


class InvestmentPreview(Schema):
    """What a request's treatments would cost, and what projects can go by."""

    typical_jobs: list[TypicalJob]
    size_unit: str | None
    total_size: float | None
    attributes: list[str] = Field(description="Those that the register has.")


class AssetJob(Schema):
    """One treatment of a position."""

    period: int
    start: date
    treatment: str
    project: str | None
    cost: float


class PositionOutcome(Schema):
    """One position under an investment plan. Health is a band today, and then at the end of each period."""

    asset: str
    component: str | None
    component_position: str | None
    work: list[AssetJob]
    health: list[int | None]
    health_if_left: list[int | None]
