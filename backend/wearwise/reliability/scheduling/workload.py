"""The levelling problem: series of work, the starts that each may take, and the score of a set of starts."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

ROUNDING = 1e-6
"""Hours, or costs, that differ by less than this are equal."""


class Series(NamedTuple):
    """Work that moves as one: moving its start moves every visit, so its intervals stay exact."""

    trades: Ints
    weeks: Ints
    """Counted from its start."""
    hours: Floats
    earliest: int
    latest: int
    """The first and the last week in which it may start."""
    preferred: int
    delay_cost: float
    """For each week after `preferred`: 0 for routine work, and the worth of a week for catch-up work."""
    step: int = 1
    """It may start only a multiple of this many weeks after `earliest`."""


class Aim(IntEnum):
    """What levelling minimises, in order of importance. A score has a number for each."""

    OVERLOAD = 0
    """The hours over capacity."""
    PEAKS = 1
    """The sum of the trades' busiest weeks."""
    SQUARES = 2
    """The sum of the squared weekly hours, which is least when the weeks are even."""
    DELAY = 3
    DISTANCE = 4
    """The weeks between the starts and the preferred ones."""


class Options(NamedTuple):
    """The starts that a series may take, and its loads at each."""

    starts: Ints
    cells: Ints
    """Start by load: the place in a flattened table of trade by week, whose last column is for later years."""
    hours: Floats
    """For each load."""
    delay: Floats
    distance: Floats

    @property
    def preferred(self) -> int:
        """The option nearest to the preferred week."""
        return int(np.lexsort((self.delay, self.distance))[0])

    @property
    def worth(self) -> float:
        """The cost of a week's delay."""
        return float(self.delay[-1] / self.distance[-1]) if self.delay[-1] else 0.0


def options_of(series: Series, weeks: int) -> Options:
    """A series' options, less those that would put off a trade's heaviest visit of the year to the next."""
    starts = np.arange(series.earliest, series.latest + 1, series.step)
    distance = floats(np.abs(starts - series.preferred))
    delay = floats(series.delay_cost * np.maximum(starts - series.preferred, 0))

    is_load = (series.hours > 0) & (series.weeks + series.earliest < weeks)
    keys, load = np.unique(series.trades[is_load] * weeks + series.weeks[is_load], return_inverse=True)
    hours = floats(np.bincount(load, series.hours[is_load]))
    trades, offsets = np.divmod(keys.astype(np.intp), weeks)
    load_weeks = np.minimum(starts[:, None] + offsets, weeks)
    options = Options(starts, trades * (weeks + 1) + load_weeks, hours, delay, distance)
    if not len(hours) or load_weeks.max() < weeks:
        return options

    first_of_trade = np.flatnonzero(np.diff(trades, prepend=-1))
    heaviest = np.maximum.reduceat(hours * (load_weeks < weeks), first_of_trade, axis=1)
    allowed = (heaviest >= heaviest[options.preferred] - ROUNDING).all(axis=1)
    return Options(starts[allowed], options.cells[allowed], hours, delay[allowed], distance[allowed])


class Workload:
    """Series to be levelled on top of a fixed load. A `choice` holds the index of each one's option.

    A visit that falls after the last week is scored as if it fell alone on an average week, so that putting work off
    gains no more than moving it to such a week would.
    """

    def __init__(self, series: Sequence[Options], fixed: Floats, capacity: Floats, flattened: Flags) -> None:
        """`fixed` is trade by week. `capacity` and `flattened` are for each trade."""
        self.series = series
        self.preferred = np.array([options.preferred for options in series])
        self.trades, self.weeks = fixed.shape
        table = np.column_stack([fixed, np.zeros(self.trades)])
        self.trade = np.repeat(np.arange(self.trades), self.weeks + 1)
        """For each cell, as are the arrays below."""
        self.in_year = np.tile(np.arange(self.weeks + 1) < self.weeks, self.trades)
        self.capacity = capacity[self.trade]

        expected = table.ravel().copy()
        is_reached = np.zeros(len(expected), dtype=bool)
        for options in series:
            np.add.at(expected, options.cells, options.hours[None] / len(options.starts))
            is_reached[options.cells] = True
        table[:, -1] = self.table(expected).mean(axis=1)
        self.fixed = table.ravel()
        is_loaded = is_reached.reshape(table.shape).any(axis=1)
        self.flattened = (flattened & is_loaded)[self.trade]

    def table(self, load: Floats) -> Floats:
        """The cells of the year, as trade by week."""
        return load.reshape(self.trades, -1)[:, :-1]

    def load(self, choice: Ints) -> Floats:
        """The hours in each cell."""
        cells, hours = self._placed(choice)
        return floats(self.fixed + np.bincount(cells, hours, len(self.fixed)) * self.in_year)

    def peaks(self, load: Floats) -> Floats:
        """Each trade's busiest week, or 0 if it is not to be flattened."""
        return floats(self.table(load * self.flattened).max(axis=1))

    def least_peaks(self) -> Floats:
        """A lower bound on each trade's peak: no visit can be split, and the year's hours must all be done."""
        peaks = self.peaks(self.fixed)
        total = self.table(self.fixed).sum(axis=1)
        for options in self.series:
            trade, in_year = self.trade[options.cells[0]], self.in_year[options.cells]
            np.maximum.at(peaks, trade, ((self.fixed[options.cells] + options.hours) * in_year).min(axis=0))
            np.add.at(total, trade, options.hours * in_year.all(axis=0))
        return floats(np.maximum(peaks, total / self.weeks) * self.flattened[~self.in_year])

    def added(self, load: Floats, cells: Ints, hours: Floats) -> tuple[Floats, Floats]:
        """The overload and the squares that each of the loads would add to `load` on its own."""
        before = load[cells]
        overload = np.minimum(np.maximum(before + hours - self.capacity[cells], 0), hours)
        return overload, (2 * before + hours) * hours * self.flattened[cells]

    def score(self, choice: Ints) -> Floats:
        """The value of each aim."""
        chosen = list(zip(self.series, choice.tolist(), strict=True))
        delay = sum(options.delay[option] for options, option in chosen)
        distance = sum(options.distance[option] for options, option in chosen)
        return np.append(self.score_of_load(self.load(choice), *self._placed(choice)), [delay, distance])

    def score_of_load(self, load: Floats, cells: Ints, hours: Floats) -> Floats:
        """The overload, peaks and squares of `load`, and of those of the visits that fall after the last week."""
        later_overload, later_squares = self.added(self.fixed, cells, hours * ~self.in_year[cells])
        overload = self.table(np.maximum(load - self.capacity, 0)).sum() + later_overload.sum()
        squares = self.table(load**2 * self.flattened).sum() + later_squares.sum()
        return floats([overload, self.peaks(load).sum(), squares])

    def _placed(self, choice: Ints) -> tuple[Ints, Floats]:
        cells = [options.cells[option] for options, option in zip(self.series, choice.tolist(), strict=True)]
        return np.concatenate(cells), np.concatenate([options.hours for options in self.series])


def is_better(score: Floats, other: Floats) -> bool:
    """Whether `score` is lower in the most important aim in which the two differ."""
    differs = np.flatnonzero(np.abs(score - other) > ROUNDING + 1e-12 * np.abs(other))
    return len(differs) > 0 and bool(score[differs[0]] < other[differs[0]])
