"""The input and result of `budget-plan`."""

from collections import Counter
from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.methods.renewal.age_replacement import LesserFailures, RepeatingLifetime
from wearwise.specs.declaration import Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import (
    ADVANCED,
    Age,
    Cost,
    Duration,
    FailureCost,
    Name,
    NotNegative,
    PreventiveCost,
    RateOrZero,
    charted,
    shown,
)

MOST_PERIODS = 60
Period = Annotated[int, Field(ge=1, le=MOST_PERIODS)]


class Limits(Schema):
    """The money and the crew hours of each period."""

    budgets: list[Cost] = Field(
        min_length=1, max_length=MOST_PERIODS, description="For planned work, one for each period. None carries over."
    )
    crew_hours: list[NotNegative] | None = Field(None, max_length=MOST_PERIODS, description="One for each period.")
    time_limit: float = Field(
        10, strict=True, ge=0.5, le=60, description="Of the search, in seconds.", json_schema_extra=ADVANCED
    )

    @model_validator(mode="after")
    def _hours_for_each_period(self) -> Self:
        if self.crew_hours is not None and len(self.crew_hours) != len(self.budgets):
            raise ValueError(f"crew_hours needs {len(self.budgets)} values, one for each of budgets")
        return self


class Demands(Schema):
    """What must or must not be done to a position. Periods count from 1."""

    must_do_in: Period | None = Field(None, description="Renew it in this period.", json_schema_extra=ADVANCED)
    must_do_by: Period | None = Field(None, description="Or in this one at the latest.", json_schema_extra=ADVANCED)
    not_in: list[Period] = Field(
        [], max_length=MOST_PERIODS, description="Periods in which it cannot be renewed.", json_schema_extra=ADVANCED
    )
    must_not_do: bool = Field(False, description="In any period.", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.must_do_in and self.must_do_by:
            raise ValueError("takes must_do_in or must_do_by, not both")
        wanted = {self.must_do_in} if self.must_do_in else set(range(1, (self.must_do_by or 0) + 1))
        if wanted and (self.must_not_do or wanted <= set(self.not_in)):
            raise ValueError(f"must be renewed, but {'must_not_do' if self.must_not_do else 'not_in'} forbids that")
        return self


class Successor(Schema):
    """The units that follow the present one, where they are of another kind. What is left out stays as it is."""

    lifetime: LifetimeValue | None = None
    repairs: RepeatingLifetime | None = Field(None, description="The age at the first repair.")


class BudgetItem(Demands):
    """A position that may be renewed."""

    name: Name
    lifetime: LifetimeValue | None = Field(None, description="Leave it out for a unit that is only ever repaired.")
    age: Age = 0
    preventive_cost: PreventiveCost
    failure_cost: FailureCost | None = None
    hours: NotNegative = Field(0, description="Crew hours for a planned renewal.")
    shutdown: Name | None = Field(None, description="The name of one of the shutdowns, if its renewal needs one.")
    repairs: LesserFailures | None = Field(None, title="Repairs along the way", json_schema_extra=ADVANCED)
    successor: Successor | None = Field(None, title="Renewed as another kind", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        if (later := self.successor) and (
            (later.lifetime and not self.lifetime) or (later.repairs and not self.repairs)
        ):
            raise ValueError("has a successor with a kind of failure that it has no cost for")
        if (self.lifetime is None) != (self.failure_cost is None) or not (self.lifetime or self.repairs):
            raise ValueError("needs a lifetime with a failure_cost, or repairs, or both")
        return self


class Shutdown(Schema):
    """Its set-up is paid once in each period in which any of its items is renewed."""

    name: Name
    setup_cost: Cost
    setup_hours: NotNegative = 0


class BudgetPlanInput(Limits):
    """The positions, their shutdowns and the limits of each period."""

    items: list[BudgetItem] = Field(min_length=1, max_length=50_000)
    period_length: Duration
    discount_rate: RateOrZero = Field(0, description="Continuous: 0.05 is about 5% for each unit of time.")
    shutdowns: list[Shutdown] | None = Field(None, max_length=50_000)

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        items, shutdowns = [each.name for each in self.items], [each.name for each in self.shutdowns or ()]
        for field, names in (("items", items), ("shutdowns", shutdowns)):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise ValueError(f'two of the {field} are named "{repeated[0]}"')
        known = set(shutdowns)
        for index, item in enumerate(self.items):
            if item.shutdown and item.shutdown not in known:
                raise ValueError(f"items[{index}].shutdown is not among the shutdowns")
        return self


class PeriodPlan(Schema):
    """One period's spend, work and risk."""

    period: int
    budget: float
    spend: float = Field(description="On planned renewals and set-ups.")
    crew_hours: float | None
    hours_used: float | None
    renewals: int
    expected_failures: float
    risk: float = Field(description="The expected cost of those failures, not discounted.")
    risk_if_left: float = shown("Risk with must-do work alone")


class Alternative(Schema):
    """What a rule of thumb would do within the same limits."""

    name: str
    cost: float = shown("Expected cost")
    spend: float
    risk: float
    gain: float = shown("The plan saves")
    value: float | None = charted(
        default=None, description="Of the objective, which is the cost unless another was asked for."
    )


class OtherBudget(Schema):
    """The best plan that was found for a multiple of the budgets."""

    multiple: float = shown("Share of the budgets", "share")
    budget: float
    spend: float
    risk: float
    cost: float = shown("Expected cost")
    bound: float = shown("No plan costs less than")
    value: float | None = charted(
        default=None, description="Of the objective, which is the cost unless another was asked for."
    )


class Renewal(Schema):
    """One planned renewal."""

    period: int
    name: str
    cost: float
    hours: float
    shutdown: str | None
    gain: float | None = shown(null="Must be done", description="What dropping it alone would add to the cost.")
    treatment: str | None = charted(default=None, description="Where there are several.")


class BudgetPlanResult(Result):
    """The work of each period, with a bound on how much better any plan could be."""

    cost: float = shown("Expected cost", description="Discounted: planned work, failures and the age left.")
    bound: float = shown("No plan costs less than")
    value: float | None = charted(
        default=None, description="Of the objective, which is the cost unless another was asked for."
    )
    gap: float = shown("Proven gap", "share")
    gap_of_gain: float | None = shown("Proven gap, of what a plan can gain", "share", default=None)
    saving_with_more: float | None = shown("10% more budget would save", null="Too little to tell")
    periods: list[PeriodPlan]
    alternatives: list[Alternative]
    other_budgets: list[OtherBudget]
    work: list[Renewal]
