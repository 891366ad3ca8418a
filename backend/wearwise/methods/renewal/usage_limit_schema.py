"""The input and result of `usage-limit-replacement`."""

from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.specs.declaration import Result
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import Cost, CostRate, Duration, FailureCost, Positive, PreventiveCost, charted, shown
from wearwise.specs.simulation import Seed, Simulation


class LimitPair(Schema):
    """A calendar limit and a usage limit to cost. A unit is renewed at whichever comes first."""

    calendar_limit: Duration | None = None
    usage_limit: Positive | None = None


class PeriodicSpares(Schema):
    """A shelf for each asset, filled once a period. Once it is empty, a failure leaves the asset waiting."""

    part_cost: Cost
    holding_cost_rate: CostRate = Field(description="For each spare on the shelf.")
    shortage_cost_rate: CostRate = Field(description="While the asset waits.")
    order_periods: list[Duration] = Field(min_length=1, max_length=12, description="The ones to try.")
    order_up_to_level: int | None = Field(None, strict=True, ge=0, le=60, description="Leave it out to find the best.")
    most_spares: int = Field(15, strict=True, ge=1, le=60, description="The highest level to try.")
    seed: Seed = 0


class UsageLimitInput(Schema):
    """A lifetime, the spread of usage over the fleet, the costs, and any supply of spares."""

    lifetime: LifetimeValue = Field(description="In calendar time, at the nominal usage.")
    usage_rate: LifetimeValue = Field(
        description="How usage for each unit of time is spread over the fleet: km a month, say. Constant: all alike."
    )
    preventive_cost: PreventiveCost
    failure_cost: FailureCost
    nominal_usage_rate: Positive | None = Field(None, description="Default: the fleet's mean.")
    usage_exponent: float = Field(
        1,
        strict=True,
        ge=0,
        le=10,
        description="At 0 only time wears it, and at 1 only usage. Above 1, hard use wears it more.",
    )
    calendar_limit: Duration | None = Field(None, description="Leave it out to find the best.")
    usage_limit: Positive | None = Field(None, description="Leave it out to find the best.")
    evaluate_at: list[LimitPair] = Field(
        [], max_length=50, title="Limits to compare", description="A blank is no limit."
    )
    spares: PeriodicSpares | None = None


class LimitPoint(Schema):
    """The long-run cost and use of parts per unit of time, at one pair of limits."""

    calendar_limit: float | None = shown(unit="time", null="None")
    usage_limit: float | None = shown(null="None")
    cost_rate: float = shown(unit="money per time", description="For one unit, averaged over the fleet.")
    parts_rate: float = shown("Parts for each unit of time")
    share_by_calendar: float | None = shown("Users who meet the calendar limit first", "share")
    nominal_age: float | None = shown("Age at renewal, at the nominal usage", "time")
    nominal_usage: float | None = shown("Usage by then")


class SparesPoint(Schema):
    """The best limits and stock for one order period, with their simulated cost per unit of time."""

    order_period: float = shown(unit="time")
    order_up_to_level: int
    calendar_limit: float | None = shown(unit="time", null="None")
    usage_limit: float | None = shown(null="None")
    cost_rate: float = shown(unit="money per time")
    standard_error: float
    stockout_probability: float = shown("Chance of waiting in a period", "share")


class SparesResult(SparesPoint):
    """The cheapest limits, stock and order period, with the cost per unit of time by cause."""

    parts: dict[str, float] = shown("Cost by cause")


class Surface(Schema):
    """The cost per unit of time against the calendar limit and the usage limit."""

    calendar_limit: list[float]
    usage_limit: list[float]
    cost_rate: list[list[float]] = Field(description="A row for each usage limit.")


class UsageLimitResult(Result):
    """The best calendar and usage limits, with and without the cost of spares."""

    optimum: LimitPoint = shown("The best, leaving spares aside")
    run_to_failure: LimitPoint
    saving: float | None = shown("Saving against run to failure", "share")
    nominal_usage_rate: float
    evaluated: list[LimitPoint] = shown("Limits compared")
    spares: SparesResult | None = shown("The best with spares")
    order_periods: list[SparesPoint] = shown("The best for each order period")
    simulation: Simulation | None
    surface: Surface = charted()
