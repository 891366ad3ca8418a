"""A plan, as the command line prints it and the API returns it. Times are in days."""

from datetime import date
from typing import Any, Literal

from pydantic import ConfigDict, Field

from wearwise.methods.lifetime_schema import LifetimeValue
from wearwise.schema import Schema

Action = Literal["renew", "run_to_failure", "keep_repairing", "needs_data", "needs_costs"]


class PlanRequest(Schema):
    as_of: date | None = Field(None, description="Default: today, or the last record's day if they stop long before.")
    horizon_days: int = Field(365, ge=1, le=36_500, description="How far ahead failures are counted.")
    records_from: date | None = Field(None, description="When the records begin, if assets were in service before.")
    merge_within_days: float = Field(
        0, ge=0, le=365, description="A position's orders within so many days of a failure are that one failure."
    )


class CostFigure(Schema):
    amount: float = Field(description="For one job, downtime included.")
    estimated: bool
    basis: str


class GroupCosts(Schema):
    preventive_cost: CostFigure | None
    failure_cost: CostFigure | None
    repair_cost: CostFigure | None
    current_interval_days: float | None


class FitSummary(Schema):
    lifetime: LifetimeValue
    failures: int = Field(description="How many the fit rests on.")
    shape_interval: tuple[float, float] | None = Field(description="At 90%. Null where only a steady rate was fitted.")


class Advice(Schema):
    action: Action
    method: str | None = Field(description="The catalogue method behind it. Null where no advice can be given.")
    interval_days: float | None = Field(None, description="The age at which to renew. Null: no planned renewal.")
    cost_rate: float | None = Field(None, description="For one position and one day.")
    reason: str
    run_to_failure_cost_rate: float | None = None
    current_cost_rate: float | None = Field(None, description="At the current interval.")


class Analysis(Schema):
    """Give this to `wearwise solve` for the group's cost curve."""

    method: str
    input: dict[str, Any]


class _InClass(Schema):
    model_config = ConfigDict(validate_by_name=True)

    asset_class: str = Field(alias="class")
    component: str | None


class GroupPlan(_InClass):
    number: int = Field(description="Its index in the plan's groups.")
    positions: int = Field(description="In service.")
    failures: int = Field(description="Recorded, whether renewed or patched, those in life tables too.")
    repairs: int = Field(description="Those of the failures that were patched.")
    preventive_renewals: int
    lifetime: LifetimeValue | None = Field(description="The main one of the two fits. Null where there is none.")
    life_fit: FitSummary | None = Field(description="The age at a failure that ends in a renewal.")
    repair_fit: FitSummary | None = Field(description="The power law of the failures that are patched.")
    costs: GroupCosts
    advice: Advice
    analysis: Analysis | None
    expected_failures: float | None
    risk: float | None
    rough: bool = Field(description="Whether something in `notes` is reason to doubt the figures.")
    notes: list[str] = Field(description="What was assumed, and what to check.")


class RankedPosition(_InClass):
    rank: int
    asset: str
    name: str | None
    site: str | None
    group: int = Field(description="Its group's number.")
    criticality: float = Field(description="What the cost of its failures is multiplied by.")
    age_days: float
    age_known: bool = Field(description="If false, it is at least `age_days` old.")
    expected_failures: float | None = Field(description="Within the horizon, with no preventive work. Null: no data.")
    failure_probability: float | None = Field(description="Of at least one failure within the horizon.")
    risk: float | None = Field(description="The expected cost of those failures. Null where no cost is known.")
    rough: bool
    action: Action
    interval_days: float | None = Field(description="The group's, adjusted for this asset's criticality.")
    due: date | None = Field(description="When it reaches that age, which may be past.")


class PlanSummary(Schema):
    as_of: date
    horizon_days: int
    records_from: date | None
    merge_within_days: float = 0
    warnings: list[str]
    groups: list[GroupPlan]


class Plan(PlanSummary):
    ranking: list[RankedPosition]
