"""The input and result of `limit-state`."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.reliability.uncertainty.failure_probability import Estimator
from wearwise.reliability.uncertainty.formulas import FUNCTIONS
from wearwise.reliability.uncertainty.parsing import NAME, TIME
from wearwise.reliability.uncertainty.processes import Autocorrelation
from wearwise.specs.declaration import Result
from wearwise.specs.distributions import Distribution
from wearwise.specs.quantities import ADVANCED, UNFOLDED, Duration, Number, charted, named_choices, shown
from wearwise.specs.simulation import Seed, Simulation
from wearwise.specs.structure import repeated

MOST_TIME_STEPS = 1000

ESTIMATORS = {
    "line-sampling": "line sampling",
    "subset-simulation": "subset simulation",
    "monte-carlo": "plain Monte Carlo",
}


def _usable_in_a_formula(name: str) -> str:
    if not (re.fullmatch(NAME, name) and name.isidentifier()):
        raise ValueError("must be letters, digits and underscores, and begin with a letter, as in wall_2")
    return name


Symbol = Annotated[str, Field(min_length=1, max_length=40), AfterValidator(_usable_in_a_formula)]
FormulaText = Annotated[str, Field(min_length=1, max_length=2000, json_schema_extra={"x-formula": True})]


class _Named(Schema):
    name: Symbol


class RandomVariable(Distribution, _Named):
    """An uncertain quantity that keeps its value over time."""


class _Fluctuating(_Named):
    correlation_time: Duration = Field(description="How long a value lasts.")
    autocorrelation: Autocorrelation = named_choices(
        {"squared-exponential": "Smooth", "exponential": "Rough", "pulse": "In pulses"},
        default="squared-exponential",
        title="How it changes",
    )


class LoadProcess(Distribution, _Fluctuating):
    """A quantity that fluctuates, with the same distribution at every time."""


class NamedConstant(_Named):
    """A number that the formulas use by name."""

    value: Number


class NamedFormula(_Named):
    """An intermediate result that other formulas use by name."""

    formula: FormulaText


class VariableCorrelation(Schema):
    """The correlation of two variables."""

    first: Symbol
    second: Symbol
    correlation: float = Field(strict=True, gt=-1, lt=1, description="Between -1 and 1.")


class LimitStateInput(Schema):
    """A margin as a formula, and the uncertain quantities in it."""

    limit_state: FormulaText = Field(
        description=f"A margin that fails at or below 0, such as strength - load. Use + - * / ^, brackets, pi, {TIME} "
        f"for time, and {', '.join(name for name in FUNCTIONS if name != 'log')}."
    )
    variables: list[RandomVariable] = Field(
        [],
        max_length=40,
        json_schema_extra=UNFOLDED,
        description="Give a mean and its scatter, or low, likely and high. Beside a mean, low and high cut it off.",
    )
    constants: list[NamedConstant] = Field([], max_length=100)
    formulas: list[NamedFormula] = Field([], max_length=30, title="Intermediate formulas")
    correlations: list[VariableCorrelation] = Field([], max_length=200, description="Other pairs are independent.")
    processes: list[LoadProcess] = Field(
        [], max_length=4, title="Fluctuating loads", description="For a yearly maximum, take pulses that last a year."
    )
    horizon: Duration | None = Field(None, description=f"If the margin changes with time: {TIME} runs from 0 to this.")
    time_step: Duration | None = Field(None, description="Default: to suit the horizon and the loads.")
    alert_level: float | None = Field(
        None, strict=True, ge=1e-10, lt=1, description="The highest tolerable chance of failure, such as 0.001."
    )
    replications: int | None = Field(
        None,
        strict=True,
        ge=1000,
        le=5_000_000,
        description="Default: 100,000, or fewer for a heavy problem.",
        json_schema_extra=ADVANCED,
    )
    line_count: int = Field(
        2000, strict=True, ge=50, le=20_000, description="For line sampling.", json_schema_extra=ADVANCED
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if twice := repeated(self.names):
            raise ValueError(f"{some(twice)} is named twice among the variables, constants, formulas and processes")
        if self.horizon is None and (self.processes or self.time_step):
            raise ValueError("processes and a time_step need a horizon")
        if self.horizon and TIME in self.names:
            raise ValueError(f"with a horizon, {TIME} is the time. Give your own {TIME} another name")
        if self.horizon and self.time_step and self.horizon / self.time_step > MOST_TIME_STEPS * (1 + 1e-9):
            raise ValueError(f"the horizon is more than {MOST_TIME_STEPS:,} time steps. Lengthen the time_step")
        if all(each.is_constant for each in (*self.variables, *self.processes)):
            raise ValueError("nothing is uncertain: at least one variable or process needs some scatter")
        return self

    @property
    def names(self) -> list[str]:
        """Every name that is defined."""
        return [each.name for each in (*self.variables, *self.constants, *self.formulas, *self.processes)]


_EstimatorName = Annotated[Estimator, named_choices(ESTIMATORS)]
_NONE_SEEN = "None seen"


class EstimatorFigure(Schema):
    """One estimator's answer."""

    estimator: _EstimatorName
    probability: float | None = shown("Chance of failure", null=_NONE_SEEN)
    standard_error: float | None
    samples: int = shown("Lines, or samples at each level")


class VariableImportance(Schema):
    """A variable's part in the failures."""

    name: str
    importance: float = shown(unit="share", description="Its squared direction cosine, averaged over the regions.")
    direction: float = shown("Direction cosine", description="In the likeliest region. Positive if high values fail.")
    median: float
    design_value: float = shown("Value at the likeliest failure")


class FailureByTime(Schema):
    """The chance of at least one failure by a time."""

    time: float
    probability: float | None = shown("Chance of failure", null=_NONE_SEEN)
    standard_error: float | None
    low: float = shown("95% range from")
    high: float = shown("To")


class FirstAlert(Schema):
    """When the chance of failure first passes the alert level."""

    level: float = shown("Alert level")
    last_within: float | None = shown("Last within it at", "time", description="Null if it is passed at time 0.")
    time: float | None = shown("First above it at", "time", null="Not within the horizon")
    earliest: float | None = shown("At the earliest", "time", description="By the 95% range.")
    latest: float | None = shown("At the latest", "time")


class StepCheck(Schema):
    """The last probability again, with the same paths also checked once inside each time step."""

    time_step: float = shown(unit="time")
    finer_probability: float = shown("Chance of failure with twice as many times")
    is_short_enough: bool = shown("The step is short enough")


class LimitStateResult(Result):
    """The probability of failure, by the horizon if there is one."""

    failure_probability: float | None = shown(
        "Chance of failure", null=_NONE_SEEN, description="Null if no failure was found: see `high`."
    )
    low: float = shown("95% range from")
    high: float | None = shown(
        "To", null="Not known", description="With no failure found, the 95% upper bound. Null if the step is too long."
    )
    reliability_index: float | None = shown(description="β: the normal score whose tail is the chance of failure.")
    estimator: _EstimatorName = shown("Estimated by")
    median_margin: float | None = shown("Margin with every input at its median", description="At time 0.")
    failure_regions: int | None = shown(
        description="Separate ways to fail, each with at least 1% of the chance.", default=None
    )
    variables: list[VariableImportance] = shown("What matters most", default=[])
    estimates: list[EstimatorFigure] = shown("Cross-check", default=[])
    alert: FirstAlert | None = None
    step_check: StepCheck | None = shown("Check of the time step", default=None)
    by_time: list[FailureByTime] = shown(description="Up to 21 of the curve's times.", default=[])
    curve: list[FailureByTime] = charted(description="At time 0 and the end of each step.", default=[])
    margin_percentiles: list[float] = charted(
        description="The margin's percentiles 1 to 99, if there is no horizon.", default=[]
    )
    simulation: Simulation
