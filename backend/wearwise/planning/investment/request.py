"""What an investment plan is asked: its objective, its limits, the treatments and the projects."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.domain.asset_filters import parse_filter
from wearwise.methods.priorities.budget_plan_schema import MOST_PERIODS, Demands, Limits, Period
from wearwise.specs.quantities import Cost, Name, NotNegative, Positive

Objective = Literal["cost", "failures", "risk", "spend"]
TargetMeasure = Literal["failures", "failure_rate", "risk", "poor_share", "poor_share_by_size"]
Text = Annotated[str, Field(pattern=r"^[^\x00]*$", min_length=1, max_length=2000)]


def _understood(text: str) -> str:
    parse_filter(text)
    return text


Filter = Annotated[
    Text,
    AfterValidator(_understood),
    Field(description='Assets by their attributes, such as "MATERIAL = CI or DI; PIPE_SIZE > 300".'),
]
Band = Annotated[int, Field(ge=1, le=5)]

REPLACE = "Replace"
"""The name of the one treatment of a class that has none listed."""
MOST_TREATMENTS = 200


class PositionDemands(Demands):
    """What must or must not be done to a stored position."""

    asset: Text
    component: Text | None = Field(None, description="Default: all of the asset's.")


class GroupHours(Schema):
    """The crew hours for a renewal in one group."""

    asset_class: Text = Field(alias="class")
    component: Text | None = None
    hours: NotNegative


class Target(Schema):
    """A level of service: the most that a measure may be in each of some periods."""

    measure: TargetMeasure = Field(
        description="`failure_rate` is failures a year for each `per_size`. Shares are at a period's end."
    )
    at_most: NotNegative = Field(description="A share is from 0 to 1.")
    per_size: Positive = Field(1, description="For `failure_rate`: 100000 is 100 km, if sizes are in metres.")
    from_period: Period = 1
    to_period: Period | None = Field(None, description="Default: the last.")

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.measure.startswith("poor_share") and self.at_most > 1:
            raise ValueError("a share is from 0 to 1, so 5% is 0.05")
        if self.to_period and self.to_period < self.from_period:
            raise ValueError("to_period is before from_period")
        return self


class Applicability(Schema):
    """When a treatment may be chosen. All that is given must hold, at the start of the period."""

    min_age_years: NotNegative | None = None
    max_age_years: NotNegative | None = None
    health: list[Band] = Field([], max_length=5, description="The health bands, from 1 (very good) to 5. Default: any.")
    min_reading: float | None = Field(None, description="Of the condition, as the model expects it to be by then.")
    max_reading: float | None = None
    assets: Filter | None = None


class Rate(Schema):
    """A treatment's costs for some assets. What is left out stays as it is."""

    applies_to: Filter
    fixed_cost: Cost | None = None
    cost_per_size: Cost | None = None


class Treatment(Schema):
    """A kind of work on a class's assets. With no effect given, it is a replacement.

    With no cost given, it costs what the plan's costs say of a preventive renewal.
    """

    name: Name
    asset_class: Text | None = Field(None, alias="class", description="Default: every class.")
    component: Text | None = Field(None, description="Default: all of the class's.")
    fixed_cost: Cost | None = Field(None, description="At today's prices. A project pays it once.")
    cost_per_size: Cost | None = Field(None, description="For each unit of an asset's size.")
    rates: list[Rate] = Field([], max_length=200, description="Costs by attribute. Where several apply, the last.")
    made_of: dict[Text, Text] = Field(
        {}, max_length=20, description='The attributes of a replacement, such as {"MATERIAL": "PVC"}.'
    )
    years_younger: Positive | None = Field(None, description="It takes so many years off the asset's age.")
    failure_factor: float | None = Field(None, gt=0, le=1, description="It multiplies the failure rate by this.")
    restores_to: float | None = Field(None, description="The condition reading that it leaves.")
    improves_by: Positive | None = Field(None, description="Or by how much it improves that reading.")
    applies: Applicability = Applicability()

    @property
    def replaces(self) -> bool:
        """Whether it leaves a new unit."""
        return self.restores_to is None and not (self.years_younger or self.failure_factor or self.improves_by)

    @property
    def has_costs(self) -> bool:
        """Of its own, rather than the plan's."""
        return self.fixed_cost is not None or self.cost_per_size is not None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.rates and not self.has_costs:
            raise ValueError("has rates, and so needs a fixed_cost or a cost_per_size for the other assets")
        if self.made_of and not self.replaces:
            raise ValueError("made_of is for a replacement, which takes no other effect")
        if self.restores_to is not None and self.improves_by:
            raise ValueError("takes restores_to or improves_by, not both")
        if not self.replaces and not self.has_costs:
            raise ValueError("needs a fixed_cost or a cost_per_size, as it is not a replacement")
        if self.has_costs and not (self.fixed_cost or self.cost_per_size):
            raise ValueError("must cost something")
        return self


class ProjectRule(Schema):
    """How assets are put into projects. A project's assets are treated together."""

    by: Text | None = Field(None, description="An attribute, `parent` or `site`. Default: each asset on its own.")
    least_size: NotNegative = Field(0, description="A smaller job is not chosen, unless it is pinned.")

    @property
    def is_by_parent(self) -> bool:
        """Whether an asset is in one project with those that are part of it."""
        return (self.by or "").lower() == "parent"


class Pin(Schema):
    """Work that must be done, or must never be. To require an asset is to require its whole project."""

    project: Text | None = None
    asset: Text | None = None
    component: Text | None = Field(None, description="Of the asset. Default: all.")
    component_position: Text | None = None
    assets: Filter | None = None
    health: list[Band] = Field([], max_length=5, description="The assets that are in these bands today.")
    treatment: Name | None = Field(None, description="Default: any.")
    period: Period | None = Field(None, description="Do it in this period, and nothing sooner unless that is pinned.")
    by_period: Period | None = Field(None, description="Or in this one at the latest. Default: the last.")
    never: bool = False

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if sum(map(bool, (self.project, self.asset, self.assets or self.health))) != 1:
            raise ValueError("needs a project, or an asset, or else a choice of assets or of health")
        if (self.component or self.component_position) and not self.asset:
            raise ValueError("names a component, and so needs its asset")
        if sum(map(bool, (self.period, self.by_period, self.never))) > 1:
            raise ValueError("takes only one of period, by_period and never")
        return self


class BranchBudget(Schema):
    """The most that may be spent in a branch of the tree. It counts towards `budgets` too."""

    branch: Text
    budgets: list[Cost] = Field(min_length=1, max_length=MOST_PERIODS, description="One for each period.")


class InvestmentRequest(Limits):
    """The objective, the limits, and the terms on which a plan's positions are treated."""

    objective: Objective = Field(
        "cost",
        description="The least whole-life `cost`, the fewest `failures`, the least `risk`, or the least `spend` that "
        "meets the targets.",
    )
    budgets: list[Cost] = Field(
        [], max_length=MOST_PERIODS, description="For planned work, one for each period. `spend` needs none."
    )
    periods: Period | None = Field(None, description="Their number, where there are no budgets.")
    targets: list[Target] = Field([], max_length=100)
    carry_over: bool = Field(False, description="Whether unspent money is added to the next period's budget.")
    branch_budgets: list[BranchBudget] = Field([], max_length=100)
    period_days: float = Field(365.25, ge=1, le=3660)
    yearly_discount: float = Field(0.05, ge=0, le=0.5, description="Net of inflation. 0.05 is 5% a year.")
    yearly_inflation: float = Field(0, ge=0, le=0.5, description="Of the work's prices. Budgets do not rise with it.")
    treatments: list[Treatment] = Field([], max_length=MOST_TREATMENTS, description="Default: replacement alone.")
    projects: ProjectRule = ProjectRule()
    pins: list[Pin] = Field([], max_length=10_000)
    renewed_as: Literal["same", "newest"] = Field(
        "same", description="Whether a repaired asset's successor is like it, or like the newest of its group."
    )
    hours_per_renewal: NotNegative = Field(0, description="For groups that `hours` does not list.")
    hours: list[GroupHours] = Field([], max_length=10_000)
    shutdown_by: Literal["asset", "parent", "site"] | None = Field(None, description="What shares a set-up.")
    setup_cost: Cost = 0
    setup_hours: NotNegative = 0
    demands: list[PositionDemands] = Field([], max_length=10_000)

    @property
    def period_count(self) -> int:
        """The number of periods."""
        return len(self.budgets) or self.periods or 0

    @model_validator(mode="after")
    def _hours_for_each_period(self) -> Self:
        if self.crew_hours is not None and len(self.crew_hours) != self.period_count:
            raise ValueError(f"crew_hours needs {self.period_count} values, one for each of budgets")
        return self

    @model_validator(mode="after")
    def _has_an_aim(self) -> Self:
        if self.objective != "spend" and not self.budgets:
            raise ValueError("needs budgets, one for each period, unless the objective is spend")
        if self.objective == "spend" and not self.targets:
            raise ValueError("the objective spend needs targets, as the least spend is otherwise nothing")
        if not self.period_count:
            raise ValueError("needs budgets, or else the number of periods")
        if self.periods and self.periods != self.period_count:
            raise ValueError(f"periods is {self.periods}, but there are {self.period_count} budgets")
        return self

    @model_validator(mode="after")
    def _keeps_within_the_periods(self) -> Self:
        count = self.period_count
        named = {f"targets[{n}]": target.to_period or target.from_period for n, target in enumerate(self.targets)}
        named |= {f"pins[{n}]": pin.period or pin.by_period or 1 for n, pin in enumerate(self.pins)}
        for place, period in named.items():
            if period > count:
                raise ValueError(f"{place} names period {period}, but there are only {count}")
        for index, limit in enumerate(self.branch_budgets):
            if len(limit.budgets) != count:
                raise ValueError(f"branch_budgets[{index}] needs {count} budgets, one for each period")
        return self

    @model_validator(mode="after")
    def _treatments_are_named_once(self) -> Self:
        names = Counter((own.asset_class, own.component, own.name) for own in self.treatments)
        if repeated := [name for (*_, name), count in names.items() if count > 1]:
            raise ValueError(f'two treatments of one class are named "{repeated[0]}"')
        return self

    @model_validator(mode="after")
    def _setups_have_an_owner(self) -> Self:
        if (self.setup_cost or self.setup_hours) and not self.shutdown_by:
            raise ValueError("a set-up needs shutdown_by, to say which renewals share it")
        return self
