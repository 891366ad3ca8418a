"""The event simulation of a regime of inspections and repair deadlines, for many replications at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, quietly
from wearwise.reliability.systems.grouped_defects.lives import ComponentType, Lives, kinds_of_positions

Grouping = Literal["booked", "all-known", "none"]
"""A defect joins a visit that is booked within its deadline; or any visit repairs every known defect; or neither."""

SAME_TIME = 1e-10
"""Times that differ by less than this share of the horizon are the same."""
# The order in which events at the same time are taken.
_FAILURE, _INSPECTION, _VISIT = range(3)


@dataclass(frozen=True, kw_only=True)
class InspectionType:
    """A kind of inspection. It finds every defect in the types that it `reveals`."""

    cost: float
    reveals: Flags
    reach_after_repair: float | None
    """It is also made, at no cost, this far around each repair."""
    reach_after_failure: float | None


@dataclass(frozen=True, kw_only=True)
class Area:
    """Components that share access, and how they can be inspected."""

    types: Sequence[ComponentType]
    inspections: Sequence[InspectionType]
    visit_cost: float
    years: int
    year_length: float

    @property
    def horizon(self) -> float:
        """The time that is simulated."""
        return self.years * self.year_length


class Regime(NamedTuple):
    """The decisions: how often to inspect, how soon to repair, and which repairs share a visit."""

    intervals: Floats
    """For each type of inspection. Infinite if it has no rounds."""
    deadlines: Floats
    """(2, types): from finding a component degraded, and from finding it severe."""
    grouping: Grouping


class Histories(NamedTuple):
    """What became of each of the `Lives`. A time is infinite if it did not come within the horizon."""

    start: Floats
    end: Floats
    failed: Flags
    visit_share: Floats
    """For a repair, its part of a visit. The repairs that are done together share one equally."""


@quietly
def simulate(area: Area, regime: Regime, lives: Lives) -> Histories:
    """Runs the regime on the lives, from new components to the horizon."""
    return _Simulation(area, regime, lives).run()


class _Simulation:
    """The state of every position (columns) in every replication (rows). Each step takes each row's next event."""

    def __init__(self, area: Area, regime: Regime, lives: Lives) -> None:
        kinds = kinds_of_positions(area.types)
        self._lives = lives
        self._horizon = area.horizon
        self._instant = SAME_TIME * area.horizon
        self._grouping = regime.grouping
        self._deadlines = regime.deadlines[:, kinds]
        self._shares_visits = np.array([kind.can_be_grouped and regime.grouping != "none" for kind in area.types])[
            kinds
        ]
        reveals = np.array([inspection.reveals for inspection in area.inspections], dtype=bool)
        reveals = reveals.reshape(-1, len(area.types))[:, kinds]
        self._intervals = np.where(reveals, regime.intervals[:, None], np.inf)
        locations = np.concatenate([kind.locations for kind in area.types])
        self._near_repair = _neighbours(locations, reveals, [each.reach_after_repair for each in area.inspections])
        self._near_failure = _neighbours(locations, reveals, [each.reach_after_failure for each in area.inspections])

        count, shape = len(lives.kind), lives.first.shape
        self._histories = Histories(
            np.full(count, np.inf), np.full(count, np.inf), np.zeros(count, bool), np.zeros(count)
        )
        self._life = lives.first.copy()
        self._last_visit = np.full(shape[0], -np.inf)
        self._fails_at, self._severe_at, self._due = np.empty((3, *shape))
        # When it enters a state that is not yet known, and the round that would then find that.
        self._worsens_at, self._found_at = np.empty((2, *shape))
        # The time of its next event, put off by an instant for each place in the order of events.
        self._next = np.empty(shape)
        rows, columns = np.indices(shape).reshape(2, -1)
        self._begin_lives(rows, columns, np.zeros(len(rows)))

    def run(self) -> Histories:
        every_row = np.arange(len(self._next))
        while True:
            columns = self._next.argmin(axis=1)
            rows = np.flatnonzero(self._next[every_row, columns] <= self._horizon + 3 * self._instant)
            if not len(rows):
                return self._histories
            columns = columns[rows]
            times = self._event_times(rows, columns)
            events = self._in_order(times).argmin(axis=0)
            if (now := events == _FAILURE).any():
                self._fail(rows[now], columns[now], times[_FAILURE, now])
            if (now := events == _INSPECTION).any():
                time = times[_INSPECTION, now]
                self._reveal(rows[now], time, self._reached(self._found_at, rows[now], time))
            if (now := events == _VISIT).any():
                self._visit(rows[now], times[_VISIT, now])

    def _event_times(self, rows: Ints, columns: Ints) -> Floats:
        return np.stack([times[rows, columns] for times in (self._fails_at, self._found_at, self._due)])

    def _in_order(self, times: Floats) -> Floats:
        return times + self._instant * np.arange(3)[:, None]

    def _reached(self, times: Floats, rows: Ints, now: Floats) -> Flags:
        return np.asarray(times[rows] <= now[:, None] + self._instant / 2)

    def _fail(self, rows: Ints, columns: Ints, now: Floats) -> None:
        self._histories.failed[self._life[rows, columns]] = True
        self._renew(rows, columns, now)
        if self._near_failure is not None:
            self._look_around(rows, now, self._near_failure[columns])

    def _visit(self, rows: Ints, now: Floats) -> None:
        repaired = self._reached(self._due, rows, now)
        is_shared = (repaired & self._shares_visits).any(axis=1)
        if self._grouping == "all-known":
            repaired |= is_shared[:, None] & self._shares_visits & np.isfinite(self._due[rows])
        place, columns = np.nonzero(repaired)
        shares = self._shares_visits[columns]
        # What is found during a visit, and is due at once, needs no second one.
        is_new = now > self._last_visit[rows] + self._instant
        self._last_visit[rows[is_shared]] = now[is_shared]
        each = is_new / np.maximum(np.bincount(place, shares), 1)
        self._histories.visit_share[self._life[rows[place], columns]] = np.where(shares, each[place], 1)
        self._renew(rows[place], columns, now[place])
        if self._near_repair is not None:
            firsts = np.searchsorted(place, np.arange(len(rows)))
            self._look_around(rows, now, np.bitwise_or.reduceat(self._near_repair[columns], firsts))

    def _look_around(self, rows: Ints, now: Floats, neighbours: Ints) -> None:
        seen = np.unpackbits(neighbours.astype(np.uint8, copy=False), axis=1, count=self._life.shape[1]).view(bool)
        self._reveal(rows, now, seen & self._reached(self._worsens_at, rows, now))

    def _reveal(self, rows: Ints, now: Floats, found: Flags) -> None:
        """Books the repair of the components that are found worse than was known."""
        place, columns = np.nonzero(found)
        if not len(place):
            return
        rows, now = rows[place], now[place]
        severe_at = self._severe_at[rows, columns]
        is_severe = severe_at <= now + self._instant / 2
        due = np.minimum(self._due[rows, columns], now + self._deadlines[is_severe.astype(int), columns])
        self._due[rows, columns] = due
        if (shares := self._shares_visits[columns]).any():
            # The earliest visit, counting those just booked, is within all their deadlines.
            distinct, again = np.unique(rows, return_inverse=True)
            earliest = np.where(self._shares_visits, self._due[distinct], np.inf).min(axis=1)
            self._due[rows, columns] = np.where(shares, earliest[again], due)
        self._watch(rows, columns, np.where(is_severe, np.inf, severe_at))

    def _renew(self, rows: Ints, columns: Ints, now: Floats) -> None:
        self._histories.end[self._life[rows, columns]] = now
        self._life[rows, columns] += 1
        self._begin_lives(rows, columns, now)

    def _begin_lives(self, rows: Ints, columns: Ints, now: Floats) -> None:
        life = self._life[rows, columns]
        self._histories.start[life] = now
        self._fails_at[rows, columns] = now + self._lives.failure_age[life]
        self._severe_at[rows, columns] = now + self._lives.severe_age[life]
        self._due[rows, columns] = np.inf
        self._watch(rows, columns, now + self._lives.degraded_age[life])

    def _watch(self, rows: Ints, columns: Ints, worsens_at: Floats) -> None:
        """Notes when these components next worsen, the round that would find it, and so their next events."""
        intervals = self._intervals[:, columns]
        rounds = np.maximum(np.ceil((worsens_at - self._instant / 2) / intervals), 1) * intervals
        self._worsens_at[rows, columns] = worsens_at
        self._found_at[rows, columns] = np.maximum(np.fmin.reduce(rounds, axis=0, initial=np.inf), worsens_at)
        self._next[rows, columns] = self._in_order(self._event_times(rows, columns)).min(axis=0)


def _neighbours(locations: Floats, reveals: Flags, reaches: Sequence[float | None]) -> Ints | None:
    """For each position, the positions that are inspected around it, as packed bits. None if there are none."""
    if all(reach is None for reach in reaches):
        return None
    distance = np.abs(locations[:, None] - locations)
    seen = np.zeros(distance.shape, dtype=bool)
    for revealed, reach in zip(reveals, reaches, strict=True):
        if reach is not None:
            seen |= revealed & (distance <= reach * (1 + 1e-9))
    return np.packbits(seen, axis=1)
