"""An uncertain input: a distribution, given as engineers and planners give it."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, TypeAdapter, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import figure, listed, percent
from wearwise.reliability.numerics.arrays import quietly
from wearwise.reliability.uncertainty import marginals
from wearwise.reliability.uncertainty.marginals import Marginal
from wearwise.specs.quantities import NotNegative, Number, named_choices

Family = Literal[
    "triangular", "pert", "uniform", "normal", "lognormal", "gumbel", "gumbel-min", "weibull", "gamma", "exponential"
]

_NAMES = {
    "triangular": "Low, likely, high",
    "pert": "PERT",
    "gumbel": "Gumbel (largest)",
    "gumbel-min": "Gumbel (smallest)",
}
_BY_MOMENTS = {
    "normal": marginals.normal,
    "lognormal": marginals.lognormal,
    "gumbel": marginals.gumbel,
    "gumbel-min": marginals.smallest_gumbel,
    "weibull": marginals.weibull,
    "gamma": marginals.gamma,
}
_SCATTER = ("standard_deviation", "coefficient_of_variation")
_THREE_POINTS = {"usual": ["low", "likely", "high"], "others": []}
_MOMENTS = {"usual": ["mean", "standard_deviation"], "others": ["coefficient_of_variation", "low", "high"]}
_FIELDS: dict[str, dict[str, list[str]]] = {
    **dict.fromkeys(("triangular", "pert"), _THREE_POINTS),
    "uniform": {"usual": ["low", "high"], "others": ["mean", *_SCATTER]},
    **dict.fromkeys(_BY_MOMENTS, _MOMENTS),
    "exponential": {"usual": ["mean"], "others": ["low", "high"]},
}
_POSITIVE = ("lognormal", "weibull", "gamma", "exponential")
_MOST_CUT_OFF = 0.01
_FORM_HINT: Any = {"x-fields": _FIELDS}


class Distribution(Schema):
    """A distribution, by its mean and scatter, or by its lowest, most likely and highest values."""

    model_config = ConfigDict(json_schema_extra=_FORM_HINT)
    distribution: Family | None = named_choices(_NAMES, default=None, description="Default: normal, given a mean.")
    mean: Number | None = None
    standard_deviation: NotNegative | None = None
    coefficient_of_variation: NotNegative | None = Field(None, description="Or this: 0.1 is 10%.")
    low: Number | None = Field(None, description="The least possible.")
    likely: Number | None = None
    high: Number | None = Field(None, description="The most possible.")

    @property
    def family(self) -> Family:
        """The distribution that is named, or else the one that the given fields imply."""
        if self.distribution:
            return self.distribution
        return "triangular" if self.likely is not None else "normal" if self.mean is not None else "uniform"

    @property
    def is_constant(self) -> bool:
        """Whether it has no scatter."""
        return self.low == self.high if self.mean is None else not self._deviation

    @property
    def _deviation(self) -> float:
        share = 1 if self.family == "exponential" else self.coefficient_of_variation or 0
        return self.standard_deviation or share * abs(self.mean or 0)

    @property
    def _limits(self) -> tuple[float, float]:
        return -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [name for name in Distribution.model_fields if getattr(self, name) is not None]
        if set(given) <= {"distribution", *_SCATTER} and not self.distribution:
            raise ValueError("needs a mean and a standard_deviation, or low, likely and high")
        usual, others = _FIELDS[self.family].values()
        if unused := [name for name in given if name not in ("distribution", *usual, *others)]:
            raise ValueError(f"the {self.family} distribution takes no {listed(unused, 'or')}")
        by_moments = {"mean", *_SCATTER} & {*given}
        needed = ["mean"] if by_moments else usual
        if missing := [name for name in needed if name not in given]:
            raise ValueError(f"the {self.family} distribution needs {listed(missing)}")
        low, high = self._limits
        if low > high or (self.likely is not None and not low <= self.likely <= high):
            raise ValueError(f"low, {'' if self.likely is None else 'likely, '}high must be in rising order")
        if self.mean is not None:
            self._check_moments(self.mean, given)
        return self

    def _check_moments(self, mean: float, given: list[str]) -> None:
        if self.family != "exponential" and len({*_SCATTER} & {*given}) != 1:
            raise ValueError("needs either a standard_deviation or a coefficient_of_variation")
        if self.coefficient_of_variation and not mean:
            raise ValueError("a mean of 0 needs a standard_deviation, not a coefficient_of_variation")
        if self.family == "uniform" and {"low", "high"} & {*given}:
            raise ValueError("the uniform distribution takes either low and high, or a mean and its scatter")
        if self.family in _POSITIVE and mean <= 0:
            raise ValueError(f"the {self.family} distribution needs a mean above 0")
        if self.family in _POSITIVE and self._deviation and not 1e-4 <= self._deviation / mean <= 10:
            raise ValueError("the standard deviation must lie between 0.0001 and 10 times the mean, or be 0")
        low, high = self._limits
        if not low <= mean <= high or (low == high and self._deviation):
            raise ValueError("the mean must lie between low and high, at which the distribution is cut off")

    def marginal(self) -> Marginal:
        """The distribution itself. `low` and `high` cut off one that is given by its mean."""
        low, high = self._limits
        if self.is_constant:
            return marginals.normal(low if self.mean is None else self.mean, 0)
        if self.likely is not None:
            return (marginals.pert if self.family == "pert" else marginals.triangular)(low, self.likely, high)
        if self.mean is None:
            return marginals.uniform(low, high)
        if self.family == "uniform":
            half_width = math.sqrt(3) * self._deviation
            return marginals.uniform(max(self.mean - half_width, low), min(self.mean + half_width, high))
        # An exponential is the Weibull whose standard deviation is its mean.
        whole = _BY_MOMENTS.get(self.family, marginals.weibull)(self.mean, self._deviation)
        return whole if self.low is None and self.high is None else whole.truncated(low, high)

    @quietly
    def kept_within(self, least: float, most: float) -> Self:
        """The distribution without its tails beyond these limits. Raises `ValueError` if that would cut off much."""
        limits = f"between {figure(least)} and {figure(most)}" if most < math.inf else f"at or above {figure(least)}"
        for name in ("mean", "low", "likely", "high"):
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise ValueError(f"its {name} must lie {limits}")
        if self.is_constant or self.mean is None:
            return self
        if (outside := 1 - self.marginal().share_between(least, most)) > _MOST_CUT_OFF:
            raise ValueError(
                f"must lie {limits}, and {percent(outside)} of this distribution does not. Give it less scatter, or "
                "low and high limits"
            )
        low, high = self._limits
        return self.model_copy(update={"low": max(low, least), "high": min(high, most)}) if outside else self


def uncertain(least: float = 0, most: float = math.inf) -> Any:
    """The validator for an input that is a number or a `Distribution`, within these limits."""
    number: TypeAdapter[float] = TypeAdapter(Annotated[Number, Field(ge=least, le=most)])

    # Left to itself, Pydantic would report the faults of both alternatives.
    def either(value: object) -> float | Distribution:
        if not isinstance(value, dict | Distribution):
            return number.validate_python(value)
        given = Distribution.model_validate(value)
        return given.kept_within(least, most)

    return BeforeValidator(either)
