"""Good starts for a workload of any size, by greedy placement and local search."""

import time
from collections.abc import Iterable

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.scheduling.workload import ROUNDING, Aim, Options, Workload, is_better

_SLACK_FOR_DELAY = 0.03
_SLACK_FOR_DISTANCE = 0.01
"""The shares of a trade's usual week by which a week may rise, to do work sooner, or nearer its preferred week."""
_MOST_SWEEPS = 8
_SWAPS_TRIED = 4
_REBUILDS = 400
_SERIES_REBUILT = 12


def flatten(workload: Workload, deadline: float) -> Ints:
    """Starts with little overload and flat weeks. The largest work is placed first, and then moved about."""
    order = _in_order(workload, floats([options.hours.max() for options in workload.series]))
    search = _Search(workload, flattening=True)
    search.place_all(order)
    if is_better(workload.score(workload.preferred), workload.score(search.choice)):
        search.start_from(workload.preferred)
    search.descend(order, deadline)
    search.lower_peaks(order, deadline)
    return search.choice


def prioritise(workload: Workload, flat: Ints, deadline: float) -> Ints:
    """Starts with less delay, and nearer the preferred weeks, whose load is hardly above that of the `flat` ones."""
    flat_score = workload.score(flat)
    has_delay = bool(flat_score[Aim.DELAY] > 0)
    # Smith's rule: the most worth for each hour of work goes first.
    order = _in_order(workload, floats([options.worth / options.hours.max() for options in workload.series]))
    search = _Search(workload, flattening=False)
    search.ceiling = _ceiling(workload, flat, has_delay=has_delay)

    best, best_score = flat, flat_score
    for afresh in (True, False) if has_delay else (False,):
        if afresh:
            search.place_all(order)
        else:
            search.start_from(flat)
        search.descend(order, deadline)
        for _ in range(_MOST_SWEEPS):
            if not search.swap_all(order, deadline):
                break
            search.descend(order, deadline)
        score = workload.score(search.choice)
        is_allowed = score[Aim.OVERLOAD] <= flat_score[Aim.OVERLOAD] + ROUNDING and search.is_under_ceiling()
        if is_allowed and is_better(score[Aim.DELAY :], best_score[Aim.DELAY :]):
            best, best_score = search.choice.copy(), score
    return best


def _in_order(workload: Workload, priority: Floats) -> list[int]:
    """The series that cannot move, and then the others from the highest priority."""
    can_move = np.array([len(options.starts) > 1 for options in workload.series])
    return [int(index) for index in np.lexsort((-priority, can_move))]


def _ceiling(workload: Workload, flat: Ints, *, has_delay: bool) -> Floats:
    """The most hours in each cell that still count as flat.

    A trade's usual week is the median one in which its work starts. No ceiling is above both the flat peak and the
    peak at the preferred starts, so the slack cannot leave a peak higher than it was before levelling.
    """
    load = workload.load(flat)
    usual = np.zeros(workload.trades)
    starting_cells = np.array([options.cells[option, 0] for options, option in zip(workload.series, flat, strict=True)])
    for trade in range(workload.trades):
        cells = starting_cells[workload.trade[starting_cells] == trade]
        usual[trade] = np.median(load[cells]) if len(cells) else 0
    usual = usual[workload.trade]
    ceiling = np.maximum(load, usual) + _SLACK_FOR_DELAY * usual if has_delay else load + _SLACK_FOR_DISTANCE * usual
    highest = np.maximum(workload.peaks(load), workload.peaks(workload.load(workload.preferred)))
    return np.where(workload.flattened & workload.in_year, np.minimum(ceiling, highest[workload.trade]), np.inf)


class _Search:
    """A choice and its load. Moves lower the overload first, and then the hours above the `ceiling`."""

    def __init__(self, workload: Workload, *, flattening: bool) -> None:
        self.workload = workload
        self.flattening = flattening
        self.choice: Ints = np.zeros(len(workload.series), dtype=np.intp)
        self.load = workload.fixed.copy()
        self.ceiling: Floats = np.full(len(self.load), np.inf)

    def cells(self, index: int) -> Ints:
        """The cells that a series now loads."""
        return np.asarray(self.workload.series[index].cells[self.choice[index]])

    def is_under_ceiling(self) -> bool:
        """Whether every week is."""
        return bool((self.load <= self.ceiling + ROUNDING).all())

    def start_from(self, choice: Ints) -> None:
        """Take up a copy of `choice`."""
        self.choice, self.load = choice.copy(), self.workload.load(choice)

    def place_all(self, order: Iterable[int]) -> None:
        """Start empty, and give each series in turn its best start."""
        self.load = self.workload.fixed.copy()
        self._place(order)

    def _place(self, order: Iterable[int]) -> None:
        for index in order:
            self.choice[index] = self._best_option(self.workload.series[index])
            self._add(index, 1)

    def descend(self, order: list[int], deadline: float) -> None:
        """Move each series to its best start, until hardly any moves."""
        movable = [index for index in order if len(self.workload.series[index].starts) > 1]
        for _ in range(_MOST_SWEEPS):
            if time.monotonic() > deadline:
                return
            before = self.choice.copy()
            for index in movable:
                self._add(index, -1)
                self.choice[index] = self._best_option(self.workload.series[index])
                self._add(index, 1)
            if (before != self.choice).sum() <= len(movable) // 200:
                return

    def lower_peaks(self, order: list[int], deadline: float) -> None:
        """Ruin and recreate: take out some series of a busy week and a few others, and put them back largest first.

        A single move seldom lowers a peak of large jobs, as room must first be made for one.
        """
        workload = self.workload
        random = np.random.default_rng(0)
        rank = np.argsort(order)
        owner = np.repeat(np.arange(len(order)), [len(options.hours) for options in workload.series])
        first_load = np.searchsorted(owner, np.arange(len(order) + 1))
        cells = np.concatenate([self.cells(index) for index in range(len(order))])
        is_flattened = workload.flattened & workload.in_year
        for _ in range(min(_REBUILDS, 10 * len(order))):
            peaks = workload.peaks(self.load)[workload.trade]
            is_busy = (is_flattened & (self.load >= peaks)) | (workload.in_year & (self.load > workload.capacity))
            in_busy_weeks = np.flatnonzero(is_busy[cells])
            if not len(in_busy_weeks) or time.monotonic() > deadline:
                break
            in_week = owner[cells == cells[random.choice(in_busy_weeks)]]
            busy = random.permutation(in_week)[: _SERIES_REBUILT // 2]
            taken = np.union1d(busy, random.integers(len(order), size=_SERIES_REBUILT - len(busy)))
            self.ceiling = np.where(is_flattened, 0.99 * peaks, np.inf)
            self._rebuild(taken[np.argsort(rank[taken])].tolist())
            for index in taken.tolist():
                cells[first_load[index] : first_load[index + 1]] = self.cells(index)

    def _rebuild(self, indices: list[int]) -> None:
        """Take the series out and put them back in turn, unless the weeks are then worse."""
        old_choice, old_load, old_score = self.choice.copy(), self.load.copy(), self._score(indices)
        for index in indices:
            self._add(index, -1)
        self._place(indices)
        if is_better(old_score, self._score(indices)):
            self.choice, self.load = old_choice, old_load

    def _score(self, indices: list[int]) -> Floats:
        """The score of the load, in which only these series' visits after the last week count."""
        cells = np.concatenate([self.cells(index) for index in indices])
        hours = np.concatenate([self.workload.series[index].hours for index in indices])
        return self.workload.score_of_load(self.load, cells, hours)

    def swap_all(self, order: list[int], deadline: float) -> bool:
        """Let delayed series change places with less worthy ones that start earlier. Says whether any did."""
        series = self.workload.series
        worth = np.array([options.worth for options in series])
        first_hours = np.array([options.hours[0] for options in series])
        last_start = np.array([options.starts[-1] for options in series])
        first_trade = self.workload.trade[[options.cells[0, 0] for options in series]]
        first_cell = np.array([self.cells(index)[0] for index in range(len(series))])
        start = np.array([options.starts[option] for options, option in zip(series, self.choice, strict=True)])
        limit = np.minimum(self.ceiling, np.maximum(self.workload.capacity, self.load))
        has_swapped = False
        for late in order:
            if time.monotonic() > deadline:
                break
            if not series[late].delay[self.choice[late]]:
                continue
            room = limit - self.load + ROUNDING
            growth = first_hours[late] - first_hours
            may_fit = (growth <= room[first_cell]) & (-growth <= room[first_cell[late]])
            may_swap = (start >= series[late].starts[0]) & (start < start[late]) & (last_start >= start[late])
            gain = (worth[late] - worth) * (start[late] - start)
            partners = np.flatnonzero(may_fit & may_swap & (first_trade == first_trade[late]) & (gain > 0))
            for early in partners[np.argsort(-gain[partners], kind="stable")[:_SWAPS_TRIED]].tolist():
                if self._swap(late, early, limit):
                    start[[late, early]] = start[[early, late]]
                    first_cell[[late, early]] = self.cells(late)[0], self.cells(early)[0]
                    has_swapped = True
                    break
        return has_swapped

    def _swap(self, first: int, second: int, limit: Floats) -> bool:
        """Exchange two series' starts if that lessens the delay, and keeps every week within `limit`."""
        pair = [first, second]
        one, other = self.workload.series[first], self.workload.series[second]
        old, old_load = self.choice[pair], self.load.copy()
        new = np.concatenate(
            [np.flatnonzero(one.starts == other.starts[old[1]]), np.flatnonzero(other.starts == one.starts[old[0]])]
        )
        if len(new) < len(pair) or one.delay[new[0]] + other.delay[new[1]] >= one.delay[old[0]] + other.delay[old[1]]:
            return False
        for index, option in zip(pair, new.tolist(), strict=True):
            self._add(index, -1)
            self.choice[index] = option
            self._add(index, 1)
        if (self.load <= np.maximum(limit, old_load) + ROUNDING).all():
            return True
        self.choice[pair], self.load = old, old_load
        return False

    def _add(self, index: int, sign: int) -> None:
        cells = self.cells(index)
        self.load[cells] += sign * self.workload.series[index].hours * self.workload.in_year[cells]

    def _best_option(self, options: Options) -> int:
        overload, squares = self.workload.added(self.load, options.cells, options.hours)
        above = self.load[options.cells] - self.ceiling[options.cells]
        excess = np.maximum(above + options.hours, 0) ** 2 - np.maximum(above, 0) ** 2
        by_load = [squares, excess, overload] if self.flattening else [excess, overload]
        keys = np.rint(np.sum(by_load, axis=2) / ROUNDING)
        return int(np.lexsort((options.distance, options.delay, *keys))[0])
