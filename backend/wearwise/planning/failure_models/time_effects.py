"""What makes a failure rate differ from period to period, besides age: seasons, recent events, and a level in doubt.

The effects scale each period's failures. They do not act back on the units' ages.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from wearwise.common.schema import Schema
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.recurrence.levels import LevelDoubt, mean_fading
from wearwise.reliability.recurrence.seasons import mean_season

# Every group draws the fleet's level from this seed, so that in each run they have their bad years together.
_FLEET_SEED = 1


class RecentEffect(NamedTuple):
    """A column with what recent events add to each position's rate today, as a share of it."""

    column: str
    days: float
    """In which it fades to 1 / e."""


class Swing(NamedTuple):
    """What a passing rise or lull adds to all the positions' rates today, as a share of them."""

    excess: float
    days: float
    """In which it fades to 1 / e."""


def common_factors(
    season: Sequence[float] | Floats | None, swings: Sequence[Swing], as_of: float, edges: Floats
) -> Floats:
    """The mean factor on every position's rate, between each of these times and the next."""
    factors = np.ones(len(edges) - 1) if season is None else mean_season(floats(season), as_of + edges)
    for excess, days in swings:
        factors = factors * (1 + excess * mean_fading(edges, days))
    return floats(factors)


def _left_after(days: float, memory: float) -> float:
    return float(np.exp(-days / memory)) if memory else 0.0


@lru_cache(maxsize=2)
def _fleet_levels(doubt: LevelDoubt, periods: Periods, runs: int) -> Floats:
    return doubt.draws(periods.number, periods.days, runs, np.random.default_rng(_FLEET_SEED))


class TimeEffects(Schema):
    """Those on one kind of failure. Today's lasting level is in the mechanism's own parameters."""

    season: tuple[float, ...] | None = None
    """Twelve factors, from January on."""
    swings: tuple[Swing, ...] = ()
    recent: tuple[RecentEffect, ...] = ()
    doubt: LevelDoubt = LevelDoubt()
    shared_doubt: LevelDoubt = LevelDoubt()
    """About the level that all the fleet's groups follow."""

    def factors(self, states: PositionStates, edges: Floats) -> Floats:
        """By position and period between these times. Units that are renewed on a day yet to be chosen have none."""
        factors = np.ones((len(states), len(edges) - 1))
        if states.is_new:
            return factors
        for column, days in self.recent:
            factors += states[column][:, None] * mean_fading(edges, days)
        return floats(factors * common_factors(self.season, self.swings, states.as_of, edges))

    def later(self, days: float) -> Self:
        """The effects as they stand in so many days. The columns of `recent` fade likewise: see `faded`."""
        swings = tuple(Swing(excess * _left_after(days, memory), memory) for excess, memory in self.swings)
        return self.model_copy(update={"swings": swings})

    def faded(self, states: PositionStates, days: float) -> dict[str, Floats]:
        """The columns of `recent` in so many days."""
        return {column: states[column] * _left_after(days, memory) for column, memory in self.recent}

    def draws(self, states: PositionStates, periods: Periods, runs: int, random: np.random.Generator) -> Floats:
        """By run and period, for all the positions together. Recent events only move failures among them."""
        own = self.doubt.draws(periods.number, periods.days, runs, random)
        shared = _fleet_levels(self.shared_doubt, periods, runs)
        return floats(own * shared * common_factors(self.season, self.swings, states.as_of, periods.edges))
