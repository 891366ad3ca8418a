"""The input and the result of `reorder-point`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.reliability.spares.intermittent import Forecaster, Pattern
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import ADVANCED, Cost, Positive, Probability, charted, named_choices, shown

_Amount = Annotated[float, Field(strict=True, ge=0, le=1e9)]
_Count = Annotated[int, Field(strict=True, ge=0, le=10**9)]
_Parts = Annotated[int, Field(strict=True, ge=1, le=10**9)]
_Cutoff = Annotated[float, Field(strict=True, gt=0, le=100, json_schema_extra=ADVANCED)]

_SMOOTHERS = {
    "ses": "simple smoothing",
    "croston": "Croston's method",
    "sba": "Croston's method with its bias removed",
    "tsb": "the TSB method",
}
FORECASTERS = _SMOOTHERS | {"bayesian": "a Bayesian model"}


class ComingDemand(Schema):
    """The forecast demand in one period, in parts."""

    mean: _Amount
    standard_deviation: _Amount


class StockingCosts(Schema):
    """What it costs to order a part, to hold it and to be without it."""

    order: Cost = Field(0, title="Cost of placing an order", description="Without the parts' price.")
    holding: Positive = Field(
        title="Cost of holding a part for a period",
        description="Often about 2% of its price for a month.",
        json_schema_extra={"x-unit": "money"},
    )
    backorder: Cost = Field(0, title="Cost of waiting a period for a part")
    shortage: Cost = Field(0, title="Cost of each part that is not in stock", description="However long the wait.")


class ReorderPointInput(Schema):
    """A spare's past, forecast or known demand by period, its lead time in days, and the service or costs."""

    demand_history: list[_Amount] = Field(
        [], max_length=600, description="What was issued in each period, oldest first, with 0 for none."
    )
    demand_forecast: list[ComingDemand] = Field(
        [], max_length=120, description="Or each coming period's demand. A group's page fills it from the plan."
    )
    demand_per_period: _Amount | None = Field(None, description="Or a known mean, for issues that come at random.")
    issue_sizes: list[_Parts] = Field(
        [],
        max_length=1000,
        description="The parts in typical issues: just 8, if always 8. Default: from the history, or 1.",
    )
    lead_time_days: float = Field(strict=True, ge=0, le=3660)
    working_days_per_period: float = Field(
        22, strict=True, ge=1, le=3660, description="In the same days as the lead time: 30.4 for calendar months."
    )
    objective: Literal["cycle_service", "fill_rate", "cost"] = named_choices(
        {
            "cycle_service": "A chance of not running out",
            "fill_rate": "A fill rate",
            "cost": "The least cost",
        },
        default="cycle_service",
    )
    service_level: float = Field(
        0.95,
        strict=True,
        ge=0.5,
        le=0.999999,
        description="The chance of not running out in a lead time, or the share of demand met from the shelf.",
    )
    on_hand: _Count | None = None
    on_order: _Count = 0
    order_quantity: _Parts | None = Field(
        None, title="Lot size", description="If it is fixed. 1 gives base stock: each part is reordered as it is used."
    )
    maximum_stock: _Count | None = Field(None, description="If given, an order fills up to it.")
    costs: StockingCosts | None = Field(None, description="For the economic order quantity, or for the least cost.")
    orders_per_period: float = Field(
        1, strict=True, ge=0.01, le=1000, description="Sets the lot size, if nothing else does."
    )
    forecast_correlation: Probability = Field(
        0, description="Between the errors of any two periods of a demand forecast.", json_schema_extra=ADVANCED
    )
    method: Forecaster | None = Field(
        None, description="Default: a Bayesian model.", json_schema_extra=ADVANCED | {"x-names": _SMOOTHERS}
    )
    smoothing_constant: Annotated[float, Field(strict=True, gt=0, le=1)] | None = Field(
        None, description="Default: fitted.", json_schema_extra=ADVANCED
    )
    normal_approximation: bool = Field(
        False,
        description="The textbook safety stock, for comparison. It often misses the service level.",
        json_schema_extra=ADVANCED,
    )
    adi_cutoff: _Cutoff = Field(1.32, title="Periods for each demand, from which it is intermittent")
    cv2_cutoff: _Cutoff = Field(0.49, title="Squared variation, from which it is erratic")

    @property
    def lead_time(self) -> float:
        """The lead time in periods."""
        return self.lead_time_days / self.working_days_per_period

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.demand_history) + bool(self.demand_forecast) + (self.demand_per_period is not None) != 1:
            raise ValueError("needs either demand_history or demand_forecast or demand_per_period")
        if not self.demand_history and (self.method or self.smoothing_constant):
            raise ValueError("method and smoothing_constant are for a demand_history")
        if self.forecast_correlation and not self.demand_forecast:
            raise ValueError("forecast_correlation is for a demand_forecast")
        if self.maximum_stock is not None and (self.order_quantity or self.objective == "cost"):
            raise ValueError("maximum_stock sets an order's size: leave it out with order_quantity or least cost")
        if self.objective == "cost" and not (self.costs and (self.costs.backorder or self.costs.shortage)):
            raise ValueError("the least cost needs costs, with a backorder or a shortage cost above 0")
        if self.normal_approximation and self.objective != "cycle_service":
            raise ValueError("normal_approximation is for the objective cycle_service")
        return self


class ReplayFigures(Schema):
    """How the stock would have fared over the history under this rule."""

    periods: int
    orders: int
    days_out_of_stock: int
    mean_stock: float


class DemandCurve(Schema):
    """The demand and its forecast in each period, in parts."""

    period: list[int]
    demand: list[float | None]
    forecast: list[float | None]


class LeadTimeFigures(Schema):
    """The demand in a lead time, in parts, with the doubt about its rate."""

    mean: float
    standard_deviation: float


class ShelfFigures(Schema):
    """How the shelf will do under the rule, in the long run."""

    cycle_service: float = shown(
        "Cycle service level", "share", description="The chance of not running out in a lead time."
    )
    fill_rate: float = shown("Fill rate", "share")
    mean_on_hand: float
    mean_backorders: float
    orders_per_period: float
    cost_per_period: float | None = shown(None, "money", description="Of ordering, holding and shortage.")


class ServiceCurve(Schema):
    """The service at other reorder points, with the same lot size."""

    reorder_point: list[int]
    cycle_service: list[float]
    fill_rate: list[float]


class ReorderPointResult(Result):
    """The stock at which to order and how many, in parts, with the forecast behind them."""

    reorder_point: int = Field(description="Order when the stock on hand and on order is below it.")
    safety_stock: int
    order_quantity: int = Field(description="What to order now, if an order is needed. Otherwise the usual order.")
    order_now: bool | None
    lot_size: int | None = Field(None, description="The usual order. Several are ordered if one is not enough.")
    one_off_quantity: int | None = shown(
        "Needed once, for a peak", default=None, description="On top of the reorder point, and part of an order now."
    )
    service: ShelfFigures | None = shown("What the rule gives", default=None)
    forecast: float = shown("Demand in the next period")
    standard_deviation: float = shown(
        "Its standard deviation", description="From a history: the root mean square error."
    )
    lead_time_demand: LeadTimeFigures | None = shown("Demand in a lead time", default=None)
    issue_size: float | None = shown("Mean parts in an issue", default=None)
    looks_obsolete: bool | None = None
    demand_class: Pattern | None = None
    adi: float | None = shown("Periods for each with demand (ADI)", default=None)
    cv2: float | None = shown("Squared variation of its size", default=None)
    method: Forecaster | Literal["bayesian"] | None = named_choices(FORECASTERS, default=None)
    smoothing_constant: float | None = Field(None, description="The weight of the last period in the forecast.")
    replay: ReplayFigures | None = shown("Had this rule been followed", default=None)
    curve: DemandCurve = charted()
    service_curve: ServiceCurve | None = charted(default=None)
