"""A mission with repairs and steady failure rates, exactly: a Markov chain over which parts are down."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse, special

from wearwise.reliability.numerics.arrays import Flags, Floats, floats
from wearwise.reliability.systems.missions.chains import step_work, stepper
from wearwise.reliability.systems.missions.course import SHARES, STEPS, MissionCourse, require_within
from wearwise.reliability.systems.missions.mission import Mission, MissionOutcome
from wearwise.reliability.systems.missions.states import every_state

_MOST_PARTS = 16
_MOST_WORK = 1e10
_CHECK_WORK = 10_000


class PartChain:
    """The mission's continuous-time Markov chain, whose states are those of `every_state`."""

    def __init__(self, mission: Mission, advice: str = "Let it be simulated.") -> None:
        self._count = len(mission.parts)
        self._advice = advice
        require_within(self._count, _MOST_PARTS, "its Markov chain has {} parts", advice)
        self._bits = 1 << np.arange(self._count)
        self._down = every_state(self._count).T
        self._working = [~mission.is_down(phase, self._down.T) for phase in range(len(mission.structures))]
        # Rates, with each phase's duration as the unit of time.
        self._failing = np.array([part.hazards()[:, -1] for part in mission.parts]).T
        self._mending = np.outer(mission.durations, [part.repair_rate for part in mission.parts])

    def solve(self) -> MissionOutcome:
        """The mission's exact outcome. Raises `InputError` if that would take too long."""
        sizes = [int(working.sum()) + 2 * self._count for working in self._working]
        moves = np.maximum(self._failing, self._mending).sum(axis=1) / STEPS
        work = sum(
            step_work(n, 2 * self._count * n, phase_moves, 2, STEPS)
            for n, phase_moves in zip(sizes, moves, strict=True)
        )
        require_within(work, _MOST_WORK, "its Markov chain takes {} operations", self._advice)

        going, lost = np.empty((2, len(sizes), len(SHARES)))
        fresh = np.empty(len(sizes))
        lost_with_part = np.zeros(self._count)
        chances = self._start()
        lost_before = 0.0
        for phase, working in enumerate(self._working):
            kept = int(working.sum())
            at_change = chances[~working] @ self._witnessed(self._down[~working])
            # The second row begins the phase afresh.
            rows = np.stack([np.append(chances[working], at_change), np.eye(1, sizes[phase])[0]])
            step = stepper(self._rates(phase), len(rows), STEPS)
            for point in range(len(SHARES)):
                rows = step(rows) if point else rows
                going[phase, point] = rows[0, :kept].sum()
                lost[phase, point] = lost_before + rows[0, kept:].sum()
            chances = np.zeros(len(working))
            chances[working] = rows[0, :kept]
            lost_before = lost[phase, -1]
            fresh[phase] = rows[1, :kept].sum()
            lost_with_part += self._count * rows[0, -self._count :]
        return MissionOutcome(
            MissionCourse(np.minimum(going, 1), np.minimum(lost, 1)), lost_with_part, np.minimum(fresh, 1)
        )

    def checked(self, schemes: Sequence[Sequence[int]]) -> list[float]:
        """The reliability if outages are seen only at the ends of equal steps. A scheme has their number by phase."""
        work = sum(map(sum, schemes)) * self._count * (5 * len(self._down) + _CHECK_WORK)
        require_within(work, _MOST_WORK, "checking it step by step takes {} operations", self._advice)
        return [self._checked(scheme) for scheme in schemes]

    def _checked(self, scheme: Sequence[int]) -> float:
        chances = self._start()
        for steps, working, failing, mending in zip(scheme, self._working, self._failing, self._mending, strict=True):
            share = special.exprel(-(failing + mending) / steps) / steps
            fails, mends = np.minimum(failing * share, 1), np.minimum(mending * share, 1)
            matrices = np.array([[1 - fails, fails], [mends, 1 - mends]]).T
            for _ in range(steps):
                # Each product moves the lowest bit's part on, and makes it the highest bit.
                for matrix in matrices:
                    chances = (matrix @ chances.reshape(-1, 2).T).ravel()
                chances = chances * working
        return min(float(chances.sum()), 1)

    def _start(self) -> Floats:
        return floats(np.eye(1, len(self._down))[0])

    def _witnessed(self, down: Flags) -> Floats:
        """After a loss one part, picked at random, is followed to the phase's end: in states for up, then for down."""
        return floats(np.hstack([~down, down]) / self._count)

    def _rates(self, phase: int) -> sparse.csr_array:
        """The transition rates for one step, over the phase's working states and then those of `_witnessed`."""
        working = self._working[phase]
        failing = self._failing[phase]
        states = np.flatnonzero(working)
        down = self._down[states]
        targets = states[:, None] ^ self._bits
        rates = np.where(down, self._mending[phase], failing)
        is_safe = working[targets]
        links = (np.nonzero(is_safe)[0], np.searchsorted(states, targets[is_safe]))
        within = sparse.csr_array((rates[is_safe], links), shape=(len(states), len(states)))
        fatal = np.where(is_safe, 0, rates)
        by_others = fatal @ (1 - np.eye(self._count))
        lost = np.hstack([by_others * ~down, by_others * down + fatal]) / self._count
        afterwards = sparse.diags_array(failing, offsets=self._count, shape=(2 * self._count, 2 * self._count))
        blocks: list[list[Any]] = [[within / STEPS, sparse.csr_array(lost / STEPS)], [None, afterwards / STEPS]]
        rates_by_step: sparse.csr_array = sparse.block_array(blocks, format="csr")
        return rates_by_step
