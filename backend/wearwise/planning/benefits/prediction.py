"""What a frozen group's old and new programme predict, month by month, and the value of the life that is used up."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wearwise.common.cache import Cache
from wearwise.planning.benefits.baseline import MONTHS, FrozenGroup
from wearwise.planning.failure_models.mechanisms.base import SimulatedUnits
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly

# The old programme's planned work is read from a few years of records, and may be out by about this share.
_DOUBT_OF_PRACTICE = 0.05


class Totals(NamedTuple):
    """Running totals from approval to the end of each month. A row is a simulated future, or what really happened."""

    failures: Floats
    planned_jobs: Floats
    failure_cost: Floats
    work_cost: Floats
    life_used: Floats
    """See `LifeUsed`."""

    @classmethod
    def of_nothing(cls, rows: int) -> Self:
        """All zero."""
        return cls(*np.zeros((len(cls._fields), rows, MONTHS.number)))

    def plus(self, other: "Totals") -> "Totals":
        """Of both together."""
        return Totals(*(own + added for own, added in zip(self, other, strict=True)))

    @property
    def cost(self) -> Floats:
        """Of failures and planned work."""
        return self.failure_cost + self.work_cost

    @property
    def cost_with_life(self) -> Floats:
        """What savings are measured in."""
        return self.cost + self.life_used


class Predictions(NamedTuple):
    """Of one group, or of several together."""

    old: Totals
    new: Totals


@dataclass
class LifeUsed:
    """Straight-line depreciation. A unit uses up the price of a planned renewal over its planned life, and no more.

    To put a renewal off then saves only as the extra time is really run, and to bring one forward costs only the life
    that is thrown away. As a simulation's `Follower`, it values the simulated units as it does the real ones.
    """

    states: PositionStates
    until: Floats
    runs: int

    def __post_init__(self) -> None:
        life = self.states["planned_life"]
        self._life = np.where(np.isnan(life), np.inf, life)
        self._per_day = np.nan_to_num(self.states["preventive_cost"] / self._life)
        # The value is piecewise linear in time, so it is kept as its steps in level and in slope at each month's end.
        self._steps = np.zeros((2, self.runs * (MONTHS.number + 1)))

    def add_lives(self, lives: SimulatedUnits, lengths: Floats) -> None:
        """Each unit stays in place for so many days from its start."""
        age = self.states["age"][lives.position] if lives.are_present else 0
        new_at, end = lives.start - age, lives.start + lengths
        until, per_day = self.until[lives.position], self._per_day[lives.position]
        # A position that is no longer followed keeps its last value.
        end = np.where(end < until, end, np.inf)
        stops_rising = np.minimum(np.minimum(new_at + self._life[lives.position], until), MONTHS.horizon + 1)
        last_value = per_day * (stops_rising - new_at)
        self._add(lives.run, lives.start, np.minimum(stops_rising, end), -per_day * new_at, per_day)
        self._add(lives.run, np.maximum(stops_rising, lives.start), end, last_value, 0 * per_day)

    @property
    def so_far(self) -> Floats:
        """By run and month: how much more is used up than on the day of approval."""
        level, slope = np.cumsum(self._steps.reshape(2, self.runs, -1), axis=2)[:, :, :-1]
        at_approval = self._per_day @ np.minimum(self.states["age"], self._life)
        return floats(level + slope * MONTHS.edges[1:] - at_approval)

    def _add(self, run: Ints, first: Floats, last: Floats, level: Floats, slope: Floats) -> None:
        """A value of `level + slope * time` at the months' ends after `first`, up to and including `last`."""
        opens, closes = (np.clip(time / MONTHS.days, 0, MONTHS.number).astype(int) for time in (first, last))
        for sign, month in ((1, opens), (-1, np.maximum(closes, opens))):
            for steps, amounts in zip(self._steps, (level, slope), strict=True):
                steps += sign * np.bincount(run * (MONTHS.number + 1) + month, amounts, len(steps))


_latest = Cache[Predictions](most=8)


def predict(group: FrozenGroup, until: Floats, *, runs: int, seed: int) -> Predictions:
    """Each position counts for `until` days. The same baseline gives the same figures at every look."""

    def simulate() -> Predictions:
        old, new = (_project(group, programme, until, runs, seed) for programme in group.programmes)
        doubt = 1 + _DOUBT_OF_PRACTICE * np.random.default_rng([seed, 1]).standard_normal((runs, 1))
        return Predictions(old._replace(work_cost=old.work_cost * doubt), new)

    return _latest.get((group.model_dump_json(), until.tobytes(), runs, seed), simulate)


@quietly
def _project(group: FrozenGroup, programme: Programme, until: Floats, runs: int, seed: int) -> Totals:
    totals = Totals.of_nothing(runs)
    for model, rows, states in group.model.cohorts():
        # From the same seed, each run has the same parameters and levels in every cohort and under both programmes.
        random = np.random.default_rng([seed, 0])
        life = LifeUsed(states, until[rows], runs)
        part = model.project(states, programme.take(rows), MONTHS, draws=runs, random=random, follower=life)
        by_month = (
            part.failures,
            part.replacements + part.inspections,
            part.failure_cost,
            part.replacement_cost + part.on_condition_cost,
        )
        totals = totals.plus(Totals._make([*np.cumsum(by_month, axis=2), life.so_far]))
    return totals
