"""A failure mode's chance of failing, year by year, from a table or a lifetime."""

from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import figure
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.risk.intervention import failed_by_year
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Age, Duration, Probability

MOST_YEARS = 200

ByYear = Annotated[list[Probability], Field(max_length=MOST_YEARS + 1)]


class FailureChances(NamedTuple):
    """A failure mode's cumulative chance of failing by each year from 0, left alone and after the work.

    Arrays have a row for each batch of a simulation, or one row if they are exact.
    """

    failed: Floats
    failed_after: Floats | None
    """By so many years after the work. None if nothing fails then."""
    warnings: tuple[str, ...] = ()
    damage: Floats | None = None
    """For a damage model: the crack in mm, or the share of life used, by year with every input at its mean."""
    limit: float | None = None
    """The damage at which it then fails."""


def for_years(values: list[float], years: int, place: str) -> Floats:
    """The values for the years 0 to `years`, as one row. Raises `InputError`, naming `place`, if too few."""
    if len(values) <= years:
        raise InputError(f"{place}: needs {years + 1} numbers, for the years 0 to {years}, and has {len(values)}.")
    return floats(values[: years + 1])[None]


class TypedCurve(Schema):
    """Chances that you have already, from a study or an expert."""

    model_config = ConfigDict(title="A table of chances")
    source: Literal["table"]
    probabilities: ByYear = Field(description="If left alone: for year 0 (now), year 1, and so on to the last.")
    probabilities_after: ByYear = Field([], description="For 0, 1, 2, ... years after the work. Default: none fails.")
    meaning: Literal["cumulative", "yearly"] = Field(
        "cumulative", description="The chance of having failed by that year, or of failing in it if sound until then."
    )

    @model_validator(mode="after")
    def _rising(self) -> Self:
        for name in ("probabilities", "probabilities_after") if self.meaning == "cumulative" else ():
            for year, (earlier, later) in enumerate(pairwise(getattr(self, name)), 1):
                if later < earlier:
                    raise ValueError(f"{name} falls in year {year}, which cumulative chances cannot. Are they yearly?")
        return self

    def as_typed(self, years: int, place: str) -> tuple[Floats, Floats | None]:
        """The chances before and after the work as they were typed, whether cumulative or yearly."""
        after = self.probabilities_after
        return (
            for_years(self.probabilities, years, f"{place}.probabilities"),
            for_years(after, years, f"{place}.probabilities_after") if after else None,
        )

    def chances(self, years: int, place: str) -> FailureChances:
        """The cumulative chances for the years 0 to `years`. `place` names this curve in errors."""
        before, after = self.as_typed(years, place)
        unused = (f"its table goes on past year {years}, and the rest is not used.",)
        warnings = unused if len(self.probabilities) > years + 1 else ()
        return FailureChances(self._cumulative(before), None if after is None else self._cumulative(after), warnings)

    def _cumulative(self, chances: Floats) -> Floats:
        return chances if self.meaning == "cumulative" else -np.expm1(np.log1p(-chances).cumsum(axis=-1))


class LifetimeCurve(Schema):
    """A fitted or estimated lifetime, for a part that works today."""

    model_config = ConfigDict(title="A lifetime and an age")
    source: Literal["lifetime-and-age"]
    lifetime: LifetimeValue
    present_age: Age
    year_length: Duration = Field(
        title="Length of a year",
        description="In the lifetime's unit: 1 for years, 365.25 for a fit in days, or the running hours in a year.",
    )
    age_after: Age = Field(0, description="How old the work leaves it: 0 is as new.")
    fails_afterwards: bool = Field(
        True, description="Clear this if the work ends the risk for good.", json_schema_extra=ADVANCED
    )
    lifetime_after: LifetimeValue | None = Field(
        None, description="If the work puts in a different kind of part.", json_schema_extra=ADVANCED
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.fails_afterwards and (self.lifetime_after or self.age_after):
            raise ValueError("lifetime_after and age_after have no meaning unless it fails_afterwards")
        if max(self.present_age, self.age_after) > 1e6 * self.year_length:
            raise ValueError("an age is over a million times year_length. Give them in the same unit")
        return self

    def chances(self, years: int, place: str) -> FailureChances:
        """The cumulative chances for the years 0 to `years`, given that the part works today."""
        before = self._failed(self.lifetime, self.present_age, years, f"{place}.present_age")
        after = None
        if self.fails_afterwards:
            after = self._failed(self.lifetime_after or self.lifetime, self.age_after, years, f"{place}.age_after")
        warnings = []
        if self.lifetime.build().survival(floats(self.present_age)).item() < 1e-3:
            warnings.append(
                "by its lifetime, under 1 in 1,000 reach its present age. Check the lifetime and the unit of the age."
            )
        if before[0, -1] < 1e-4:
            warnings.append(
                f"it has a chance of only {figure(before[0, -1], 2)} of failing at all. Check the length of a year."
            )
        return FailureChances(before, after, tuple(warnings))

    def _failed(self, lifetime: LifetimeValue, age: float, years: int, place: str) -> Floats:
        failed = failed_by_year(lifetime.build(), age, self.year_length, years)
        if np.isnan(failed).any():
            raise InputError(f"{place}: by this lifetime, no part lasts to the age of {figure(age)}.")
        return failed[None]
