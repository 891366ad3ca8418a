"""What a plan reads from the history about how a group is maintained today."""

import math
from datetime import date
from statistics import fmean

from pydantic import Field

from wearwise.common.schema import Schema


class Practice(Schema):
    """The ages at which a group's units have lately had a planned renewal, if they did not fail first."""

    planned_renewals: int = Field(description="How many it rests on.")
    since: date
    typical_days: float = Field(description="The median of the ages.")
    ages_days: list[float | None] = Field(description="Equally likely ages, in order. Null: no planned renewal.")

    @property
    def mean_days(self) -> float:
        """Of the units that get a planned renewal."""
        return fmean(age for age in self.ages_days if age)

    @property
    def spread(self) -> tuple[float, ...]:
        """The ages as multiples of the typical one. Infinity is no planned renewal."""
        return tuple((age or math.inf) / self.typical_days for age in self.ages_days)


class LastYear(Schema):
    """A group's failures and planned renewals in the year up to the as-of date."""

    days: int = Field(description="Fewer than 365 where the records are shorter.")
    failures: int
    planned_renewals: int
    cost: float | None = Field(description="Of both, at the plan's costs. Null where one of those is not known.")
    booked_cost: float | None = Field(description="As on the work orders. Null where none has a cost.")


class PastPeriod(Schema):
    """What happened in one period before the as-of date, in the groups that have a forecast."""

    start: date
    failures: int
    cost: float = Field(description="Of failures and planned renewals, at the plan's costs and with criticality.")
