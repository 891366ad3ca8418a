"""Any mission, by simulation of each failure and repair.

Time is counted in phases, so 1.5 is half way through the second.
"""

import numpy as np

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, quietly
from wearwise.reliability.numerics.roots import bisect
from wearwise.reliability.systems.missions.course import SHARES, MissionCourse, require_within
from wearwise.reliability.systems.missions.mission import Mission, MissionOutcome, PhasedPart

_CELLS_AT_ONCE = 2_000_000
_MOST_WORK = 1e10
_CALL_WORK = 5_000
_EVENT_WORK = 50
_SEARCH_WORK = 2_000
_SEARCH_STEPS = 30
_ADVICE = "Ask for fewer replications, or shorten it."
# An exact age of failure that rounding has put just past the end of a phase belongs to that phase.
_ALLOWANCE = 1 + 1e-12


@quietly
def simulate(mission: Mission, random: np.random.Generator, replications: int) -> MissionOutcome:
    """The mission's outcome, estimated from so many replications. Raises `InputError` if that would take too long."""
    batches = -(-replications * len(mission.parts) // _CELLS_AT_ONCE)
    count = len(mission.structures)
    rounds = count + sum(_events(part, mission.durations.sum()) for part in mission.parts)
    work = rounds * batches * _round_work(mission, replications / batches)
    work += replications * _SEARCH_WORK * sum(_fails(part) for part in mission.parts if part.age)
    require_within(work, _MOST_WORK, "simulating it takes {} operations", _ADVICE)

    losses, lost_with_part = np.zeros((count, len(SHARES))), np.zeros(len(mission.parts))
    for batch in np.array_split(np.arange(replications), batches):
        runs = _MissionRuns(mission, random, len(batch), 2 * _MOST_WORK / batches)
        for phase in range(count):
            times, failed = runs.through(phase)
            losses[phase] += np.bincount(np.searchsorted(SHARES, times - phase), minlength=len(SHARES))
            lost_with_part += failed
    lost = losses.cumsum().reshape(losses.shape)
    return MissionOutcome(
        MissionCourse((replications - lost) / replications, lost / replications), lost_with_part / replications, None
    )


def _fails(part: PhasedPart) -> float:
    """The probability that the part fails at least once during the mission."""
    return float(-np.expm1(-part.hazards()[:, -1].sum()))


def _events(part: PhasedPart, duration: float) -> float:
    """About how many failures and repairs it has."""
    first = _fails(part)
    if not (part.repair_rate and first):
        return first
    span = floats(part.ageing.sum())
    later = (part.lifetime.failure_probability(span) * span / part.lifetime.restricted_mean(span)).item()
    return 2 * first * (1 + float(np.fmin(later, part.repair_rate * duration)))


def _round_work(mission: Mission, runs: float) -> float:
    """Roughly the operations that it takes to advance so many runs by one event."""
    entries = mission.most_entries
    repaired = sum(part.repair_rate > 0 for part in mission.parts)
    return runs * (len(mission.parts) + entries + _EVENT_WORK) + _CALL_WORK * (entries + 10 * repaired + 20)


class _Clock:
    """Something that grows at its own even pace in each phase: calendar time, or a part's age."""

    def __init__(self, readings: Floats) -> None:
        self._readings = readings

    def when(self, reading: Floats) -> Floats:
        phase = np.searchsorted(self._readings[1:] * _ALLOWANCE, reading)
        within = np.minimum(phase, len(self._readings) - 2)
        share = (reading - self._readings[within]) / np.diff(self._readings)[within]
        return np.where(phase > within, np.inf, phase + np.clip(np.nan_to_num(share), 1e-12, 1))

    def after(self, time: Floats, gain: Floats) -> Floats:
        now = np.interp(time, np.arange(len(self._readings)), self._readings)
        return np.maximum(self.when(now + gain), time)


class _MissionRuns:
    """Many runs of a mission side by side, a row each. Those that are lost drop out."""

    def __init__(self, mission: Mission, random: np.random.Generator, count: int, most_work: float) -> None:
        self._mission = mission
        self._random = random
        self._most_work = most_work
        self._work = 0.0
        self._calendar = _Clock(np.append(0, np.cumsum(mission.durations)))
        self._clocks = [_Clock(part.ages) for part in mission.parts]
        self._is_repaired = np.array([part.repair_rate > 0 for part in mission.parts])
        self._down: Flags = np.zeros((count, len(mission.parts)), dtype=bool)
        firsts = [
            self._first_failures(part, clock, count) for part, clock in zip(mission.parts, self._clocks, strict=True)
        ]
        self._next = np.column_stack(firsts)
        self._fixed_work = _round_work(mission, 0)
        self._run_work = _round_work(mission, 1) - self._fixed_work

    def through(self, phase: int) -> tuple[Floats, Floats]:
        """The times of the losses in the phase, and in how many of them each part had failed by its end."""
        rows: Ints = np.arange(len(self._down))
        now: Floats = np.full(len(rows), float(phase))
        lost_at = np.full(len(rows), np.inf)
        while len(rows):
            # The estimate is of the mean run, and a lifetime with a long tail can make a few far longer.
            self._work += self._fixed_work + self._run_work * len(rows)
            require_within(self._work, self._most_work, "simulating it takes {} operations or more", _ADVICE)
            is_lost = self._mission.is_down(phase, np.ascontiguousarray(self._down[rows].T))
            lost_at[rows[is_lost]] = now[is_lost]
            parts = self._next[rows].argmin(axis=1)
            now = self._next[rows, parts]
            goes_on = ~is_lost & (now <= phase + 1)
            rows = rows[goes_on]
            parts = parts[goes_on]
            now = now[goes_on]
            self._switch(rows, parts, now)
        is_lost = np.isfinite(lost_at)
        failed = np.sum(self._down[is_lost] | (self._next[is_lost] <= phase + 1), axis=0)
        self._down = self._down[~is_lost]
        self._next = self._next[~is_lost]
        return lost_at[is_lost], failed

    def _first_failures(self, part: PhasedPart, clock: _Clock, count: int) -> Floats:
        if not part.age:
            return clock.when(part.lifetime.draw(self._random, (count,)))
        # Some lifetimes are slow to invert, so only the failures within the mission are sought, each in its phase.
        reached = part.lifetime.cumulative_hazard(part.ages)
        levels = reached[0] + self._random.standard_exponential(count)
        phases = np.searchsorted(reached[1:], levels)
        fails = phases < len(part.ageing)
        phases = phases[fails]
        levels = levels[fails]
        began = part.ages[phases]
        gained = part.ageing[phases]

        def excess(share: Floats) -> Floats:
            return floats(part.lifetime.cumulative_hazard(began + share * gained) - levels)

        times = np.full(count, np.inf)
        times[fails] = phases + bisect(excess, np.zeros(len(phases)), np.ones(len(phases)), steps=_SEARCH_STEPS)
        return times

    def _switch(self, rows: Ints, parts: Ints, now: Floats) -> None:
        self._down[rows, parts] ^= True
        self._next[rows, parts] = np.inf
        is_down = self._down[rows, parts]
        for place in np.unique(parts[self._is_repaired[parts]]).tolist():
            part = self._mission.parts[place]
            failed = (parts == place) & is_down
            mended = (parts == place) & ~is_down
            repairs = self._random.exponential(1 / part.repair_rate, failed.sum())
            self._next[rows[failed], place] = self._calendar.after(now[failed], repairs)
            lives = part.lifetime.draw(self._random, (int(mended.sum()),))
            self._next[rows[mended], place] = self._clocks[place].after(now[mended], lives)
