"""Gamma wear as these methods take it: as a fit gives it, or by its mean and spread."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from wearwise.common.errors import InputError
from wearwise.reliability.policies.wear_grid import StationaryGammaWear
from wearwise.specs.quantities import CostRate, Number, Positive, Rate
from wearwise.specs.wear import GammaRise, GammaWear
from wearwise.specs.wear_levels import FAILURE_LEVEL, FittedWear, WearLevels

_SHARPEST = 1e12
_BLUNTEST = 1e-3


class RiseBySpread(WearLevels):
    """Gamma wear, given by the mean and the standard deviation of its rise in one unit of time."""

    model_config = ConfigDict(title="Gradual, by mean and spread")
    process: Literal["gamma-by-spread"]
    mean_rise: Rate = Field(description="In one unit of time.")
    standard_deviation: Positive = Field(description="Of the rise in one unit of time.")


class WearBySpread(RiseBySpread):
    """Gamma wear, given by the mean and the standard deviation of its rise in one unit of time."""

    failure_level: Number = Field(description=FAILURE_LEVEL)


GradualWear = Annotated[GammaWear | WearBySpread, Field(discriminator="process", title="Wear")]
GradualRise = Annotated[GammaRise | RiseBySpread, Field(discriminator="process", title="Wear")]
DowntimeCostRate = Annotated[
    CostRate, Field(title="Cost of lying failed", description="From wearing out until the unit is found and renewed.")
]


def build_gamma(value: GammaWear | GammaRise | RiseBySpread) -> StationaryGammaWear:
    """The gamma process's shape per unit of time and its rate, from either way of giving them."""
    if isinstance(value, RiseBySpread):
        return StationaryGammaWear(
            (value.mean_rise / value.standard_deviation) ** 2, value.mean_rise / value.standard_deviation**2
        )
    return StationaryGammaWear(value.shape_rate, value.rate)


def fit_warnings(value: WearLevels, *, exact_readings: bool = True) -> list[str]:
    """What a fit says of its errors that these methods leave out."""
    if not isinstance(value, FittedWear):
        return []
    if not (exact_readings and value.reading_error):
        return value.policy_warnings()
    gauge = (
        f"This takes readings as exact, but the gauge's error is {value.reading_error:.2g}. `control-limit` counts it."
    )
    return [*value.policy_warnings(), gauge]


def checked_gamma(value: GammaWear | WearBySpread) -> StationaryGammaWear:
    """The gamma process. Raises `InputError` if the failure level is out of scale with its jumps."""
    wear = build_gamma(value)
    if not _BLUNTEST <= wear.rate * value.margin <= _SHARPEST:
        raise InputError("degradation: the failure level is out of all scale with the jumps of wear. Check the units.")
    return wear
