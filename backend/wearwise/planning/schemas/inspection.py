"""What a plan makes of a group's inspections. Times are in days, and ranges are at 90%."""

from typing import Literal

import numpy as np
from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.specs.lifetimes.values import LifetimeValue


class Alternative(Schema):
    """One policy's long-run cost, for a typical position."""

    policy: Literal["inspect", "renew", "run_to_failure", "inspect_as_today"]
    interval_days: float | None = None
    cost_rate: float = Field(description="For one position and one day.")
    failure_cost_rate: float = Field(description="The part of it that is for failures.")
    caught_share: float = Field(0, description="Of the defects, those that are found before they fail.")


class InspectionPlan(Schema):
    """A group's delay-time model, and what each policy would cost by it."""

    defects: Literal["one-at-a-time", "at-random"] = Field(description="Whether each ends a life, or the unit runs on.")
    inspections: int
    defects_found: int
    failures: int
    usual_interval_days: float | None = Field(
        description="As its PM tasks set it, or else the median time between a position's inspections."
    )
    time_to_defect: LifetimeValue
    delay: LifetimeValue
    defect_rate: float = Field(description="One over the mean time to a defect.")
    defect_rate_range: tuple[float, float]
    mean_delay_days: float
    mean_delay_range: tuple[float, float]
    inspection_cost: float | None
    defect_cost: float | None
    alternatives: list[Alternative] = Field(description="Each at its best. Empty where a cost is missing.")

    def alternative(self, policy: str) -> Alternative | None:
        """The alternative of this name, if there is one."""
        return next((each for each in self.alternatives if each.policy == policy), None)


class InspectionCurve(Schema):
    """The long-run cost of inspecting a typical position, for one day, against the interval."""

    interval: list[float]
    cost_rate: list[float]

    def at(self, days: float) -> float:
        """Interpolated. Below the first interval, the cost is taken to be in inverse proportion to it."""
        cost = np.interp(np.log(days), np.log(self.interval), self.cost_rate)
        return float(cost * max(self.interval[0] / days, 1))
