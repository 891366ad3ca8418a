"""What the results of the wear methods share: a life's figures, its lifetime, its curves and its sentences."""

from typing import Annotated

import numpy as np
from pydantic import Field, ValidationError

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure, percent
from wearwise.reliability.degradation.passage import NEGLIGIBLE_SHARE, OUT_OF_RANGE, Passage
from wearwise.reliability.degradation.unit_forecast import UnitForecast
from wearwise.reliability.lifetimes.tabulated import Tabulated
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.charts import Figure, Trace, axis, band, chart, line
from wearwise.specs.lifetimes.values import LIFETIME, LifetimeValue
from wearwise.specs.quantities import Age, finite_or_none, shown
from wearwise.specs.wear_levels import WearLevels

Kelvin = Annotated[float, Field(strict=True, ge=100, le=5000, description="In kelvin: degrees Celsius plus 273.15.")]
Activation = Annotated[
    float, Field(strict=True, ge=-1e5, le=1e5, description="In kelvin: the activation energy in eV times 11,605.")
]
AgesAsked = Annotated[list[Age], Field(max_length=200, title="Ages to look at")]


class LifeFigures(Schema):
    """The mean, median and 90% range of the time until wear reaches its limit."""

    mean: float | None = shown(unit="time", null="None, as some never fail")
    early: float | None = shown("One in twenty fails by", "time", null="Never")
    median: float | None = shown(unit="time", null="Never")
    late: float | None = shown("All but one in twenty fail by", "time", null="Never")
    never: float = shown("Share that never fails", "share")

    @classmethod
    def of(cls, passage: Passage) -> "LifeFigures":
        """The figures of a first-passage time."""
        early, median, late = map(finite_or_none, passage.quantiles(floats([0.05, 0.5, 0.95])).tolist())
        return cls(
            mean=finite_or_none(passage.mean()), early=early, median=median, late=late, never=round(passage.never, 12)
        )

    def sentence(self, subject: str) -> str:
        """The figures in a sentence that opens with `subject`, such as "The life"."""
        if self.median is None or self.early is None:
            return f"{subject} has no median, as {percent(self.never)} never reach the limit."
        if self.late is None:
            return f"{subject} has a median of {figure(self.median)}, and one in twenty fails by {figure(self.early)}."
        ends = figure(self.early), figure(self.late)
        if ends[0] == ends[1]:
            return f"{subject} is {ends[0]}, with next to no scatter."
        return f"{subject} has a median of {figure(self.median)}, with nine in ten between {ends[0]} and {ends[1]}."


class NamedCurve(Schema):
    """One line of a chart: its name, and its value at each age or time."""

    name: str
    values: list[float]


class SurvivalCurves(Schema):
    """The chance that wear is within its limit against age, in all and for each model or indicator."""

    age: list[float]
    survival: list[float]
    parts: list[NamedCurve]

    @classmethod
    def of(cls, passage: Passage, parts: list[tuple[str, Passage]], age: float = 0) -> "SurvivalCurves":
        """The curves of a first-passage time and of its named parts, which count from `age`."""
        after = times_to_draw(passage)
        return cls(
            age=(age + after).tolist(),
            survival=passage.survival(after).tolist(),
            parts=[NamedCurve(name=name, values=part.survival(after).tolist()) for name, part in parts],
        )

    def drawn(self, *marks: Trace) -> Figure:
        """A chart of the curves, with any further traces."""
        parts = [line(part.name, self.age, part.values, "part", dash="dot") for part in self.parts]
        traces = [line("Reliability", self.age, self.survival), *parts, *marks]
        return chart("Chance of staying within the limit", traces, x=axis("Age"), y=axis("Reliability", range=[0, 1]))


class LevelCurves(Schema):
    """The mean reading against age, with the 90% range of the true level."""

    age: list[float]
    lower: list[float]
    mean: list[float]
    upper: list[float]
    failure_level: float | None

    @classmethod
    def of(cls, wear: WearLevels, unit: UnitForecast, after: Floats) -> "LevelCurves":
        """The curves at the times `after` the unit's last reading."""
        lower, mean, upper = [wear.scale.reading(levels).tolist() for levels in unit.band(after)][:: wear.scale.sign]
        return cls(
            age=(unit.age + after).tolist(), lower=lower, mean=mean, upper=upper, failure_level=wear.failure_level
        )

    def drawn(self, *others: Trace) -> Figure:
        """A chart of the curves and the failure level, with any further traces."""
        traces = [band("Nine in ten", self.age, self.lower, self.upper), *others, line("Mean", self.age, self.mean)]
        if (limit := self.failure_level) is not None:
            traces.append(line("Failure level", [0, self.age[-1]], [limit] * 2, "current", dash="dash"))
        return chart("Level against age", traces, x=axis("Age"), y=axis("Level"))


def times_to_draw(passage: Passage) -> Floats:
    """Even times from 0 to just beyond nearly all failures, and at most 8 times their median."""
    median, most = passage.quantiles((1 - passage.never) * floats([0.5, 0.99]))
    return np.linspace(0, min(1.1 * most, 8 * median), 101)


def checked_lifetime(**value: object) -> LifetimeValue:
    """A lifetime from its JSON fields. Raises `InputError` if a computed parameter is out of range."""
    try:
        return LIFETIME.validate_python(value)
    except ValidationError:
        raise InputError(OUT_OF_RANGE) from None


def lifetime_of(passage: Passage) -> LifetimeValue:
    """A first-passage time as a lifetime that any policy takes: a table, or a constant if it has no scatter."""
    life = passage.lifetime
    if isinstance(life, Tabulated):
        return checked_lifetime(family="tabulated", ages=life.ages.tolist(), cumulative_hazards=life.hazards.tolist())
    return checked_lifetime(family="constant", value=life.mean().item())


def passage_warnings(passage: Passage) -> list[str]:
    """Warnings if some units never reach the limit, or if the first-passage formula is inexact."""
    warnings = []
    if passage.never > NEGLIGIBLE_SHARE:
        warnings.append(
            f"By this model {percent(passage.never)} of units never wear out, which is seldom true of real parts. The "
            "lifetime for policies makes them fail after all the others, so distrust its mean, and any cost of "
            "running to failure."
        )
    if passage.approximation_error > 0.02:
        warnings.append(
            f"The formula is an approximation, and here its chances miss their proper total by "
            f'{percent(passage.approximation_error)}. Check it with "simulate" in `remaining-life`.'
        )
    return warnings
