"""A forecast by period, as JSON."""

from datetime import date
from typing import Literal

from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.planning.notices import Notice

PolicyName = Literal["current", "advised", "approved"]
"""Today's programme; the plan's advice; and the advice with the planners' decisions in its place."""


class Estimate(Schema):
    """A forecast amount."""

    mean: float
    low: float = Field(description="With `high`, the 90% range of what will happen.")
    high: float
    standard_error: float = Field(description="Of the mean, from the simulation alone.")


class Course(Schema):
    """The whole fleet under one programme, over one period or all of them."""

    policy: PolicyName = Field(description="It is `approved` only where that was asked for.")
    start: date
    failures: Estimate
    renewals: Estimate = Field(description="Planned ones.")
    spares: Estimate = Field(description="One for each renewal, planned or after a failure.")
    cost: Estimate = Field(description="Of failures and all work, where known. Failures count with their criticality.")
    inspections: Estimate | None = Field(None, description="Null in a forecast of an earlier release.")


class Spares(Schema):
    """The parts that one group uses under one programme."""

    group: str
    policy: PolicyName
    start: date | None = Field(description="Null: all the periods together.")
    mean: float
    low: int
    high: int
    standard_deviation: float | None = None


class Forecast(Schema):
    """Failures, work, spares and cost in each period, under each programme."""

    as_of: date
    period_days: float
    warnings: list[str]
    notices: list[Notice] = Field([], description="The warnings, each with a code and its subjects.")
    totals: list[Course]
    periods: list[Course]
    spares: list[Spares]
    replications: int
    seed: int
