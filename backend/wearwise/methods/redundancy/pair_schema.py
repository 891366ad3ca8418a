"""The input and result of `pair-dependence`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import quietly
from wearwise.specs.declaration import Result
from wearwise.specs.lifetimes.values import ExponentialLifetime, WeibullLifetime
from wearwise.specs.quantities import ADVANCED, Duration, Positive, charted, shown
from wearwise.specs.simulation import Seed, Simulation

SHAPES = 0.1, 50
_FEWEST_RECORDS = 5
_MOST_RECORDS = 5000
_MOST_SIMULATED = 60_000_000
_FEWEST_IN_TAIL = 10

_Replications = Annotated[int, Field(strict=True, ge=200, le=10**6, json_schema_extra=ADVANCED)]


def _plain_weibull(value: WeibullLifetime | ExponentialLifetime) -> WeibullLifetime | ExponentialLifetime:
    if value.location:
        raise ValueError("must have no location, as this model is of Weibull lives from new")
    if isinstance(value, WeibullLifetime) and not SHAPES[0] <= value.shape <= SHAPES[1]:
        raise ValueError(f"must have a shape from {SHAPES[0]} to {SHAPES[1]}")
    return value


_UnitLifetime = Annotated[
    WeibullLifetime | ExponentialLifetime, Field(discriminator="family"), AfterValidator(_plain_weibull)
]


class PairRecord(Schema):
    """The ages at which the first and the second unit of one pair failed."""

    first_failure_time: Duration = Field(description="From new.")
    second_failure_time: Duration = Field(description="Also from new, with no repair between.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.second_failure_time < self.first_failure_time:
            raise ValueError("second_failure_time must be at least first_failure_time, as both count from new")
        return self


class PairSurvivor(Schema):
    """A Weibull that says how the surviving unit's failure rate grows after the first failure."""

    shape: float = Field(strict=True, ge=SHAPES[0], le=SHAPES[1])
    scale: Duration | None = None
    rate: Positive | None = Field(None, description="Or else 1 over the scale to the power of the shape.")

    @model_validator(mode="after")
    def _scaled_one_way(self) -> Self:
        if (self.scale is None) == (self.rate is None):
            raise ValueError("give either scale or rate")
        if not 1e-40 <= self.build().scale.item() <= 1e40:
            raise ValueError("rate and shape must give a scale between 1e-40 and 1e+40; use another unit")
        return self

    @quietly
    def build(self) -> Weibull:
        """The Weibull, from its scale or its rate."""
        return Weibull(self.shape, self.scale or np.power(self.rate or 0, -1 / self.shape))


class PairDependenceInput(Schema):
    """Records of pairs to test for dependence, or a lifetime and the survivors to compare."""

    records: list[PairRecord] = Field(
        [], max_length=_MOST_RECORDS, title="Records to test", description="Pairs of which both units have failed."
    )
    lifetime: _UnitLifetime | None = Field(
        None,
        title="Lifetime while both work",
        description="Of one unit, for the survivors. Left out, the records' fit is used.",
    )
    survivors: list[PairSurvivor] = Field(
        [],
        max_length=10,
        title="Survivors to compare",
        description="After the first failure, the other unit's failure rate grows from there as this Weibull's does.",
    )
    mission_time: Duration | None = Field(None, description="For the chance that both have failed by then.")
    sample_sizes: list[Annotated[int, Field(strict=True, ge=_FEWEST_RECORDS, le=_MOST_RECORDS)]] = Field(
        [], max_length=8, description="Numbers of records, for how often the test would detect each survivor."
    )
    significance_level: float = Field(0.05, strict=True, ge=1e-4, le=0.5, description="The chance of a false alarm.")
    replications: _Replications = Field(10_000, description="Samples simulated for a cut-off or a p-value.")
    power_replications: _Replications = Field(3000, description="Samples simulated for a chance of detection.")
    seed: Seed = 0

    @model_validator(mode="after")
    def _has_an_answer(self) -> Self:
        if not self.records and not self.lifetime:
            raise ValueError("give records to test, or a lifetime")
        if 0 < len(self.records) < _FEWEST_RECORDS:
            raise ValueError(f"records: there are {len(self.records)}, and the test takes at least {_FEWEST_RECORDS}")
        if self.replications * self.significance_level < _FEWEST_IN_TAIL:
            needed = _FEWEST_IN_TAIL / self.significance_level
            raise ValueError(f"replications must be at least {np.ceil(needed):,.0f} at this significance_level")
        simulated = sum({len(self.records), *self.sample_sizes}) * self.replications
        simulated += sum(set(self.sample_sizes)) * len(self.survivors) * self.power_replications
        if simulated > _MOST_SIMULATED:
            raise ValueError(
                f"this would simulate {simulated:,} pairs, and the limit is {_MOST_SIMULATED:,}; "
                "lower the replications or the sample_sizes"
            )
        return self


class PairTest(Schema):
    """The Kolmogorov test of the second failures against independence, and the mean life that is lost."""

    verdict: Literal["sooner", "later", "no-evidence"] = shown("Second failures, against independence")
    records: int
    distance: float = shown(description="Kolmogorov's D.")
    statistic: float = shown(description="D times the root of the number of records.")
    cut_off: float = shown("Cut-off")
    p_value: float = shown("p-value")
    weibull_p_value: float = shown("p-value of the Weibull fit", description="Of the first failures.")
    fitted_lifetime: WeibullLifetime = shown("One unit, from the first failures")
    fitted_rate: float | None = shown(description="1 over the scale to the power of the shape.")
    independent_mean_life: float = shown("Mean life if independent", "time")
    observed_mean_life: float = shown("Mean life in the records", "time")
    life_lost: float = shown(unit="share")
    life_lost_error: float = shown("Its standard error", "share", description="From the records being only a sample.")


class PairLife(Schema):
    """The mean life of a pair or a unit, and its chance of failing in the mission."""

    name: str
    mean_life: float = shown(unit="time")
    life_lost: float | None = shown(unit="share", description="Against independence.")
    failure_probability: float | None = shown("Chance of failing in the mission")


class PairCutOff(Schema):
    """The test's simulated cut-off for one number of records, beside the textbook's."""

    records: int
    cut_off: float = shown("Cut-off")
    standard_error: float
    textbook_cut_off: float = shown("Textbook cut-off", description="It ignores that the lifetime is fitted.")
    textbook_false_alarms: float = shown("Its false alarms", "share")
    textbook_standard_error: float = shown("Their standard error", "share")


class PairPower(Schema):
    """The test's chance of detecting one survivor with one number of records."""

    survivor: str
    records: int
    power: float = shown("Chance of detection", "share")
    standard_error: float = shown(unit="share")
    textbook_power: float = shown("With the textbook cut-off", "share")
    textbook_standard_error: float = shown("Its standard error", "share")


class PairCurve(Schema):
    """The share of pairs failed against age."""

    name: str
    age: list[float]
    failure_probability: list[float]


class PairDependenceResult(Result):
    """The test of the records, the life of the pair with each survivor, and the test's power."""

    test: PairTest | None = shown("The test")
    independent: PairLife = shown("The pair, if independent")
    one_unit: PairLife = shown("One unit alone")
    dependent: list[PairLife] = shown("The pair, by its survivor")
    cut_offs: list[PairCutOff] = shown("Cut-offs")
    power: list[PairPower] = shown("How often the test detects it")
    simulation: Simulation | None = shown(description="The error is that of the p-value, or else of the first cut-off.")
    record_curves: list[PairCurve] = charted(description="The second failures: recorded, then if independent.")
    curves: list[PairCurve] = charted(description="If independent, then for each survivor.")
