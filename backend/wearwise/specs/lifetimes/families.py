"""The lifetime families that are given by parameters or a table, as JSON values. Import them from `values`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from wearwise.reliability.lifetimes import bounded, families
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.random_slope import RandomSlope
from wearwise.reliability.lifetimes.tabulated import Tabulated
from wearwise.specs.lifetimes.base import MOST_STEPS, BaseLifetime
from wearwise.specs.quantities import Age, Duration, Positive, Probability, Rate, adds_to_one

_Shape = Annotated[float, Field(strict=True, ge=0.02, le=1e6)]


class ExponentialLifetime(BaseLifetime):
    """Fails at random: age makes no difference."""

    model_config = ConfigDict(title="Exponential")
    family: Literal["exponential"]
    rate: Rate = Field(description="Failures per unit of time: one over the mean life.")

    def _from_zero(self) -> Lifetime:
        return families.Exponential(self.rate)


class WeibullLifetime(BaseLifetime):
    """The usual model of wear-out."""

    model_config = ConfigDict(title="Weibull")
    family: Literal["weibull"]
    shape: _Shape = Field(description="Above 1 it wears out; at 1 it fails at random; below 1 it fails young.")
    scale: Duration = Field(description="The age by which 63% have failed.")

    def _from_zero(self) -> Lifetime:
        return families.Weibull(self.shape, self.scale)


class GammaLifetime(BaseLifetime):
    """Fails after a number of random shocks. With a whole shape, the Erlang."""

    model_config = ConfigDict(title="Gamma")
    family: Literal["gamma"]
    shape: _Shape = Field(description="The number of shocks that it takes.")
    rate: Rate = Field(description="Shocks per unit of time.")

    def _from_zero(self) -> Lifetime:
        return families.Gamma(self.shape, self.rate)


class LognormalLifetime(BaseLifetime):
    """The logarithm of the life is normal, as with fatigue and corrosion."""

    model_config = ConfigDict(title="Lognormal")
    family: Literal["lognormal"]
    mu: float = Field(strict=True, ge=-92, le=92, description="The natural logarithm of the median life.")
    sigma: float = Field(strict=True, ge=1e-6, le=35, description="The standard deviation of that logarithm.")

    def _from_zero(self) -> Lifetime:
        return families.Lognormal(self.mu, self.sigma)


class LoglogisticLifetime(BaseLifetime):
    """Like the lognormal, with more very long lives."""

    model_config = ConfigDict(title="Log-logistic")
    family: Literal["loglogistic"]
    shape: _Shape = Field(description="The higher, the closer lives lie to the median.")
    scale: Duration = Field(description="The median life.")

    def _from_zero(self) -> Lifetime:
        return families.Loglogistic(self.shape, self.scale)


class GompertzLifetime(BaseLifetime):
    """A failure rate that grows by a fixed share each unit of time."""

    model_config = ConfigDict(title="Gompertz")
    family: Literal["gompertz"]
    shape: float = Field(strict=True, ge=1e-290, le=1e12, description="The failure rate when new, divided by `rate`.")
    rate: Rate = Field(description="How fast the failure rate grows.")

    def _from_zero(self) -> Lifetime:
        return families.Gompertz(self.shape, self.rate)


class UniformLifetime(BaseLifetime):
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


class ConstantLifetime(BaseLifetime):
    """Every unit lasts exactly as long."""

    model_config = ConfigDict(title="Constant")
    family: Literal["constant"]
    value: Duration = Field(description="The life.")

    def _from_zero(self) -> Lifetime:
        return bounded.Constant(self.value)


class RandomSlopeLifetime(BaseLifetime):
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


class TabulatedLifetime(BaseLifetime):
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


class DiscreteLifetime(BaseLifetime):
    """Fails at the end of the first step, or the second, and so on."""

    model_config = ConfigDict(title="Discrete")
    family: Literal["discrete"]
    step: Duration = Field(description="The length of a step.")
    probabilities: Annotated[list[Probability], AfterValidator(adds_to_one)] = Field(
        max_length=MOST_STEPS, description="The chance of failing in step 1, 2, and so on."
    )

    def _from_zero(self) -> Lifetime:
        return bounded.Discrete(self.step, self.probabilities)

    def step_count(self) -> int:
        """The number of steps at which it can fail."""
        return len(self.probabilities)
