"""The unavailability over time of a fault tree with periodically tested events: its time average and its peak.

Events that are tested together are old together, so the average of the top event is not what the events' averages give.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.waiting import telling_ages
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.quadrature import panel_nodes
from wearwise.reliability.systems.availability import BlockState
from wearwise.reliability.systems.model import Importance, System
from wearwise.reliability.systems.parts import PartLives, ProofTests

_POINTS_IN_A_PANEL = 16
_MOST_CELLS = 20_000_000
_MOST_PANELS = 30_000
_MOST_INTERVALS_TO_AN_AGE = 1e8
# At the moment of a test, the value is that just before it, whatever rounding has done to the two times.
_JUST_BEFORE = 1 - 1e-13
_MEAN_LIVES_TO_RISE = floats([4, 16, 40])


class SawTooth:
    """The unavailability of an event with a constant rate, which is found only by tests and then repaired.

    It starts new, or is `settled` into its long-run cycle. The repair takes a fixed time, shorter than any gap.
    """

    def __init__(self, part: PartLives, tests: ProofTests, *, settled: bool) -> None:
        self.rate = part.life.limiting_hazard().item()
        self.interval = tests.interval
        self._repair_time = part.repair_time or 0
        self._settled = settled
        self._first = tests.firsts[0]
        self._offsets = floats(tests.firsts) - self._first
        # The chance of being found failed at one test is linear in that at the last: constant + factor * last.
        constants, factors = [0.0], [1.0]
        for gap in np.diff(self._offsets, append=self.interval):
            factor = math.exp(-self.rate * (gap - self._repair_time)) * math.expm1(-self.rate * self._repair_time)
            constants.append(-math.expm1(-self.rate * gap) + factor * constants[-1])
            factors.append(factor * factors[-1])
        self._constants, self._factors = floats(constants), floats(factors)

    def breaks(self, end: float) -> Floats:
        """The times up to `end` at which the curve drops, and enough others to follow a rise that is steep."""
        rises = _MEAN_LIVES_TO_RISE / self.rate
        within = np.concatenate([[0, self._repair_time], rises[rises < self.interval]])
        starts = self._first + self.interval * np.arange(-1, end // self.interval + 1)
        return np.append(np.add.outer(np.add.outer(starts, self._offsets), within), within)

    def chances(self, times: Floats) -> tuple[Floats, Floats]:
        """The probabilities of being down and up at each time."""
        if times.max(initial=0) > _MOST_INTERVALS_TO_AN_AGE * self.interval:
            raise InputError("times: an age is over 100,000,000 test intervals. Check the units.")
        cycle, phase = np.divmod(times * _JUST_BEFORE - self._first - 1e-14 * self.interval, self.interval)
        test = np.searchsorted(self._offsets, phase, side="right") - 1
        found = self._constants[-1] / (1 - self._factors[-1])
        if not self._settled:
            found += (-math.expm1(-self.rate * self._first) - found) * self._factors[-1] ** np.maximum(cycle, 0)
        untested = (cycle < 0) & (not self._settled)
        found = np.where(untested, 0, self._constants[test] + self._factors[test] * found)
        since = np.where(untested, times, phase - self._offsets[test])
        is_repaired = since >= self._repair_time
        sound, repaired = -self.rate * since, -self.rate * np.maximum(since - self._repair_time, 0)
        down = -(1 - found) * np.expm1(sound) + found * np.where(is_repaired, -np.expm1(repaired), 1)
        return down, (1 - found) * np.exp(sound) + found * is_repaired * np.exp(repaired)


class Cycle(NamedTuple):
    """The time after which all tests fall as they did. If that is too long, `repeats` is false and it is cut short."""

    length: float
    repeats: bool


def _panels_per_time(system: System) -> float:
    kinds = {(part.tests, part.repair_time) for part in system.parts.values() if part.tests}
    return sum(len(tests.firsts) * (2 if repair_time else 1) / tests.interval for tests, repair_time in kinds if tests)


def _most_panels(system: System) -> int:
    return min(_MOST_CELLS // (_POINTS_IN_A_PANEL * max(system.diagram.size, len(system.diagram.parts))), _MOST_PANELS)


def common_cycle(system: System) -> Cycle:
    """The least common multiple of the test intervals."""
    intervals = [part.tests.interval for part in system.parts.values() if part.tests]
    longest = max(intervals)
    ratios = [Fraction(longest / interval).limit_denominator(10_000) for interval in intervals]
    count = math.lcm(*(ratio.denominator for ratio in ratios))
    is_exact = all(
        math.isclose(ratio * own, longest, rel_tol=1e-9) for ratio, own in zip(ratios, intervals, strict=True)
    )
    most = max(int(_most_panels(system) / 2 / (longest * _panels_per_time(system))), 1)
    return Cycle(longest * count, True) if is_exact and count <= most else Cycle(longest * most, False)


class Unavailability:
    """A system's probability of being down over time, and its averages from 0 to `end`.

    Blocks in `steady` count at that long-run state, and any other that is not tested is never repaired.
    """

    def __init__(self, system: System, steady: Mapping[str, BlockState], end: float, *, settled: bool) -> None:
        self._system = system
        self._diagram = system.diagram
        self._steady = steady
        self.end = end
        self._teeth = {
            name: SawTooth(part, part.tests, settled=settled) for name, part in system.parts.items() if part.tests
        }
        self._lives = {
            name: system.block_life(name) for name in self._diagram.parts if name not in {*steady, *self._teeth}
        }

    def chances(self, times: Floats) -> Floats:
        """The system's probabilities of being down and up at each time. At a test, they are those just before it."""
        return floats(np.minimum(np.exp(self._diagram.log_chances(*self.block_logs(times))), 1))

    @quietly
    def block_logs(self, times: Floats) -> tuple[Floats, Floats]:
        """The logs of each block's probabilities of being down and up, by block and time."""
        chances = np.empty((2, len(self._diagram.parts), len(times)))
        for row, name in enumerate(self._diagram.parts):
            if name in self._teeth:
                chances[:, row] = self._teeth[name].chances(times)
            elif name in self._steady:
                chances[:, row] = [[self._steady[name].down], [self._steady[name].up]]
            else:
                chances[:, row] = self._lives[name].failure_probability(times), self._lives[name].survival(times)
        log_down, log_up = np.log(chances, out=chances)
        return log_down, log_up

    @cached_property
    def edges(self) -> Floats:
        """Times from 0 to the end, between which the probability rises smoothly."""
        most = _most_panels(self._system)
        self._require_few(max((self.end / tooth.interval for tooth in self._teeth.values()), default=0), most)
        edges = floats([0, self.end])
        for times in (
            *(tooth.breaks(self.end) for tooth in self._teeth.values()),
            *map(telling_ages, self._lives.values()),
        ):
            edges = np.union1d(edges, times[(times > 0) & (times < self.end)])
            edges = edges[np.append(np.diff(edges) > 1e-11 * edges[1:], True)]
            self._require_few(len(edges) - 1, most)
        return edges

    @staticmethod
    def _require_few(count: float, most: int) -> None:
        if count > most:
            raise InputError(
                f"There are too many tests to average over: {round(count):,} or more, and the limit for a tree of this "
                f"size is {most:,}. Give a shorter average_over, or give the events that are tested most often as "
                "probabilities.",
                size=round(count),
                limit=most,
            )

    def peak(self) -> tuple[float, float]:
        """The first time at which the probability of being down is highest, and that probability."""
        down = self.chances(self.edges[1:])[0]
        return float(self.edges[1:][np.argmax(down >= down.max() * (1 - 1e-8))]), float(down.max())

    @cached_property
    def average(self) -> tuple[float, float]:
        """The time averages of the probabilities of being down and up."""
        down, up = np.minimum(np.exp(self._diagram.log_chances(*self._logs)) @ self._nodes[1], 1)
        return down, up

    def joint_average(self, names: Sequence[str]) -> float:
        """The time average of the probability that all these blocks are down."""
        rows = [self._diagram.parts.index(name) for name in names]
        return float(np.exp(self._logs[0][rows].sum(axis=0)) @ self._nodes[1])

    @quietly
    def importance(self) -> dict[str, Importance]:
        """Each block's importance measures for the time average."""
        birnbaum, while_down, while_up = self._deciding
        system = self.average[0] or np.nan
        return {
            name: Importance(birnbaum[row], None, min(while_down[row] / system, 1), 1 + while_up[row] / system)
            for row, name in enumerate(self._diagram.parts)
        }

    def simulation_error(self) -> tuple[float, Floats]:
        """The standard error in the average, and bounds on it, which differ if a module too seldom failed."""
        if not self._system.modules:
            return 0, floats([self.average[0]] * 2)
        times, weights = self._nodes
        errors = np.zeros_like(self._logs[0])
        bounds = dict(zip(self._diagram.parts, np.exp(self._logs[0]), strict=True))
        for row, name in enumerate(self._diagram.parts):
            if name in self._steady:
                errors[row], bounds[name] = self._steady[name].standard_error, self._steady[name].bounds[:, None]
            elif module := self._system.simulated.get(name):
                errors[row], bounds[name] = module.chances(times)[0].standard_error, module.bounds(times)
        deciding = np.exp(self._diagram.log_importance(*self._logs))
        system_bounds = self._diagram.down_chance(bounds) * np.ones((2, 1))
        return float(np.hypot.reduce((deciding * errors) @ weights)), system_bounds @ weights

    def frequency(self) -> float:
        """Failures of the system per unit of time, from its tested and steady blocks."""
        birnbaum, _, while_up = self._deciding
        return math.fsum(
            self._teeth[name].rate * while_up[row]
            if name in self._teeth
            else self._steady[name].frequency * birnbaum[row]
            for row, name in enumerate(self._diagram.parts)
        )

    @cached_property
    def _deciding(self) -> Floats:
        """The time average of each block's Birnbaum importance: in all, while the block is down and while it is up."""
        log_importance = self._diagram.log_importance(*self._logs)
        return floats([np.exp(log_importance + logs) @ self._nodes[1] for logs in (0, *self._logs)])

    @cached_property
    def _nodes(self) -> tuple[Floats, Floats]:
        """Sorted times, and their weights in the average."""
        points, weights = panel_nodes(floats(0), np.diff(self.edges))
        return (self.edges[:-1] + points).T.ravel(), weights.T.ravel() / weights.sum()

    @cached_property
    def _logs(self) -> tuple[Floats, Floats]:
        return self.block_logs(self._nodes[0])
