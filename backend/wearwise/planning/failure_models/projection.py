"""What a failure model projects: failures, work and cost in each period."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats


class Periods(NamedTuple):
    """Periods of equal length, from the as-of date."""

    number: int
    days: float
    """In each."""

    @property
    def horizon(self) -> float:
        """The days in all of them."""
        return self.number * self.days

    @property
    def edges(self) -> Floats:
        """The time at which each begins, and the horizon."""
        return floats(self.days * np.arange(self.number + 1))


class Projection(NamedTuple):
    """Amounts by row and period. A row is a position's expected values, or one simulated future of all together.

    A cost that is not known counts as nothing.
    """

    renewing_failures: Floats
    """Failures that end in a renewal."""
    repairs: Floats
    """Failures that are repaired."""
    replacements: Floats
    """Planned renewals, with those that an inspection calls for."""
    inspections: Floats
    failure_cost: Floats
    """Of both kinds of failure, with their consequences."""
    replacement_cost: Floats
    """Of the renewals by age or on a set day."""
    on_condition_cost: Floats
    """Of the inspections, and of putting right what they find."""
    found_renewals: Floats
    """Those of the `replacements` that an inspection or a reading calls for, and so have no date beforehand."""
    mended_defects: Floats
    """Defects that an inspection finds, and that are mended with no renewal."""

    @classmethod
    def of_nothing(cls, rows: int, periods: int) -> Self:
        """All zero."""
        return cls(*np.zeros((len(cls._fields), rows, periods)))

    @classmethod
    def total(cls, parts: Iterable["Projection"], rows: int, periods: int) -> Self:
        """The sum of projections that have the same rows and periods."""
        amounts = np.zeros((len(cls._fields), rows, periods))
        for part in parts:
            amounts += part
        return cls(*amounts)

    @property
    def failures(self) -> Floats:
        """Of both kinds."""
        return self.renewing_failures + self.repairs

    @property
    def spares(self) -> Floats:
        """One for each renewal, planned or after a failure."""
        return self.renewing_failures + self.replacements

    @property
    def cost(self) -> Floats:
        """Of the failures and of all the work."""
        return self.failure_cost + self.replacement_cost + self.on_condition_cost
