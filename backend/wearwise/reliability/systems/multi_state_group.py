"""A group of like units in parallel, which are graded at inspections and renewed together at stops.

Grades count from 0 for new, and the last is failed. A failure too is found only at an inspection. The group's state is
the number of units in each grade. The states left after successive inspections form a semi-Markov chain.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints
from wearwise.reliability.numerics.markov_chains import steady_state

ACTIVITIES = ("inspection", "stoppage", "preventive", "corrective")
_ENTRIES_AT_ONCE = 1_000_000


class Thresholds(NamedTuple):
    """A unit found in the `maintenance` grade or worse stops the group. All from `opportunity` on are renewed."""

    maintenance: int
    opportunity: int


@dataclass(frozen=True)
class Schedules:
    """The inspection schedules to try. A schedule has the periods until the next inspection, by the worst grade left.

    They are `given` if there is one. Otherwise they are each fixed interval up to `longest`, and each schedule of
    intervals from the `ladder` that never lengthens as the grade worsens.
    """

    given: Sequence[int] | None
    longest: int
    ladder: Sequence[int]

    @property
    def intervals(self) -> list[int]:
        """Every interval that some schedule may have."""
        return sorted(set(self.given or range(1, self.longest + 1)))

    def count(self, grades: int) -> int:
        """How many there are, where so many grades can be left after an inspection."""
        rungs = len(self.ladder)
        return 1 if self.given else math.comb(rungs + grades - 1, grades) + self.longest - rungs

    def table(self, grades: int) -> Ints:
        """The schedules, a row each."""
        if self.given:
            return np.array([self.given[:grades]])
        fixed = [(interval,) * grades for interval in self.intervals if interval not in self.ladder]
        return np.array([*combinations_with_replacement(sorted(self.ladder, reverse=True), grades), *fixed])


class LongRun(NamedTuple):
    """The long-run figures of a group under one pair of thresholds, with a row for each schedule."""

    thresholds: Thresholds
    schedules: Ints
    activities: Floats
    """How many of each of the `ACTIVITIES` there are in a period."""
    met_at_start: Floats
    """The share of periods that start with the output at each level of demand, or above."""
    met_at_end: Floats
    """The share that end so, before any renewal."""


def state_count(units: int, grades: int) -> int:
    """The number of ways in which like units can be spread over the grades."""
    return math.comb(units + grades - 1, units)


def effort(units: int, grades: int, thresholds: Sequence[Thresholds], schedules: Schedules) -> float:
    """About how many seconds `long_runs` takes, so that a search which is too large can be refused beforehand."""
    states, intervals = state_count(units, grades), len(schedules.intervals)
    seconds = (intervals + 1) * (states**2 * (units + grades) * 4e-9 + units * grades * 2e-5)
    for pair in thresholds:
        left = state_count(units, pair.maintenance)
        seconds += 3e-4 + intervals * (left * states * 5e-9 + 1e-4) + left * 3e-5
        seconds += schedules.count(pair.maintenance) * (4e-6 + left**2 * 1e-8 + left**3 * 1e-10)
    return seconds


def long_runs(
    wear: Floats,
    outputs: Floats,
    *,
    units: int,
    demands: Floats,
    thresholds: Sequence[Thresholds],
    schedules: Schedules,
) -> Iterator[LongRun]:
    """The figures for each pair of thresholds, from a start with new units.

    `wear` is one unit's square transition matrix for a period, and `outputs` has its output in each grade.
    """
    counts = _states(units, len(wear))
    worst = len(wear) - 1 - np.argmax(counts[:, ::-1] > 0, axis=1)
    intervals = schedules.intervals
    moves = [_group_moves(np.linalg.matrix_power(wear, interval), units) for interval in intervals]
    is_met = (counts @ outputs)[:, None] >= demands * (1 - 1e-12)
    one_period = _group_moves(wear, units)
    periods_met = _running_totals(one_period, np.hstack([is_met, one_period @ is_met]), intervals)

    for pair in thresholds:
        left = np.flatnonzero(worst < pair.maintenance)
        activities, after = _inspection(counts, worst >= pair.maintenance, pair.opportunity)
        outcome = sparse.csr_array((np.ones(len(after)), (np.arange(len(after)), np.searchsorted(left, after))))
        onward = np.stack([matrix[left] @ outcome for matrix in moves])
        amounts = np.concatenate([[matrix[left] @ activities for matrix in moves], periods_met[:, left]], axis=-1)

        table = schedules.table(pair.maintenance)
        rates = []
        for batch in np.array_split(table, min(len(table), 1 + len(table) * len(left) ** 2 // _ENTRIES_AT_ONCE)):
            waits = batch[:, worst[left]]
            rows = np.searchsorted(intervals, waits), np.arange(len(left))
            rates.append(np.einsum("ps,psa->pa", steady_state(onward[rows], waits.astype(float)), amounts[rows]))
        per_period, demand_met = np.hsplit(np.concatenate(rates), [len(ACTIVITIES)])
        yield LongRun(pair, table, per_period, *np.hsplit(np.minimum(demand_met, 1), 2))


def _inspection(counts: Ints, stops: Flags, opportunity: int) -> tuple[Floats, Ints]:
    """For each state that an inspection may find: the number of each of the `ACTIVITIES`, and the state left."""
    renewed = counts * stops[:, None] * (np.arange(counts.shape[1]) >= opportunity)
    after = counts - renewed
    after[:, 0] += renewed.sum(axis=1)
    activities = np.column_stack([np.ones(len(counts)), stops, renewed[:, :-1].sum(axis=1), renewed[:, -1]])
    return activities, _places(after)


def _running_totals(moves: Floats, amounts: Floats, intervals: Sequence[int]) -> Floats:
    """The expected sum of the states' `amounts` over each interval's periods, from each state."""
    total, totals = np.zeros_like(amounts), []
    for period in range(1, max(intervals) + 1):
        total = amounts + moves @ total
        if period in intervals:
            totals.append(total)
    return np.stack(totals)


def _group_moves(wear: Floats, units: int) -> Floats:
    """The transition matrix between the group's states, built up by adding one unit at a time."""
    moves = np.ones((1, 1))
    for size in range(1, units + 1):
        with_one_more, rest, last_grade = _additions(size, len(wear))
        # Transposed, so that whole rows are added to.
        before, moves = moves[:, rest], np.zeros((len(rest), len(rest)))
        for grade, places in enumerate(with_one_more):
            moves[places] += before * wear[last_grade, grade]
    return np.ascontiguousarray(moves.T)


@cache
def _additions(units: int, grades: int) -> tuple[Ints, Ints, Ints]:
    """How the states of so many units come from those of one fewer.

    First, the state that adding a unit in each grade (rows) leads to. Then, for each state, one smaller state and the
    grade that together make it.
    """
    smaller = _states(units - 1, grades)
    with_one_more = np.stack([_places(smaller + unit) for unit in np.eye(grades, dtype=int)])
    last_grade, rest = np.divmod(np.unique(with_one_more, return_index=True)[1], len(smaller))
    return with_one_more, rest, last_grade


def _states(units: int, grades: int) -> Ints:
    """The units in each grade (columns) for every state. The first has them all new."""
    every = combinations_with_replacement(range(grades), units)
    counts = np.array([[state.count(grade) for grade in range(grades)] for state in every])
    return counts[np.argsort(_places(counts))]


def _places(counts: Ints) -> Ints:
    """The row of each state in `_states`, by the combinatorial number system."""
    grades = counts.shape[1]
    units = int(counts[0].sum())
    ranks = np.array([[math.comb(better + grade, grade + 1) for better in range(units + 1)] for grade in range(grades)])
    as_good = np.cumsum(counts[:, :-1], axis=1)
    return np.asarray(state_count(units, grades) - 1 - ranks[np.arange(grades - 1), as_good].sum(axis=1))
