"""What every model of a group's wear offers, once it is fitted. docs/condition.md describes the models."""

from typing import NamedTuple, Protocol, Self

from wearwise.reliability.numerics.arrays import Floats, Ints, floats

RANGE_CHANCES = floats([0.5, 0.05, 0.95])
"""The quantiles that `level_ahead` gives: the median, and a 90% range."""


class NewLevel(NamedTuple):
    """The level of a new unit."""

    typical: float
    deviation: float


class WearForecaster(Protocol):
    """Some units' wear from their last readings on. Wear rises to a limit, and units lie along the last axis."""

    def at(self, rows: Ints) -> Self:
        """The same for these units alone."""

    def and_new_unit(self, level: NewLevel) -> Self:
        """The same with one more unit, the last, which is new and has no reading."""

    def chance_past(self, days: Floats) -> Floats:
        """The chance of having reached the limit within so many days."""

    def days_until(self, chances: Floats) -> Floats:
        """The days until the limit has been reached with each of the `chances` (rows). Infinite beyond a century."""

    def level_ahead(self, days: Floats) -> Floats:
        """The level after so many days, with a first axis for `RANGE_CHANCES`."""

    def chance_draws(self, days: Floats, draws: int) -> Floats:
        """`chance_past` at one time for each unit, with a row for each draw of the parameters."""

    def chance_below(self, edges: Floats, days: Floats) -> Floats:
        """The chance that a reading, at one time for each unit, is below each of the `edges` (rows).

        The edges are those of the group's `Bands`, so the last is the limit.
        """
