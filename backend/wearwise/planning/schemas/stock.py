"""A stock plan's settings and its result, as JSON."""

from datetime import date
from typing import Literal

from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.planning.notices import Notice
from wearwise.planning.schemas.forecast import PolicyName

StockStatus = Literal["order", "enough", "overstocked", "uncounted", "no_advice"]
Weights = Literal["shortage_cost", "failure_cost", "equal"]


class StockSettings(Schema):
    """What a stock plan aims at."""

    policy: PolicyName = Field("approved", description="The programme that the demand comes from.")
    fill_rate: float = Field(
        0.95, ge=0.5, le=0.9999, description="The share of unplanned demand that is to be met from the shelf."
    )
    order_cost: float | None = Field(
        None, ge=0, le=1e12, description="Of placing an order, for economic lots. Default: lots of a month's use."
    )
    holding_rate: float = Field(0.25, ge=0.001, le=10, description="A year's cost of holding, as a share of the price.")
    budget: float | None = Field(None, ge=0, le=1e15, description="For stock against failures.")
    budget_is_total: bool = Field(
        False, description="Whether it is the value of the whole stock. If not, it is spent on top of today's."
    )
    seed: int = Field(0, ge=0, lt=2**32)


class PartAdvice(Schema):
    """One part's demand, levels and order. Amounts are in the part's own unit, and null where they cannot be told."""

    number: int = Field(description="From 1: the orders first, by the shortages that they prevent.")
    part: str
    description: str | None
    fits: str = Field(description="In words.")
    positions: int = Field(description="Those of the plan that take it.")
    status: StockStatus = Field(description="`uncounted`: it has levels, but its stock on hand is not given.")
    reason: str
    price: float | None
    lead_time_days: float | None
    on_hand: float | None
    on_order: float | None
    present_minimum: float | None
    present_maximum: float | None
    planned_per_year: float | None = Field(None, description="For dated renewals, in the next year.")
    unplanned_per_year: float | None = Field(None, description="The standing rate, `other_per_year` included.")
    other_per_year: float | None = Field(None, description="What the store issues beyond what the plan explains.")
    due_soon: float | None = Field(None, description="For dated renewals in a lead time and a month, and any backlog.")
    minimum: float | None = Field(None, description="Order when on hand and on order, less `due_soon`, is below it.")
    maximum: float | None = Field(None, description="Order up to it.")
    fill_rate: float | None = Field(None, description="Of unplanned demand, under these levels.")
    fill_rate_today: float | None = Field(None, description="If today's stock for it were kept up, one for one.")
    order_quantity: float | None = None
    order_value: float | None = None
    surplus: float | None = Field(None, description="Beyond the maximum and two years' use.")
    surplus_value: float | None = None
    budget_quantity: float | None = Field(None, description="To buy with the budget, or to hold if that is a total.")
    budget_value: float | None = None
    budget_fill_rate: float | None = None
    is_insurance: bool = Field(False, description="Whether the last one held is seldom needed, and may not pay.")
    notes: list[str] = Field([], description="What was assumed, and what to check.")


class PartCurves(Schema):
    """What a part's charts show."""

    planned: list[float] = Field(description="Parts, for each coming month.")
    unplanned: list[float]
    minimum: list[float] = Field(description="Some other minimums, each with its `fill_rate`.")
    fill_rate: list[float]


class BudgetCurve(Schema):
    """What each amount would achieve, if it were spent best."""

    spent: list[float]
    waiting: list[float] = Field(description="The waiting that is left, as a share of that with nothing spent.")


class StockBudget(Schema):
    """The best use of money for stock against failures."""

    summary: str
    weights: Weights = Field(description="What a day's wait for each part is weighted by.")
    parts: int = Field(description="Those that have a price, a demand and, unless the budget is a total, a count.")
    spent: float | None = Field(description="Null with no budget.")
    waiting: float | None = Field(description="As in the curve.")
    least_waiting: float | None = Field(description="A bound: no use of the budget leaves less.")
    curve: BudgetCurve


class StockTotals(Schema):
    """Values are of the parts that have a price."""

    parts: int
    by_status: dict[StockStatus, int]
    order_value: float
    due_value: float = Field(description="The part of `order_value` that is for `due_soon`, not for the shelf.")
    surplus_value: float
    stock_value: float = Field(description="Of what is on hand of the parts that have levels.")
    advised_value: float = Field(description="Of the maximums.")
    fill_rate: float | None = Field(description="Over the unplanned jobs for all the counted parts that have levels.")
    fill_rate_today: float | None


class StockSummary(Schema):
    """A stock plan without its list of parts."""

    summary: str
    as_of: date
    totals: StockTotals
    budget: StockBudget | None = Field(description="Null where no part has a price and an unplanned demand.")
    notices: list[Notice]
