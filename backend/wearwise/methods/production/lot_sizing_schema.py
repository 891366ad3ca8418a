"""The input and result of `production-and-maintenance`."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.scheduling.production_line import Line, PerEvent, Products
from wearwise.specs.declaration import Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Age, Cost, Duration, Name, NotNegative, RateOrZero, shown

_MOST_PERIODS = 52
_MOST_PRODUCTS = 40
_MOST_LOTS = 300


class LineProduct(Schema):
    """A product: its demand in each period, and the times and costs of making and holding it."""

    name: Name
    demand: list[NotNegative] = Field(min_length=1, max_length=_MOST_PERIODS, description="In each period.")
    unit_time: Duration = Field(description="To make one.")
    setup_time: Age = 0
    setup_cost: Cost = Field(0, description="In each period in which it is made.")
    unit_cost: Cost = 0
    holding_cost: Cost = Field(description="For each one in stock at the end of a period.")
    backorder_cost: Cost | None = Field(None, description="For each one owed then. Leave it out if none may be late.")


class LotSizingInput(Schema):
    """A line's products and capacity, its delay-time model of defects, and the costs of maintenance."""

    products: list[LineProduct] = Field(min_length=1, max_length=_MOST_PRODUCTS)
    delay: LifetimeValue = Field(description="The running time from a defect to a failure.")
    period_length: Duration = Field(description="The time that the line has in each period.")
    defect_rate: RateOrZero = Field(description="While it runs.")
    inspection_cost: Cost = Field(description="Of a maintenance stop, which finds every defect.")
    defect_repair_cost: Cost
    failure_cost: Cost
    inspection_time: Age = 0
    defect_repair_time: Age = 0
    failure_repair_time: Age = 0
    scrap_per_failure: NotNegative = 0
    scrap_cost: Cost = Field(0, description="For each one scrapped.")
    periods_between_stops: list[Annotated[int, Field(strict=True, ge=1)]] = Field(
        [], max_length=_MOST_PERIODS, description="Those to try. Left out: all.", json_schema_extra=ADVANCED
    )
    time_limit_seconds: float = Field(30, strict=True, ge=1, le=300, json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _consistent_and_bounded(self) -> Self:
        periods = self.period_count
        for row, product in enumerate(self.products):
            if len(product.demand) != periods:
                raise ValueError(
                    f"products[{row}].demand has {len(product.demand)} periods, and the first has {periods}"
                )
        if len({product.name for product in self.products}) < len(self.products):
            raise ValueError("each of the products needs a name of its own")
        if (lots := periods * len(self.products)) > _MOST_LOTS:
            raise ValueError(f"products times periods is {lots:,}, and the limit is {_MOST_LOTS}")
        if max(self.periods_between_stops, default=0) > periods:
            raise ValueError(f"periods_between_stops must be at most the {periods} periods of demand")
        return self

    @property
    def period_count(self) -> int:
        """The number of periods in the plan."""
        return len(self.products[0].demand)

    def build(self) -> tuple[Products, Line]:
        """The products and the line as the solver takes them. Scrap is added to the cost of a failure."""
        columns = (
            floats([[np.inf if (value := getattr(product, name)) is None else value] for product in self.products])
            for name in Products._fields[1:]
        )
        failure_cost = self.failure_cost + self.scrap_per_failure * self.scrap_cost
        costs = PerEvent(self.inspection_cost, self.defect_repair_cost, failure_cost)
        times = PerEvent(self.inspection_time, self.defect_repair_time, self.failure_repair_time)
        products = Products(floats([product.demand for product in self.products]), *columns)
        return products, Line(self.period_length, self.defect_rate, self.delay.build(), costs, times)


class StopFrequency(Schema):
    """The costs of the best production plan with a maintenance stop every so many periods."""

    periods_between_stops: int
    total_cost: float | None = shown(unit="money", null="No plan", default=None)
    controllable_cost: float | None = shown(unit="money", default=None, description="All but the unit costs.")
    setup_cost: float | None = shown("Setups", "money", default=None)
    holding_cost: float | None = shown("Holding", "money", default=None)
    backorder_cost: float | None = shown("Backorders", "money", default=None)
    maintenance_cost: float | None = shown("Maintenance and scrap", "money", default=None)
    expected_failures: float | None = None


class PeriodLot(Schema):
    """One product's output in one period, and its stock or backlog at the end."""

    period: int
    product: str
    output: float = shown("Make")
    stock: float = shown("Stock at the end")
    backlog: float = shown("Owed at the end")


class LinePeriod(Schema):
    """The line's use of its time in one period, with the failures and defects expected."""

    period: int
    stop: bool = shown("Ends with a stop")
    running_time: float = shown(unit="time")
    capacity_used: float = shown(unit="share")
    expected_failures: float
    defects_found: float


class LotSizingResult(Result):
    """The best frequency of maintenance stops, and the production plan that goes with it."""

    best: StopFrequency = shown("The best")
    production_cost: float = shown(unit="money", description="The unit costs, which no plan changes.")
    frequencies: list[StopFrequency] = shown("Each frequency of stops")
    periods: list[LinePeriod] = shown("The line")
    plan: list[PeriodLot] = shown("What to make")
