"""Which windows to overhaul in, over a finite life, where each overhaul's effect is random (Peng and others)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly, times
from wearwise.reliability.recurrence.virtual_age import AgeModel, rejuvenated

Calendar = tuple[int, ...]
"""The numbers of the windows that are used, from 1."""
MOST_ENUMERATED = 15
_KEPT_OF_EACH_COUNT = 6
_MOST_MOVES = 50


@dataclass(frozen=True)
class Overhauls:
    """An asset under minimal repair, which may be overhauled in fixed windows up to a horizon.

    An overhaul retains a random share of the virtual age, and multiplies the failure intensity by `multiplier`.
    """

    lifetime: Lifetime
    model: AgeModel
    windows: Floats
    """The start, each window's time, and the horizon."""
    age: float
    multiplier: float
    repair_cost: float
    overhaul_cost: float

    def _failures(self, age: Floats, gap: Floats, count: Ints | int) -> Floats:
        rise = self.lifetime.cumulative_hazard(age + gap) - self.lifetime.cumulative_hazard(age)
        return floats(np.float64(self.multiplier) ** count * rise)

    @quietly
    def failures(self, calendar: Calendar, retained: Floats) -> Floats:
        """The expected failures up to the horizon, for each column of `retained`.

        `retained` holds draws of the share of age that is retained, with a row for each overhaul in turn.
        """
        age = np.full(retained.shape[1], self.age)
        total = np.zeros(retained.shape[1])
        for number, gap in enumerate(np.diff(self.windows[[0, *calendar, -1]])):
            total += self._failures(age, gap, number)
            age = rejuvenated(self.model, age, gap, retained[min(number, len(retained) - 1)])
        return total

    def cost(self, calendar: Calendar, retained: Floats) -> float:
        """The expected cost of a calendar's repairs and overhauls, averaged over the draws in `retained`."""
        repairs = times(self.repair_cost, self.failures(calendar, retained)).mean()
        return float(np.nan_to_num(repairs, nan=np.inf, posinf=np.inf) + len(calendar) * self.overhaul_cost)

    def best_of_each_count(self, retained: Floats) -> list[Calendar]:
        """The calendar with the fewest expected failures, for each number of overhauls.

        With few windows all calendars are tried. With more, the search uses the mean effect, and the leading calendars
        are then improved by local moves.
        """
        if len(self.windows) - 2 <= MOST_ENUMERATED:
            return self._search(retained, prune=False)
        calendars = self._search(retained.mean(axis=1, keepdims=True), prune=True)
        best = int(np.argmin([self.cost(calendar, retained) for calendar in calendars]))
        return [
            self._improved(calendar, retained) if abs(len(calendar) - best) <= 2 else calendar for calendar in calendars
        ]

    @quietly
    def _search(self, retained: Floats, *, prune: bool) -> list[Calendar]:
        """Build calendars window by window. A state is a calendar so far: its last overhaul and the state before."""
        last = np.zeros(1, int)
        count = np.zeros(1, int)
        before = np.full(1, -1)
        failures = np.zeros(1)
        age = np.full((1, retained.shape[1]), self.age)
        for window, moment in enumerate(self.windows[1:], start=1):
            gap = (moment - self.windows[last])[:, None]
            reached = np.nan_to_num(failures + self._failures(age, gap, count[:, None]).mean(axis=1), nan=np.inf)
            if window == len(self.windows) - 1:
                break
            after = rejuvenated(self.model, age, gap, retained[count])
            kept = _promising(count, reached, after[:, 0]) if prune else np.arange(len(count))
            last = np.append(last, [window] * len(kept))
            count = np.append(count, count[kept] + 1)
            before = np.append(before, kept)
            failures = np.append(failures, reached[kept])
            age = np.concatenate([age, after[kept]])
        order = np.lexsort((reached, count))

        def traced(state: int) -> Calendar:
            return (*traced(before[state]), int(last[state])) if state else ()

        return [traced(state) for state in order[np.diff(count[order], prepend=-1) > 0]]

    def _improved(self, calendar: Calendar, retained: Floats) -> Calendar:
        cost = self.cost(calendar, retained)
        for _ in range(_MOST_MOVES):
            least, other = min(
                ((self.cost(neighbour, retained), neighbour) for neighbour in self._moved(calendar)), default=(cost, ())
            )
            if not least < cost:
                break
            cost, calendar = least, other
        return calendar

    def _moved(self, calendar: Sequence[int]) -> Iterator[Calendar]:
        """The calendars in which one overhaul, or all from one onwards, come a window sooner or later."""
        for first in range(len(calendar)):
            for end in {first + 1, len(calendar)}:
                for step in (-1, 1):
                    moved = (*calendar[:first], *(window + step for window in calendar[first:end]), *calendar[end:])
                    if np.all(np.diff([0, *moved, len(self.windows) - 1]) > 0):
                        yield moved


def _promising(count: Ints, failures: Floats, age: Floats) -> Ints:
    """For each count, the states with the fewest failures among those that no other beats in age too."""
    order = np.lexsort((failures, count))
    kept = []
    for rows in np.split(order, np.flatnonzero(np.diff(count[order])) + 1):
        youngest = np.minimum.accumulate(age[rows])
        front = rows[np.diff(youngest, prepend=np.inf) < 0]
        kept.append(front[np.unique(np.geomspace(1, len(front), _KEPT_OF_EACH_COUNT).round().astype(int)) - 1])
    return np.concatenate(kept)
