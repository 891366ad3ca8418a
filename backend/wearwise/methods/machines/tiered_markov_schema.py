"""The input and result of `tiered-markov`."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from wearwise.common.schema import Schema
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.performance import Objective, Price
from wearwise.reliability.systems.tiered import TieredRates, Timing, lumped_wear_rates
from wearwise.specs.policies import Point, PolicyInput, PolicyResult
from wearwise.specs.quantities import Age, Cost, CostRate, Duration, NotNegative, Rate, RateOrZero, shown

MOST_STATES = 20
_MOST_EVALUATIONS = 100_000

_Level = Annotated[int, Field(ge=0, le=MOST_STATES)]
_LevelRates = Annotated[
    Annotated[list[Rate], Field(min_length=1, max_length=MOST_STATES + 1), Tag("each")] | Annotated[Rate, Tag("all")],
    Discriminator(lambda rates: "each" if isinstance(rates, list) else "all"),
]
_UNPLANNED = ("sudden_repair", "replacement")


class Rates(Schema):
    """The rates of wear, faults and sudden failures of the asset as a whole."""

    normal: _LevelRates = Field(description="Of wearing on to the next level: one for all levels, or one for each.")
    accelerated: _LevelRates = Field(description="The same while a lesser component has a fault.")
    malfunction: RateOrZero = Field(description="Of such a fault arising. It stays unseen until an inspection.")
    sudden: RateOrZero = Field(0, description="Of a sudden failure.")
    sudden_accelerated: RateOrZero = Field(0, description="The same during a fault.")

    def build(self, levels: int) -> TieredRates:
        """The rates per unit of time, for each of so many levels of wear."""
        normal, accelerated = (np.broadcast_to(floats(rates), levels) for rates in (self.normal, self.accelerated))
        return TieredRates(normal, accelerated, self.malfunction, self.sudden, self.sudden_accelerated)


class Components(Schema):
    """The asset by its components, from which its rates are worked out."""

    critical_count: int = Field(ge=1, le=10_000, description="Like components that share the load.")
    inherent_rate: Rate = Field(description="At which one of them wears by itself.")
    load_sharing: RateOrZero = Field(0, description="What each level of the others' wear adds to that.")
    malfunction_rates: list[RateOrZero] = Field(max_length=1000, description="One for each lesser component.")
    fault_acceleration: RateOrZero = Field(description="What a fault adds to the asset's rate of wear.")
    sudden_failure_rate: RateOrZero = Field(0, description="Of each critical component.")
    vulnerability: NotNegative = Field(1, description="What a fault multiplies that by.")

    def build(self, levels: int) -> TieredRates:
        """The whole asset's rates per unit of time, for each of so many levels of wear."""
        count = self.critical_count
        normal = lumped_wear_rates(
            levels, count=count, inherent_rate=self.inherent_rate, load_sharing=self.load_sharing
        )
        sudden = count * self.sudden_failure_rate
        malfunction = sum(self.malfunction_rates)
        return TieredRates(normal, normal + self.fault_acceleration, malfunction, sudden, self.vulnerability * sudden)


class ActivityDurations(Schema):
    """The mean time that each activity keeps the asset down."""

    inspection: Age
    fault_repair: Age
    minor: Age = Field(title="Minor maintenance", description="It takes one level of wear off.")
    major: Age = Field(title="Major maintenance", description="It takes all wear off.")
    sudden_repair: Age
    replacement: Age = Field(description="When it has worn out.")


class ActivityCosts(Schema):
    """Each activity's own cost, and that of the time it takes."""

    inspection: Cost = 0
    fault_repair: Cost = 0
    minor: Cost = Field(0, title="Minor maintenance")
    major: Cost = Field(0, title="Major maintenance")
    sudden_repair: Cost = 0
    replacement: Cost = 0
    planned_downtime: CostRate = 0
    unplanned_downtime: CostRate = Field(0, description="During a sudden repair or a replacement.")


class TieredInput(PolicyInput):
    """An asset's levels of wear and its rates, with the durations and costs of each activity."""

    worst_state: _Level = Field(title="Worst level", description="A new asset is at 0. Beyond this it has worn out.")
    durations: ActivityDurations
    costs: ActivityCosts
    rates: Rates | None = Field(None, description="Give either these or the components.")
    components: Components | None = None
    objective: Objective = Field("cost", title="Objective", description="The least cost, or the highest availability.")
    inspection_interval: Duration | None = Field(None, description="In running time. Leave it out to find the best.")
    inspection_timing: Timing = Field("exponential", description="Gaps that are random, as in the source, or fixed.")
    minor_threshold: _Level | None = Field(None, description="Above it, do minor maintenance. Default: the best.")
    major_threshold: _Level | None = Field(None, description="Above it, do major maintenance. Default: the best.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.rates is None) == (self.components is None):
            raise ValueError("give either rates or components")
        for name in ("normal", "accelerated"):
            rates = getattr(self.rates, name, None)
            if isinstance(rates, list) and len(rates) not in (1, self.worst_state + 1):
                raise ValueError(f"rates.{name} needs one rate, or one for each level from 0 to {self.worst_state}")
        if not self.thresholds():
            raise ValueError("minor_threshold must not be above major_threshold, nor either above worst_state")
        if self.search and (size := self.search.step_count * len(self.thresholds())) > _MOST_EVALUATIONS:
            raise ValueError(
                f"the search's steps times the pairs of thresholds is {size:,}; the limit is {_MOST_EVALUATIONS:,}"
            )
        if self.objective == "availability" and not any(self.durations.model_dump().values()):
            raise ValueError('the objective "availability" needs durations above 0')
        return self

    def thresholds(self) -> list[tuple[int, int]]:
        """Every pair of minor and major thresholds that the input allows."""
        return [
            (minor, major)
            for major in range(self.worst_state + 1)
            for minor in range(major + 1)
            if self.minor_threshold in (None, minor) and self.major_threshold in (None, major)
        ]

    def prices(self) -> dict[str, Price]:
        """Each activity's cost, duration and cost per unit of downtime, by name."""
        costs = self.costs
        return {
            name: Price(
                getattr(costs, name), time, costs.unplanned_downtime if name in _UNPLANNED else costs.planned_downtime
            )
            for name, time in self.durations
        }


class TieredPoint(Point):
    """The long-run cost and availability at one inspection interval, with its maintenance thresholds."""

    minor_threshold: int | None = None
    major_threshold: int | None = None


class Monitored(TieredPoint):
    """The best policy if faults were found as they arise, and the gain from that."""

    cost_saving: float = shown(unit="money per time")
    availability_gain: float = shown(unit="share")


class TieredResult(PolicyResult):
    """The best inspection interval and thresholds, beside other timings and continuous monitoring."""

    optimum: TieredPoint = shown("The best")
    evaluated: Sequence[TieredPoint] = shown("Intervals compared")
    exponential_gaps: TieredPoint | None = shown("With random gaps between inspections")
    fixed_gaps: TieredPoint | None = shown("With fixed gaps between inspections")
    with_monitoring: Monitored | None = shown(
        "With the lesser components monitored continuously", description="Each fault is repaired as it arises."
    )
