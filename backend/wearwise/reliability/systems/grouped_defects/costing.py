"""What regimes cost by year and component type, and how surely one differs from another."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, quietly
from wearwise.reliability.numerics.simulation import Streams, estimate_mean
from wearwise.reliability.systems.grouped_defects.lives import Lives, draw_lives
from wearwise.reliability.systems.grouped_defects.simulation import SAME_TIME, Area, Histories, Regime, simulate

_POSITIONS_AT_ONCE = 150_000
_LIVES_AT_ONCE = 1_000_000
_MOST_AT_ONCE = 10_000


class Tally(NamedTuple):
    """Counts and times by year (rows) and component type."""

    repairs: Floats
    failures: Floats
    visits: Floats
    time_degraded: Floats
    """Summed over the components, whether the defect is known or not."""
    defects_left: Floats
    """At the end of the year, likewise."""


class Outcome(NamedTuple):
    """What one regime comes to."""

    mean: Tally
    inspection_costs: Floats
    """By year."""
    totals: Floats
    """Each replication's whole cost, with failures at their mean cost, which leaves less noise."""


class Comparison(NamedTuple):
    """The outcome of each regime, and the spread of the first one's cost."""

    outcomes: list[Outcome]
    cumulative_quartiles: Floats
    """(3, years), with each failure's cost as drawn."""


class Effort(NamedTuple):
    """The size of a simulation, so that one which is too large can be refused beforehand."""

    lives: float
    """In one replication."""
    positions: int

    @classmethod
    def of(cls, area: Area) -> "Effort":
        """The size of one replication of the area."""
        lives = sum(kind.lives_within(area.horizon) for kind in area.types)
        return cls(lives, sum(len(kind.locations) for kind in area.types))

    @property
    def batch_size(self) -> int:
        """The replications that are run together."""
        return max(int(min(_POSITIONS_AT_ONCE / self.positions, _LIVES_AT_ONCE / self.lives, _MOST_AT_ONCE)), 1)

    def seconds(self, replications: int, regimes: int) -> float:
        """About the longest that the simulation takes. A life may have three events."""
        step = math.ceil(replications / self.batch_size) * 1.5e-4 + replications * (2e-7 + 1.5e-9 * self.positions)
        return self.lives * (3 * regimes * step + 3e-6 * replications)


@quietly
def compare_regimes(area: Area, regimes: Sequence[Regime], *, replications: int, seed: int) -> Comparison:
    """Simulates every regime on the same lives."""
    random = Streams(seed).for_judging()
    size = Effort.of(area).batch_size
    repair_costs = floats([kind.repair_cost for kind in area.types])
    failure_costs = floats([kind.failure_cost for kind in area.types])
    inspection_costs = [_inspection_costs(area, regime) for regime in regimes]
    sums = np.zeros((len(regimes), len(Tally._fields), area.years, len(area.types)))
    totals = np.empty((len(regimes), replications))
    yearly = np.empty((replications, area.years))

    for first in range(0, replications, size):
        count = min(size, replications - first)
        batch = slice(first, first + count)
        lives = draw_lives(area.types, area.horizon, count, random)
        for index, regime in enumerate(regimes):
            histories = simulate(area, regime, lives)
            year = _year_of(area, histories.end)
            repaired = np.isfinite(histories.end) & ~histories.failed
            sums[index] += _tally(area, lives, histories, repaired)
            planned = repaired * repair_costs[lives.kind] + histories.visit_share * area.visit_cost
            costs = planned + histories.failed * failure_costs[lives.kind]
            totals[index, batch] = np.bincount(lives.replication, costs, count) + inspection_costs[index].sum()
            if index == 0:
                as_drawn = planned + histories.failed * lives.failure_cost
                yearly[batch] = _table(lives.replication, year, as_drawn, (count, area.years)) + inspection_costs[0]

    outcomes = [
        Outcome(Tally(*summed / replications), inspection, total)
        for summed, inspection, total in zip(sums, inspection_costs, totals, strict=True)
    ]
    return Comparison(outcomes, np.quantile(np.cumsum(yearly, axis=1), [0.25, 0.5, 0.75], axis=0))


def difference(area: Area, outcome: Outcome, other: Outcome) -> tuple[float, float]:
    """How much more the outcome costs a year than the other, and the standard error, from paired replications.

    A rare, dear failure may not have come up at all. So the error allows for one more failure of each type.
    """
    extra = estimate_mean(outcome.totals - other.totals)
    unseen = [kind.failure_cost / len(outcome.totals) for kind in area.types]
    return float(extra.mean) / area.years, math.hypot(float(extra.standard_error), *unseen) / area.years


def _inspection_costs(area: Area, regime: Regime) -> Floats:
    ends = area.year_length * np.arange(1, area.years + 1) + SAME_TIME * area.horizon
    rounds = np.diff(np.floor(ends[:, None] / regime.intervals), axis=0, prepend=0)
    return np.asarray(rounds @ np.array([inspection.cost for inspection in area.inspections]))


def _year_of(area: Area, time: Floats) -> Ints:
    """Counting from 0. The end of a year belongs to it, and any later time to the last year."""
    years = np.ceil((time - SAME_TIME * area.horizon) / area.year_length) - 1
    return np.asarray(np.clip(years, 0, area.years - 1), dtype=int)


def _table(rows: Ints, columns: Ints, amounts: Floats | Flags, shape: tuple[int, int]) -> Floats:
    return floats(np.bincount(rows * shape[1] + columns, amounts, math.prod(shape))).reshape(shape)


def _tally(area: Area, lives: Lives, histories: Histories, repaired: Flags) -> Tally:
    def by_year(time: Floats, amounts: Floats | Flags) -> Floats:
        return _table(_year_of(area, time), lives.kind, amounts, (area.years, len(area.types)))

    def left_of_year(time: Floats) -> Floats:
        return np.maximum((_year_of(area, time) + 1) * area.year_length - time, 0)

    end = histories.end
    onset = histories.start + lives.degraded_age
    arose = onset <= np.minimum(end, area.horizon)
    cleared = arose & np.isfinite(end)
    change = by_year(onset, arose) - by_year(end, cleared)
    left = np.cumsum(change, axis=0)
    within_years = by_year(onset, arose * left_of_year(onset)) - by_year(end, cleared * left_of_year(end))
    return Tally(
        repairs=by_year(end, repaired),
        failures=by_year(end, histories.failed),
        visits=by_year(end, histories.visit_share),
        time_degraded=np.maximum((left - change) * area.year_length + within_years, 0),
        defects_left=left,
    )
