"""Steady wear as JSON values: the Markov processes, for which a control limit can be solved exactly."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.reliability.degradation import processes
from wearwise.reliability.degradation.mean_paths import PowerPath
from wearwise.reliability.degradation.models import SingleModel
from wearwise.reliability.degradation.never_falling import GammaProcess, NegativeBinomialProcess
from wearwise.reliability.degradation.readings import FROM_ZERO, WearScale
from wearwise.reliability.degradation.wiener import Sampling
from wearwise.reliability.numerics.arrays import floats
from wearwise.specs.quantities import Duration, Number, Positive, Probability, Rate, adds_to_one
from wearwise.specs.wear_levels import FAILURE_LEVEL, SingleWear, WearLevels

MOST_LEVELS = 2000
MOST_MATRIX_LEVELS = 60

_Matrix = Annotated[
    list[Annotated[list[Number], Field(min_length=2, max_length=MOST_MATRIX_LEVELS + 1)]],
    Field(min_length=1, max_length=MOST_MATRIX_LEVELS + 1),
]


class _WholeLevels(WearLevels):
    failure_level: int | None = Field(None, ge=-(10**9), le=10**9, description=FAILURE_LEVEL)

    @field_validator("failure_level")
    @classmethod
    def _is_whole_steps_from_new(cls, level: int | None, others: ValidationInfo) -> int | None:
        if level is not None and not float(others.data.get("initial_level", 0)).is_integer():
            raise ValueError("needs an initial_level that is a whole number too")
        return level


class ErlangWear(_WholeLevels, SingleWear):
    """Wear goes up one level at a time, at random moments."""

    model_config = ConfigDict(title="Single steps (Erlang)")
    process: Literal["erlang"]
    rate: Rate = Field(description="Steps per unit of time.")

    def build(self, sampling: Sampling) -> SingleModel:
        """A Poisson process."""
        return GammaProcess(PowerPath(self.rate), 1, in_jumps=True)


class NegativeBinomialWear(_WholeLevels, SingleWear):
    """Wear goes up in jumps, mostly small and now and then large."""

    model_config = ConfigDict(title="Jumps (negative binomial)")
    process: Literal["negative-binomial"]
    shape_rate: Rate
    probability: float = Field(strict=True, ge=1e-9, le=1 - 1e-9, description="The mean rise over its variance.")

    def build(self, sampling: Sampling) -> SingleModel:
        """A negative binomial process."""
        drift = self.shape_rate * (1 - self.probability) / self.probability
        return NegativeBinomialProcess(PowerPath(drift), self.probability)


class CompoundPoissonWear(_WholeLevels):
    """Shocks come at random, and each adds some levels."""

    model_config = ConfigDict(title="Shocks (compound Poisson)")
    process: Literal["compound-poisson"]
    rate: Rate = Field(description="Shocks per unit of time.")
    jump_probabilities: Annotated[list[Probability], AfterValidator(adds_to_one)] = Field(
        max_length=MOST_LEVELS, description="The chance that a shock adds 1 level, 2, and so on."
    )


class GammaRise(SingleWear):
    """Wear is a measurement that only grows."""

    model_config = ConfigDict(title="Gradual (gamma)")
    process: Literal["gamma"]
    shape_rate: Rate = Field(description="The mean rise per unit of time, squared, over its variance.")
    rate: Positive = Field(description="The mean rise over its variance.")

    def build(self, sampling: Sampling) -> SingleModel:
        """A stationary gamma process."""
        return GammaProcess(PowerPath(self.shape_rate / self.rate), 1 / self.rate)


class GammaWear(GammaRise):
    """Wear is a measurement that only grows."""

    failure_level: Number = Field(description=FAILURE_LEVEL)


class MatrixWear(Schema):
    """Condition grades, from new (first) to failed (last). Give either probabilities or a generator."""

    model_config = ConfigDict(title="Grades (matrix)")
    process: Literal["matrix"]
    probabilities: _Matrix | None = Field(None, description="Of going from each grade (rows) to each, in one step.")
    step: Duration | None = Field(None, description="The time that one step takes. Default: the inspection interval.")
    generator: _Matrix | None = Field(None, description="The rates of going from each grade to each. Rows add up to 0.")
    failure_level: int | None = Field(
        None, ge=1, le=MOST_LEVELS, description="Always the last grade, so it can be left out."
    )

    @property
    def scale(self) -> WearScale:
        """Grades count up from 0."""
        return FROM_ZERO

    @model_validator(mode="after")
    def _is_a_chain_to_failure(self) -> Self:
        rows = self.probabilities or self.generator
        if rows is None or (self.probabilities and self.generator) or (self.generator and self.step):
            raise ValueError("give either probabilities, with an optional step, or generator")
        levels = len(rows[0]) - 1
        if {len(row) for row in rows} != {levels + 1} or len(rows) not in (levels, levels + 1):
            raise ValueError("the matrix must be square, though the failed grade's row may be left out")
        if self.failure_level not in (None, levels):
            raise ValueError(f"failure_level must be the matrix's last grade, {levels}")
        for level, row in enumerate(rows[:levels]):
            moves = row if self.probabilities else row[:level] + row[level + 1 :]
            total = 1 if self.probabilities else 0
            if min(moves) < 0 or not math.isclose(sum(row), total, abs_tol=1e-6 * sum(moves)):
                raise ValueError(f"row {level} must add up to {total}, with no negative move")
        reaches = floats(rows)[:levels] > 0
        failing = np.arange(levels + 1) == levels
        for _ in range(levels):
            failing[:levels] |= reaches[:, failing].any(axis=1)
        if not failing.all():
            raise ValueError(f"a unit at grade {np.argmin(failing)} can never fail")
        return self


def _not_random_slope(value: Any) -> Any:
    if isinstance(value, dict) and value.get("process") == "random-slope":
        raise ValueError('random-slope wear is no Markov process: fit "gamma", or give it to control-limit')
    return value


MarkovWearValue = GammaRise | ErlangWear | NegativeBinomialWear | CompoundPoissonWear | MatrixWear
WearValue = Annotated[
    GammaWear | ErlangWear | NegativeBinomialWear | CompoundPoissonWear | MatrixWear,
    Field(discriminator="process"),
    BeforeValidator(_not_random_slope),
]


def build_wear(value: MarkovWearValue, *, interval: float | None, gamma_levels: int) -> processes.WearProcess:
    """The Markov wear process of a JSON value.

    Gamma wear is cut into `gamma_levels` levels. `interval` is the time between inspections, which is also the step of
    a matrix that gives none.
    """
    if isinstance(value, MatrixWear):
        return _chain(value, interval)
    if value.failure_level is None:
        raise InputError("degradation.failure_level: is required.")
    if isinstance(value, GammaRise):
        return processes.GammaWearLevels(value.shape_rate, value.rate, value.margin, gamma_levels)
    if (levels := round(value.margin)) > MOST_LEVELS:
        raise InputError(f"degradation.failure_level: it may be at most {MOST_LEVELS:,} levels from new.")
    match value:
        case ErlangWear():
            return processes.PoissonSteps(value.rate, levels)
        case NegativeBinomialWear():
            return processes.NegativeBinomialSteps(value.shape_rate, value.probability, levels)
    return processes.CompoundPoisson(value.rate, floats(value.jump_probabilities), levels)


def _chain(value: MatrixWear, interval: float | None) -> processes.WearProcess:
    if value.generator:
        return processes.RateMatrix(floats(value.generator))
    step = value.step or interval
    if step is None or value.probabilities is None:
        raise InputError("degradation.step: it is needed, since no inspection_interval says how long a step takes.")
    if interval and not math.isclose(interval / step, round(interval / step), rel_tol=1e-6):
        raise InputError(f"inspection_interval: {interval:g} is not a whole multiple of the step, {step:g}.")
    return processes.StepMatrix(floats(value.probabilities), step)
