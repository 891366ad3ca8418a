"""The input and result of `intervention-year`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.methods.judgement.curve_schema import MOST_YEARS, ByYear, LifetimeCurve, TypedCurve
from wearwise.methods.judgement.damage_schema import CrackCurve, FatigueCreepCurve
from wearwise.methods.judgement.names import require_distinct
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import ADVANCED, Cost, Name, Positive, charted, shown
from wearwise.specs.simulation import Seed, Simulation

_MOST_PARTS_DRAWN = 4_000_000

Index = Literal["single-count", "published"]


class CostlyMode(Schema):
    """A failure mode: its chance of failing by year, and the costs of a failure and of preventing it."""

    name: Name
    curve: TypedCurve | LifetimeCurve | CrackCurve | FatigueCreepCurve = Field(
        discriminator="source", title="Chance of failure"
    )
    failure_cost: Cost = Field(description="The whole cost of a failure, lost output included.")
    intervention_cost: Cost = Field(description="This mode's part of the cost of the outage.")
    published_probabilities_after: ByYear = Field(
        [],
        title="Chances after the work, for the published index",
        description="Seldom needed: for year 0, 1, ... counted from now, whenever the work is done.",
    )


class InterventionYearInput(Schema):
    """The failure modes that one outage would deal with, and the years left in service."""

    modes: list[CostlyMode] = Field(
        min_length=1, max_length=20, title="Failure modes", description="One outage deals with them all."
    )
    remaining_life_years: int = Field(strict=True, ge=1, le=MOST_YEARS, title="Years left in service")
    discount_rate: float = Field(0, strict=True, ge=0, le=1, description="For a year: 0.05 is 5%.")
    index: Index = Field(
        "single-count",
        title="Decide by",
        description="Single count suits one outage. The published index pays for the work in every later year too.",
    )
    alert_level: float = Field(
        0.001, strict=True, gt=0, lt=1, description="A mode's first year with a higher chance of failure is reported."
    )
    cost_factors: list[Positive] = Field(
        [0.5, 2], max_length=20, description="Multiples of the work's cost to try too.", json_schema_extra=ADVANCED
    )
    replications: int = Field(
        50_000, strict=True, ge=1000, le=500_000, description="For each damage model.", json_schema_extra=ADVANCED
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct("modes", self.modes)
        if (drawn := self.replications * self.simulated_modes) > _MOST_PARTS_DRAWN:
            raise ValueError(f"replications times damage models is {drawn:,}, and the limit is {_MOST_PARTS_DRAWN:,}")
        return self

    @property
    def simulated_modes(self) -> int:
        """The number of modes whose chances come from a simulated damage model."""
        return sum(isinstance(mode.curve, CrackCurve | FatigueCreepCurve) for mode in self.modes)


BestYear = Annotated[int | None, shown(null="Do nothing", description="0 is now.")]


class YearVerdict(Schema):
    """The best year for the outage by one index, and the years in which it pays."""

    best_year: BestYear
    npv: float = shown("Highest NPV", "money", description="Against doing nothing, so it may be negative.")
    standard_error: float | None = shown("Its standard error", "money")
    paying_years: list[int] = shown("Years that pay")
    break_even_factor: float | None = shown(
        "Break-even multiple of the cost", description="Some year pays until the work costs this many times as much."
    )


class ModeOutlook(Schema):
    """One failure mode's chances of failing, and its damage, over the years left."""

    name: str
    final_probability: float = shown("Chance of failing if left alone", "share")
    standard_error: float | None = shown("Its standard error", "share")
    alert_year: int | None = shown("Passes the alert level in year", null="Never")
    critical_size: float | None = shown("Critical crack (mm)")
    final_damage: float | None = shown(
        "Final crack (mm) or wear", description="With every figure at its mean. Null once a crack has run away."
    )
    probabilities: list[float] = charted(description="Of having failed by each year, if left alone.")
    probabilities_after: list[float] = charted(description="Of having failed by so many years after the work.")
    damage: list[float | None] = charted(description="By year, with every figure at its mean.")


class YearWorth(Schema):
    """The net present value of holding the outage in one year, by both indices."""

    year: int
    single_count: float = shown("NPV, single count", "money")
    published: float = shown("Published index", "money")
    failed_by_then: float = shown("Chance of a failure by then", "share", description="In any of the modes.")


class CostTrial(Schema):
    """The best year if the work cost a multiple of what is given."""

    cost_factor: float = shown("Multiple of the work's cost")
    best_year: BestYear
    npv: float = shown("Highest NPV", "money")


class InterventionYearResult(Result):
    """The year in which one outage has the highest net present value, if it pays in any."""

    index: Index = shown("Decided by")
    best_year: BestYear
    npv: float = shown("NPV of that choice", "money", description="Doing nothing is worth 0.")
    single_count: YearVerdict
    published: YearVerdict = shown("Published index")
    modes: list[ModeOutlook] = shown("Failure modes")
    sensitivity: list[CostTrial] = shown("If the work cost more or less")
    years: list[YearWorth] = shown("Year by year")
    simulation: Simulation | None
