"""Lifetimes as JSON values: what a fit gives and any policy takes."""

import math
from abc import abstractmethod
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, TypeAdapter, ValidationInfo, model_validator

from wearwise.errors import InputError
from wearwise.lifetimes import bounded, composite, families
from wearwise.lifetimes.base import Lifetime
from wearwise.lifetimes.random_slope import RandomSlope
from wearwise.lifetimes.tabulated import Tabulated
from wearwise.methods.quantities import ADVANCED, Age, Duration, Positive, Probability, Rate, charted
from wearwise.methods.system.description import SystemDescription, SystemPart
from wearwise.schema import Schema
from wearwise.wording import joined

MOST_PARTS = 20
MOST_STEPS = 1000
_MOST_IN_A_SYSTEM = 2000
_MOST_DEPTH = 3

_Shape = Annotated[float, Field(strict=True, ge=0.02, le=1e6)]


class _LifetimeValue(Schema):
    family: str
    location: Age = Field(
        0,
        title="Failure-free period",
        description="No unit fails before this age.",
        exclude_if=lambda age: age == 0,
        json_schema_extra=ADVANCED,
    )

    @abstractmethod
    def _from_zero(self) -> Lifetime: ...

    def build(self) -> Lifetime:
        return composite.Shifted(self._from_zero(), self.location) if self.location else self._from_zero()

    def leaves(self) -> list["_LifetimeValue"]:
        return [self]

    def depth(self) -> int:
        return 0


class ExponentialLifetime(_LifetimeValue):
    """Fails at random: age makes no difference."""

    model_config = ConfigDict(title="Exponential")
    family: Literal["exponential"]
    rate: Rate = Field(description="Failures per unit of time: one over the mean life.")

    def _from_zero(self) -> Lifetime:
        return families.Exponential(self.rate)


class WeibullLifetime(_LifetimeValue):
    """The usual model of wear-out."""

    model_config = ConfigDict(title="Weibull")
    family: Literal["weibull"]
    shape: _Shape = Field(description="Above 1 it wears out; at 1 it fails at random; below 1 it fails young.")
    scale: Duration = Field(description="The age by which 63% have failed.")

    def _from_zero(self) -> Lifetime:
        return families.Weibull(self.shape, self.scale)


class GammaLifetime(_LifetimeValue):
    """Fails after a number of random shocks. With a whole shape, the Erlang."""

    model_config = ConfigDict(title="Gamma")
    family: Literal["gamma"]
    shape: _Shape = Field(description="The number of shocks that it takes.")
    rate: Rate = Field(description="Shocks per unit of time.")

    def _from_zero(self) -> Lifetime:
        return families.Gamma(self.shape, self.rate)


class LognormalLifetime(_LifetimeValue):
    """The logarithm of the life is normal, as with fatigue and corrosion."""

    model_config = ConfigDict(title="Lognormal")
    family: Literal["lognormal"]
    mu: float = Field(strict=True, ge=-92, le=92, description="The natural logarithm of the median life.")
    sigma: float = Field(strict=True, ge=1e-6, le=35, description="The standard deviation of that logarithm.")

    def _from_zero(self) -> Lifetime:
        return families.Lognormal(self.mu, self.sigma)


class LoglogisticLifetime(_LifetimeValue):
    """Like the lognormal, with more very long lives."""

    model_config = ConfigDict(title="Log-logistic")
    family: Literal["loglogistic"]
    shape: _Shape = Field(description="The higher, the closer lives lie to the median.")
    scale: Duration = Field(description="The median life.")

    def _from_zero(self) -> Lifetime:
        return families.Loglogistic(self.shape, self.scale)


class GompertzLifetime(_LifetimeValue):
    """A failure rate that grows by a fixed share each unit of time."""

    model_config = ConfigDict(title="Gompertz")
    family: Literal["gompertz"]
    shape: float = Field(strict=True, ge=1e-290, le=1e12, description="The failure rate when new, divided by `rate`.")
    rate: Rate = Field(description="How fast the failure rate grows.")

    def _from_zero(self) -> Lifetime:
        return families.Gompertz(self.shape, self.rate)


class UniformLifetime(_LifetimeValue):
    """Any age between two bounds is as likely as another."""

    model_config = ConfigDict(title="Uniform")
    family: Literal["uniform"]
    low: Age = Field(description="The shortest life.")
    high: Duration = Field(description="The longest life.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high <= self.low:
            raise ValueError("high must be above low")
        return self

    def _from_zero(self) -> Lifetime:
        return bounded.Uniform(self.low, self.high)


class ConstantLifetime(_LifetimeValue):
    """Every unit lasts exactly as long."""

    model_config = ConfigDict(title="Constant")
    family: Literal["constant"]
    value: Duration = Field(description="The life.")

    def _from_zero(self) -> Lifetime:
        return bounded.Constant(self.value)


class RandomSlopeLifetime(_LifetimeValue):
    """Wears along slope times age to the exponent until a limit, with a slope that differs from unit to unit."""

    model_config = ConfigDict(title="Wear at a random slope")
    family: Literal["random-slope"]
    slope_mean: Positive
    slope_sd: Positive = Field(title="Slope's standard deviation")
    exponent: float = Field(1, strict=True, ge=0.05, le=20)
    failure_level: Positive

    def _from_zero(self) -> Lifetime:
        return RandomSlope(self.slope_mean, self.slope_sd, self.exponent, self.failure_level)


def _rises(values: list[float]) -> list[float]:
    for row, (earlier, later) in enumerate(pairwise(values), 2):
        if later <= earlier * (1 + 1e-13):
            raise ValueError(f"must rise, and number {row} does not")
    return values


class TabulatedLifetime(_LifetimeValue):
    """A smooth curve through a table, as the wear methods give. Past its end, the failure rate does not fall."""

    model_config = ConfigDict(title="Table")
    family: Literal["tabulated"]
    ages: Annotated[list[Duration], AfterValidator(_rises)] = Field(min_length=2, max_length=MOST_STEPS)
    cumulative_hazards: Annotated[list[Positive], AfterValidator(_rises)] = Field(
        min_length=2, max_length=MOST_STEPS, description="Minus the natural logarithm of the survival at each age."
    )

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.ages) != len(self.cumulative_hazards):
            raise ValueError("needs one of cumulative_hazards for each of ages")
        return self

    def _from_zero(self) -> Lifetime:
        return Tabulated(self.ages, self.cumulative_hazards)


def adds_to_one(shares: list[float]) -> list[float]:
    if not math.isclose(sum(shares), 1, abs_tol=1e-6):
        raise ValueError(f"must add up to 1, not {sum(shares):.7g}")
    return shares


class DiscreteLifetime(_LifetimeValue):
    """Fails at the end of the first step, or the second, and so on."""

    model_config = ConfigDict(title="Discrete")
    family: Literal["discrete"]
    step: Duration = Field(description="The length of a step.")
    probabilities: Annotated[list[Probability], AfterValidator(adds_to_one)] = Field(
        max_length=MOST_STEPS, description="The chance of failing in step 1, 2, and so on."
    )

    def _from_zero(self) -> Lifetime:
        return bounded.Discrete(self.step, self.probabilities)


def _require_few(leaves: list[_LifetimeValue], most: int, depth: int) -> None:
    if len(leaves) > most or depth > _MOST_DEPTH:
        raise ValueError(f"may combine at most {most} lifetimes, nested at most {_MOST_DEPTH} deep")
    if sum(len(leaf.probabilities) for leaf in leaves if isinstance(leaf, DiscreteLifetime)) > MOST_STEPS:
        raise ValueError(f"may have at most {MOST_STEPS} discrete steps in all")


class _CombinedLifetime(_LifetimeValue):
    model_config = ConfigDict(defer_build=True)
    lifetimes: list["LifetimeValue"] = Field(min_length=1, max_length=MOST_PARTS)

    def leaves(self) -> list[_LifetimeValue]:
        return [leaf for part in self.lifetimes for leaf in part.leaves()]

    def depth(self) -> int:
        return 1 + max(part.depth() for part in self.lifetimes)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        _require_few(self.leaves(), MOST_PARTS, self.depth())
        return self


class MixtureLifetime(_CombinedLifetime):
    """Each unit follows one of several lifetimes, as when a share of them is flawed."""

    model_config = ConfigDict(title="Mixture")
    family: Literal["mixture"]
    weights: Annotated[list[Positive], AfterValidator(adds_to_one)] = Field(
        max_length=MOST_PARTS, description="The share of units that follows each lifetime."
    )

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.weights) != len(self.lifetimes):
            raise ValueError("needs one of weights for each of lifetimes")
        return self

    def _from_zero(self) -> Lifetime:
        return composite.Mixture([part.build() for part in self.lifetimes], self.weights)


class CompetingLifetime(_CombinedLifetime):
    """Each unit can fail in several independent ways, and the first ends its life."""

    model_config = ConfigDict(title="Competing modes")
    family: Literal["competing"]

    def _from_zero(self) -> Lifetime:
        return composite.Competing([part.build() for part in self.lifetimes])


def require_modest_nesting(system: SystemDescription) -> None:
    lives = {life.model_dump_json(): life for life in system.part_lifetimes()}.values()
    leaves = [leaf for life in lives for leaf in life.leaves()]
    _require_few(leaves, _MOST_IN_A_SYSTEM, 1 + max(life.depth() for life in lives))


class SystemLifetime(SystemDescription, _LifetimeValue):
    """A system of parts, none of which is repaired before the whole fails."""

    model_config = ConfigDict(title="System of parts")
    family: Literal["system"]

    def leaves(self) -> list[_LifetimeValue]:
        return [self, *(leaf for part in self.part_lifetimes() for leaf in part.leaves())]

    def depth(self) -> int:
        return 1 + max(part.depth() for part in self.part_lifetimes())

    @model_validator(mode="after")
    def _bounded(self, info: ValidationInfo) -> Self:
        require_modest_nesting(self)
        if info.context is not None:
            from wearwise.methods.system.building import lifetime_notes

            info.context.append(lambda: lifetime_notes(self))
        return self

    def _from_zero(self) -> Lifetime:
        from wearwise.methods.system.building import system_life  # It imports this module, and is seldom needed.

        return system_life(self)


class StoredLifetime(_LifetimeValue):
    """A group's fit in the latest plan. It is in days, so give every other time and rate in days too."""

    model_config = ConfigDict(title="Stored group", defer_build=True)
    family: Literal["stored"]
    asset_class: str = Field(alias="class", title="Class", min_length=1, max_length=1000)
    component: str | None = Field(None, max_length=1000)
    fit: "LifetimeValue | None" = charted(default=None, description="The server fills this in when a run is submitted.")
    notes: list[Annotated[str, Field(max_length=5000)]] = charted(default=[], max_length=100, description="And these.")

    def _from_zero(self) -> Lifetime:
        raise InputError(
            f"The stored group {joined(self.asset_class, self.component)} can be named only in a method's run on the "
            "server, which has the plans. Give its lifetime instead."
        )


def _as_fitted(value: _LifetimeValue, info: ValidationInfo) -> _LifetimeValue:
    """So that a method meets a stored group's fit like any other lifetime."""
    if not isinstance(value, StoredLifetime) or value.fit is None:
        return value
    if info.context is not None:
        info.context.append(lambda: value.notes)
    return value.fit.model_copy(update={"location": value.fit.location + value.location})


LifetimeValue = Annotated[
    WeibullLifetime
    | ExponentialLifetime
    | GammaLifetime
    | LognormalLifetime
    | LoglogisticLifetime
    | GompertzLifetime
    | UniformLifetime
    | ConstantLifetime
    | DiscreteLifetime
    | RandomSlopeLifetime
    | TabulatedLifetime
    | MixtureLifetime
    | CompetingLifetime
    | SystemLifetime
    | StoredLifetime,
    Field(discriminator="family"),
    AfterValidator(_as_fitted),
]
for _holder in (SystemPart, MixtureLifetime, CompetingLifetime, SystemLifetime, StoredLifetime):
    _holder.model_rebuild()
LIFETIME: TypeAdapter[LifetimeValue] = TypeAdapter(LifetimeValue)
