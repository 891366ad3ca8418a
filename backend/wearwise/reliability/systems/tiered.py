"""Liang and Parlikad's tiered model: wear that an unseen fault in a lesser component can speed up."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from scipy import linalg
from typing_extensions import override

from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.markov_chains import steady_state
from wearwise.reliability.policies.base import IntervalPolicy, spread
from wearwise.reliability.policies.performance import Performance, PolicyTerms, Price, in_chunks, renewal_reward

Timing = Literal["exponential", "fixed"]
_ACTIVITIES = ("inspection", "fault_repair", "minor", "major", "sudden_repair", "replacement")


@dataclass(frozen=True)
class TieredRates:
    """The transition rates of the tiered model, in normal wear and in wear that a fault has accelerated."""

    normal: Floats
    """The rate of moving on from each level of wear, with no fault."""
    accelerated: Floats
    malfunction: float
    """The rate at which a fault in a lesser component starts the accelerated wear."""
    sudden: float
    sudden_accelerated: float


def lumped_wear_rates(levels: int, *, count: int, inherent_rate: float, load_sharing: float) -> Floats:
    """The rate of moving on from each total level of wear, for `count` like components.

    Each wears at `inherent_rate` plus `load_sharing` times the others' levels, so only the sum of the levels matters.
    """
    return count * inherent_rate + (count - 1) * load_sharing * np.arange(levels, dtype=float)


class TieredMarkov(IntervalPolicy):
    """Inspection with minor and major maintenance, at the best of the (minor, major) `thresholds` for each interval.

    Nothing wears while the machine is down, so the chain is solved in running time, from one inspection to the next,
    and the activities' durations are added afterwards. Its states are the levels running normally, then accelerated.
    """

    def __init__(
        self,
        rates: TieredRates,
        prices: dict[str, Price],
        thresholds: list[tuple[int, int]],
        *,
        timing: Timing,
        terms: PolicyTerms,
        watched: bool = False,
    ) -> None:
        """`watched`: the lesser components are monitored, so each fault is repaired as it arises."""
        self.terms = terms
        self._prices = prices
        self._timing = timing
        self.saw_toothed = len(thresholds) > 1
        self._levels = levels = len(rates.normal)
        self._faults_repaired = rates.malfunction if watched else 0.0
        self._generator, self._unplanned = _running_chain(replace(rates, malfunction=0.0) if watched else rates)
        self._life = float(np.sum(1 / rates.normal))
        self._quickest = 1 / float(-self._generator.diagonal().min() or 1 / self._life)
        self._minor, self._major = floats(thresholds).T
        level = np.tile(np.arange(levels), 2)
        faulty = np.arange(2 * levels) >= levels
        sound = level <= self._minor[:, None]
        major = level > self._major[:, None]
        self._follow_ups = np.stack([sound & faulty, ~sound & ~major, major], axis=-1).astype(float)
        self._restored = np.eye(levels)[np.where(major, 0, np.where(sound, level, level - 1))]
        self._cycle = cache(self._work_out_cycle)

    def _between_inspections(self, interval: float) -> tuple[Floats, Floats]:
        """From each level running normally: the state at the next inspection, and the share of time in each state."""
        states = len(self._generator)
        # Beyond this the chain has long forgotten where it began, and rounding errors would grow.
        scaled = self._generator * min(interval, 1e9 * self._quickest)
        if self._timing == "exponential":
            ending = shares = np.linalg.inv(np.eye(states) - scaled)
        else:
            both = linalg.expm(np.block([[scaled, np.eye(states)], [np.zeros((states, 2 * states))]]))
            ending, shares = both[:states, :states], both[:states, states:]
        ending, shares = (np.maximum(matrix[: self._levels], 0) for matrix in (ending, shares))
        return ending / ending.sum(axis=1, keepdims=True), shares / shares.sum(axis=1, keepdims=True)

    def _work_out_cycle(self, interval: float) -> Floats:
        """The activities in one interval (columns), for each pair of thresholds (rows)."""
        ending, shares = self._between_inspections(interval)
        starts = steady_state(ending @ self._restored)
        follow_ups = np.einsum("ts,tsa->ta", starts @ ending, self._follow_ups)
        follow_ups[:, 0] += self._faults_repaired * interval
        return np.column_stack([np.ones(len(follow_ups)), follow_ups, interval * starts @ shares @ self._unplanned])

    @override
    def performance(self, interval: Floats) -> Performance:
        return in_chunks(self._at_best_thresholds, interval)

    @quietly
    def _at_best_thresholds(self, interval: Floats) -> Performance:
        counts = np.stack([self._cycle(length) for length in interval.ravel().tolist()])
        jobs = dict(zip(_ACTIVITIES, np.moveaxis(counts, -1, 0), strict=True))
        options = renewal_reward(
            self._prices, jobs, interval, None, minor_threshold=self._minor, major_threshold=self._major
        )
        return self.terms.best_option(options)

    @override
    def limit(self) -> Performance:
        sudden, worn_out = steady_state(self._generator[None])[0] @ self._unplanned
        jobs = {"fault_repair": self._faults_repaired, "sudden_repair": sudden, "replacement": worn_out}
        return renewal_reward(self._prices, {name: floats(rate) for name, rate in jobs.items()}, floats(1))

    @override
    def typical_interval(self) -> Floats:
        return floats(self._life / 4)

    @override
    def candidates(self) -> Floats:
        return np.concatenate(
            [spread(self._quickest / 1e3, 10 * self._life, 70), spread(20 * self._life, 1e5 * self._life, 8)]
        )


def _running_chain(rates: TieredRates) -> tuple[Floats, Floats]:
    """The generator between inspections, and each state's rates of sudden repair and of replacement."""
    levels = len(rates.normal)
    normal = np.arange(levels)
    moves = np.zeros((2 * levels, 2 * levels))
    for offset, wearing in ((0, rates.normal), (levels, rates.accelerated)):
        moves[offset + normal, np.append(offset + normal[1:], 0)] += wearing
    moves[normal, levels + normal] += rates.malfunction
    moves[levels + normal, normal] += rates.sudden_accelerated
    np.fill_diagonal(moves, 0)
    unplanned = np.zeros((2 * levels, 2))
    unplanned[:, 0] = np.repeat([rates.sudden, rates.sudden_accelerated], levels)
    unplanned[[levels - 1, -1], 1] = rates.normal[-1], rates.accelerated[-1]
    return moves - np.diag(moves.sum(axis=1)), unplanned
