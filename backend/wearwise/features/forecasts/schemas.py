"""Forecasts over REST, beyond what `wearwise.planning.schemas.forecast` has."""

from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.features.plans.schemas import FromPlan, InPart
from wearwise.methods.warranties_and_spares.reorder_schema import ComingDemand
from wearwise.planning.results.forecast import DEFAULT_PERIODS, DEFAULT_POLICIES
from wearwise.planning.schemas.forecast import PolicyName


class ForecastRequest(FromPlan, InPart):
    """A forecast's periods and programmes."""

    periods: int = Field(DEFAULT_PERIODS, ge=1, le=60)
    period_days: float | None = Field(None, ge=1, le=3660, description="Default: the plan's horizon over the periods.")
    seed: int = Field(0, ge=0, lt=2**32)
    policies: list[PolicyName] = Field(
        list(DEFAULT_POLICIES),
        min_length=1,
        max_length=10,
        description="The approved programme is the advised one, with the planners' decisions in its place.",
    )


class SparesDemand(Schema):
    """Add a lead time in days, and it is an input of `reorder-point`."""

    demand_forecast: list[ComingDemand]
    working_days_per_period: float
    forecast_correlation: float = Field(0, description="Between periods, as from doubt about the failure rate.")
