"""The input and result of `hidden-modes`."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.reliability.degradation.hidden_modes_fit import MOST_FITTED_MODES, MOST_FITTED_STATES
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import (
    ADVANCED,
    Age,
    Duration,
    Name,
    Number,
    Positive,
    Probability,
    adds_to_one,
    charted,
    shown,
)

MOST_SIGNALS, MOST_STATES, MOST_STEPS, MOST_MODES = 6, 20, 2000, 6

_Values = Annotated[list[Number], Field(min_length=1, max_length=MOST_STEPS)]
_Chances = Annotated[list[Probability], Field(min_length=2, max_length=MOST_STATES), AfterValidator(adds_to_one)]
_ByState = Annotated[list[Number], Field(min_length=1, max_length=MOST_STATES)]
_BySignal = Annotated[list[Number], Field(min_length=1, max_length=MOST_SIGNALS)]


class ModeSignal(Schema):
    """One signal of the unit whose remaining life is wanted."""

    values: _Values = Field(description="Its readings at equal steps, up to now.")


class SignalHistory(Schema):
    """One signal of an earlier unit, from new."""

    unit: Name | None = Field(None, description="For several signals: a row for each, in one order.")
    still_running: bool = Field(False, description="Otherwise it failed in the step after its last reading.")
    values: _Values = Field(description="Its readings at the same steps, from new.")


class DeteriorationMode(Schema):
    """A Markov chain of states, of which the last is failure, and what each state adds to the signals."""

    name: Name
    transition_matrix: list[_Chances] = Field(
        min_length=2, max_length=MOST_STATES, description="From each state to each, in a step. The last is failure."
    )
    state_contributions: list[_ByState] = Field(
        min_length=1,
        max_length=MOST_SIGNALS,
        description="A row for each signal, with what each state adds to it. That of failure may be left out.",
    )
    initial_distribution: _Chances | None = Field(None, description="At the first reading. Default: the first state.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = len(self.transition_matrix)
        if any(len(row) != count for row in self.transition_matrix):
            raise ValueError(f"transition_matrix has {count} rows, so each needs {count} chances")
        if any(self.transition_matrix[-1][:-1]):
            raise ValueError("the last state is failure, so the last row of transition_matrix must be 0, ..., 0, 1")
        if any(len(row) not in (count - 1, count) for row in self.state_contributions):
            raise ValueError(f"each row of state_contributions needs a number for each of the {count} states")
        if self.initial_distribution and len(self.initial_distribution) != count:
            raise ValueError(f"initial_distribution needs a chance for each of the {count} states")
        if self.initial_distribution and not any(self.initial_distribution[:-1]):
            raise ValueError("initial_distribution must give a working state some chance")
        return self


class HiddenModesInput(Schema):
    """A unit's signals, with either the modes' parameters or histories to fit them to."""

    signals: list[ModeSignal] = Field(
        min_length=1, max_length=MOST_SIGNALS, description="Of the unit that is running now. One row is usual."
    )
    training_histories: list[SignalHistory] = Field(
        [], max_length=2000, description="Like units that were run to failure, to fit the modes to."
    )
    modes: list[DeteriorationMode] = Field([], max_length=MOST_MODES, description="If they are known already.")
    noise_sd: list[Positive] = Field(
        [], max_length=MOST_SIGNALS, title="Noise", description="With modes: each signal's standard deviation."
    )
    step: Duration = Field(1, description="The time between readings.")
    horizon: Age | None = Field(None, description="For the chance of failing within this time.")
    from_new: bool = Field(True, description="Whether the unit's first reading was taken when it was new.")
    mode_count: int | None = Field(
        None, ge=1, le=MOST_FITTED_MODES, description="To fit. Default: by BIC.", json_schema_extra=ADVANCED
    )
    states_per_mode: int | None = Field(
        None,
        ge=2,
        le=MOST_FITTED_STATES + 1,
        description="To fit, counting failure. Default: by BIC.",
        json_schema_extra=ADVANCED,
    )
    noise_covariance: list[_BySignal] = Field(
        [],
        max_length=MOST_SIGNALS,
        description="In place of the noise's standard deviations.",
        json_schema_extra=ADVANCED,
    )
    seed: int = Field(0, ge=0, lt=2**32, description="For the fit's starting points.", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.modes) == bool(self.training_histories):
            raise ValueError("needs either training_histories or modes")
        if self.modes and bool(self.noise_sd) == bool(self.noise_covariance):
            raise ValueError("modes need either noise_sd or noise_covariance")
        if self.modes and (self.mode_count or self.states_per_mode):
            raise ValueError("mode_count and states_per_mode are for training_histories")
        if self.training_histories and (self.noise_sd or self.noise_covariance):
            raise ValueError("the noise is fitted to training_histories, so leave it out")
        if len({len(signal.values) for signal in self.signals}) > 1:
            raise ValueError("all signals need the same number of readings")
        return self


class ModeDiagnosis(Schema):
    """How far one mode has gone, and whether it will be the one to fail."""

    name: str
    likeliest_state: int = shown(description="From 1.")
    state_chances: list[float] = shown("Chance of each working state", "share")
    rises: list[float] = shown("First signal's rise in each", description="From the mode's first state.")
    fails_first: float = shown("Chance that it fails first", "share")


class HiddenLife(Schema):
    """The remaining life. A failure counts at the end of its step."""

    mean: float = shown(unit="time")
    median: float = shown(unit="time")
    lower: float = shown("5% fail by", "time")
    upper: float = shown("95% fail by", "time")
    failure_chance: float | None = shown("Chance of failing within the horizon", "share")


class ModesTried(Schema):
    """One size of model that was fitted."""

    mode_count: int = shown("Modes")
    states_per_mode: int
    log_likelihood: float = shown("Log-likelihood")
    bic: float = shown("BIC")
    chosen: bool


class FittedModes(Schema):
    """The fitted parameters, as the input takes them."""

    modes: list[DeteriorationMode]
    noise_covariance: list[list[float]]


class HiddenLifeCurve(Schema):
    """The chance of lasting beyond each time from now."""

    time: list[float]
    survival: list[float]


class ModeCourses(Schema):
    """At each reading: the first signal, its level by the filter, and each mode's mean state."""

    time: list[float]
    reading: list[float]
    level: list[float]
    states: list[list[float]]


class HiddenModesResult(Result):
    """The state of each mode, and the remaining life averaged over the joint state."""

    remaining_life: HiddenLife
    first_to_fail: str = shown("Likeliest to fail first")
    range_coverage: float | None = shown(
        "Held by the 90% range", "share", description="Of the histories' own remaining lives."
    )
    modes: list[ModeDiagnosis]
    models_tried: list[ModesTried]
    fitted: FittedModes | None = charted()
    curve: HiddenLifeCurve = charted()
    courses: ModeCourses = charted()
