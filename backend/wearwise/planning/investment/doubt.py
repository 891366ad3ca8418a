"""How far a group's expected failures could be out, from the doubt in its failure model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.investment.result import ExpectedRange
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import WEAR
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

DRAWS = 200
_ENDS = (0.05, 0.95)
_STEPS_IN_A_DRAW = 6e4
_ENOUGH_FAILURES = 150
_FEWEST_POSITIONS, _MOST_POSITIONS = 10, 10_000


class GroupDoubt(NamedTuple):
    """Equally likely factors on a group's expected failures."""

    by_period: Floats
    """By draw and period."""
    overall: Floats
    """By draw."""

    @property
    def ends(self) -> Floats:
        """Of the 90% range of `overall`."""
        return floats(np.quantile(self.overall, _ENDS))

    @quietly
    def between(self, low: Floats, expected: Floats, high: Floats) -> Floats:
        """Draws of an amount that is known at each of the `ends`, and at a factor of 1."""
        is_below = self.overall < 1
        end = np.where(is_below, self.ends[0], self.ends[1])
        shares = np.nan_to_num((self.overall - 1) / (end - 1), posinf=0, neginf=0)
        return floats(np.maximum(expected + shares[:, None] * (np.where(is_below[:, None], low, high) - expected), 0))


@quietly
def doubt_of(
    model: GroupModel, programme: Programme, periods: Periods, *, failures: float, share: float, seed: int
) -> GroupDoubt:
    """From the forecast's simulation of a sample of the positions.

    `failures` are the group's expected ones in a period, and `share` is its share of the time that all groups have.
    The simulated counts vary by chance as well. That part of their variance, which is their mean, is taken out.
    """
    # A unit that is past its limit already is in no doubt.
    rows = np.flatnonzero(model.states.get("at_limit") != 1)
    programme = Programme(tuple(task for task in programme.tasks if task.failure_mode != WEAR))
    steps = model.take(rows).steps_to_simulate(programme.take(rows), periods) / len(rows) if len(rows) else np.inf
    if not steps * _FEWEST_POSITIONS < _STEPS_IN_A_DRAW:
        return GroupDoubt(np.ones((DRAWS, periods.number)), np.ones(DRAWS))
    enough = _ENOUGH_FAILURES * len(model.states) / max(failures, 1e-9)
    count = int(np.clip(min(enough, share * _STEPS_IN_A_DRAW / steps), _FEWEST_POSITIONS, _MOST_POSITIONS))
    sample = rows[np.arange(count) * len(rows) // count]
    random = np.random.default_rng(seed)
    counts = model.take(sample).project(programme.take(sample), periods, draws=DRAWS, random=random).failures
    return GroupDoubt(_without_chance(counts), _without_chance(counts.sum(axis=1)))


def estimates(expected: Floats, draws: Floats) -> Sequence[ExpectedRange]:
    """For each column of the draws."""
    low, high = np.quantile(draws, _ENDS, axis=0)
    ranges = np.column_stack([expected, np.minimum(low, expected), np.maximum(high, expected)])
    return [ExpectedRange(expected=mean, low=lower, high=upper) for mean, lower, upper in ranges.tolist()]


def _without_chance(counts: Floats) -> Floats:
    mean, variance = counts.mean(axis=0), counts.var(axis=0, ddof=1)
    return floats(np.nan_to_num(1 + (counts / mean - 1) * np.sqrt(np.maximum(1 - mean / variance, 0)), nan=1))
