"""The input and result of `opportunity-replacement`."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.reliability.spares.continuous import MOST_STOCK
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.policies import Point, PolicyInput, PolicyResult
from wearwise.specs.quantities import Age, Cost, CostRate, Duration, FailureCost, Positive, charted, shown
from wearwise.specs.simulation import Seed, Simulation


class StockRule(Schema):
    """A rule to cost: the stock to order up to, the stock at which to order, and the age from which to renew."""

    maximum_stock: int = Field(strict=True, ge=1, le=MOST_STOCK)
    reorder_point: int = Field(strict=True, ge=0, lt=MOST_STOCK)
    opportunity_age: Age

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.maximum_stock <= self.reorder_point:
            raise ValueError("maximum_stock must be above reorder_point")
        return self


class ContinuousSpares(Schema):
    """At the reorder point a regular order is placed, and on an empty shelf an emergency one for a single part."""

    regular_order_cost: Cost
    regular_lead_time: Age
    emergency_order_cost: Cost
    emergency_lead_time: Age
    holding_cost_rate: CostRate = Field(description="For each spare on the shelf.")
    stockout_cost_rate: CostRate = Field(description="While the system waits for a part.")
    evaluate_at: list[StockRule] = Field([], max_length=20, title="Rules to compare")
    seed: Seed = 0


class OpportunityInput(PolicyInput):
    """A part's lifetime and costs, how often opportunities come, and any supply of spares."""

    lifetime: LifetimeValue = Field(description="Of the part that wears.")
    mean_time_between_opportunities: Duration = Field(description="Visits for other faults, which come at random.")
    preventive_cost: Positive = Field(
        description="Of renewing the part during such a visit.", json_schema_extra={"x-unit": "money"}
    )
    failure_cost: FailureCost
    opportunity_failure_cost: Cost = Field(0, title="Cost of the other fault", description="It does not move the age.")
    spares: ContinuousSpares | None = None


class OpportunityPoint(Point):
    """The long-run cost per unit of time, if opportunities are taken from one age on."""

    reliability: float | None = shown("Share of renewals that are planned", "share", default=None)


class StockPoint(Schema):
    """A rule for renewal and stock, with its simulated cost per unit of time by cause."""

    maximum_stock: int
    reorder_point: int
    opportunity_age: float | None = shown(unit="time", null="Never")
    cost_rate: float = shown(unit="money per time")
    standard_error: float
    maintenance_cost_rate: float = shown("Maintenance", "money per time")
    order_cost_rate: float = shown("Orders", "money per time")
    holding_cost_rate: float = shown("Holding", "money per time")
    shortage_cost_rate: float = shown("Stock-outs", "money per time")
    stock_cost_rate: float = charted(description="The last three together.")


class BestStock(StockPoint):
    """The cheapest rule for renewal and stock, with its orders, stock-outs and mean stock."""

    regular_order_rate: float = shown("Regular orders for each unit of time")
    emergency_order_rate: float = shown("Emergency orders for each unit of time")
    stockout_rate: float = shown("Stock-outs for each unit of time")
    mean_stock: float


class OpportunityResult(PolicyResult):
    """The best age from which to take an opportunity, with and without the cost of spares."""

    optimum: OpportunityPoint = shown("The best, leaving spares aside")
    evaluated: Sequence[OpportunityPoint] = shown("Ages compared")
    spares: BestStock | None = shown("The best with spares", default=None)
    age_first: StockPoint | None = shown("Choosing the age first and the stock afterwards", default=None)
    rules: list[StockPoint] = shown("Rules compared", default=[])
    by_age: list[StockPoint] = charted(default=[], description="The best stock rule at other ages.")
    simulation: Simulation | None = None
