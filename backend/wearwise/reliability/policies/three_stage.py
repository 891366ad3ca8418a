"""Inspect a unit that is good, then slightly defective, then badly defective, and then fails (Yang and others)."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from typing_extensions import override

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly
from wearwise.reliability.policies.base import one_by_one, spread
from wearwise.reliability.policies.defect_inspection import Cycle, DefectInspection
from wearwise.reliability.policies.performance import LEAST_COST, Performance, PolicyTerms, renewal_reward
from wearwise.reliability.policies.stage_spells import StageSpells, spells_from

_CELLS, _MOST_CELLS, _CELLS_IN_A_LIFE, _ONSET_DOUBLINGS = 96, 96 * 256, 24, 3
_EXACT_RESTARTS, _RESTARTS_AT_ONCE, _LAST_RESTART = 12, 16, 1e9
_WIDEST_SPAN, _DEAREST_FAILURE = 1e7, 1e10
_STENCIL = np.arange(5)
_TO_WEIGHTS = np.linalg.inv(np.vander(_STENCIL, increasing=True))
_NEGLIGIBLE, _NEVER_INSPECTED, _ENDLESS, _NOTABLE_JUMPS = 1e-9, 1e-7, 1e-20, 1e-3


class ThreeStageInspection(DefectInspection):
    """A slight defect gets a minor repair, and a bad one a renewal. A cycle runs from one renewal to the next.

    A repair at the j-th inspection starts a new spell, with all three `stages` aged by (1 - effectiveness) j T. What is
    still to come from there is smooth in j, so beyond the first few it is interpolated between ever sparser restarts.
    A higher `fineness` brings those restarts closer, and the cells of the interval too.
    """

    def __init__(
        self,
        stages: Sequence[Lifetime],
        *,
        effectiveness: float,
        inspection_cost: float,
        minor_repair_cost: float,
        preventive_cost: float,
        failure_cost: float,
        terms: PolicyTerms = LEAST_COST,
        fineness: int = 1,
    ) -> None:
        self._stages = stages
        self._age_kept = 1 - effectiveness
        self.terms = terms
        self.prices = terms.prices(
            inspection=inspection_cost, minor=minor_repair_cost, preventive=preventive_cost, failure=failure_cost
        )
        self._cost_ratio = inspection_cost / (inspection_cost + failure_cost or 1)
        self._means = [stage.mean().item() for stage in stages]
        self._median, self._reach = (self._total(share).item() for share in (0.5, 1 - _NEVER_INSPECTED / 3))
        good, slight, bad = (bool(stage.jump_sizes().sum() > _NOTABLE_JUMPS) for stage in stages)
        # A jump in one later stage is smoothed by the other, and by the defect's age.
        self._cells = _CELLS * fineness * (4 if good or (slight and bad) else 1)
        self._exact = _EXACT_RESTARTS * fineness * (2 if good or slight or bad else 1)
        self._cycle = cache(self._work_out_cycle)
        early, self._onset_median, late = stages[0].quantile(floats([0.25, 0.5, 0.75])).tolist()
        span = self._reach / min(self._onset_median, self._total(0.5, first=1).item())
        if not span < _WIDEST_SPAN:
            raise InputError(
                f"minor_stage: the longest lives last {span:.2g} times the usual time before or after a defect, and "
                f"the limit is {_WIDEST_SPAN:g}."
            )
        if 0 < self._cost_ratio < 1 / _DEAREST_FAILURE:
            # The chances that would then matter are lost in rounding.
            raise InputError(f"failure_cost: with a minor_stage it may be at most {_DEAREST_FAILURE:g} inspections.")
        self.saw_toothed = good or slight or bad or late < 1.6 * early

    def _total(self, share: float, first: int = 0) -> Floats:
        return floats(sum(stage.quantile(floats(share)) for stage in self._stages[first:]))

    def _restart_at(self, place: Floats) -> Floats:
        return np.where(place <= self._exact, place, self._exact * np.exp(place / self._exact - 1))

    def _place_of(self, restart: Floats) -> Floats:
        return np.where(restart <= self._exact, restart, self._exact * (1 + np.log(restart / self._exact)))

    def _moves(self, spells: StageSpells, restarts: Floats, last: int) -> Floats:
        """For each spell, the chance of a next one at each place up to the `last`, which stands for all beyond."""
        places = np.minimum(self._place_of(restarts[:, None] + spells.periods), last)
        below = np.floor(places)
        # The stencil looks only ahead, so that the places can be worked through in order.
        weights = np.vander((places - below).ravel(), len(_STENCIL), increasing=True) @ _TO_WEIGHTS
        targets = np.minimum(below[..., None].astype(int) + _STENCIL, last)
        targets += (last + 1) * np.arange(len(restarts))[:, None, None]
        moves = np.bincount(
            targets.ravel(), (weights * spells.repaired.reshape(-1, 1)).ravel(), len(restarts) * (last + 1)
        )
        return floats(moves.reshape(len(restarts), -1))

    @quietly
    def _work_out_cycle(self, interval: float) -> tuple[float, ...]:
        """The inspections, minor repairs, chance of a failure, chance of a planned renewal, and running time."""
        unattended = (0.0, 0.0, 1.0, 0.0, sum(self._means))
        if interval >= self._reach:
            return unattended
        doublings = np.ceil(np.log2(max(_CELLS_IN_A_LIFE * interval / self._median / _CELLS, 1)))
        for_onset = min(np.ceil(np.log2(_CELLS_IN_A_LIFE * interval / self._onset_median / _CELLS)), _ONSET_DOUBLINGS)
        cells = int(min(self._cells * 2 ** max(doublings, for_onset), _MOST_CELLS))
        last = int(self._place_of(floats(_LAST_RESTART)).item()) if self._age_kept else 0
        arriving = np.eye(1, last + 1)[0]
        totals = np.zeros(5)
        # A long interval needs more cells, but fewer restarts.
        at_once = max(int(_RESTARTS_AT_ONCE / 4**doublings), 1)
        for first in range(0, last + 1, at_once):
            restarts = self._restart_at(np.arange(first, min(first + at_once, last + 1), dtype=float))
            spells = spells_from(self._stages, self._age_kept * interval * restarts, interval, cells)
            running = spells.after_defect + np.where(restarts == 0, self._means[0], spells.before_defect)
            ending = spells.failed + spells.renewed
            repaired = spells.repaired.sum(axis=1)
            per_spell = np.column_stack([spells.inspections, repaired, spells.failed, spells.renewed, running])
            if first == 0 and spells.inspections[0] < _NEVER_INSPECTED:
                return unattended
            for row, moves in enumerate(self._moves(spells, restarts, last)):
                onward = slice(first + row + 1, None)
                visits = arriving[first + row] / max(ending[row] + moves[onward].sum(), _ENDLESS)
                arriving[onward] += visits * moves[onward]
                totals += visits * per_spell[row]
                if np.abs(arriving[onward]).sum() < _NEGLIGIBLE:
                    return tuple(np.maximum(totals, 0))
        return (np.nan,) * len(totals)

    @override
    @quietly
    def cycle(self, interval: Floats) -> Cycle:
        inspections, repairs, failed, renewed, running = one_by_one(self._cycle, interval)
        jobs = {"inspection": inspections, "minor": repairs, "preventive": renewed, "failure": failed}
        return Cycle(jobs, running, 1 - np.minimum(failed, 1))

    @override
    def limit(self) -> Performance:
        return renewal_reward(self.prices, {"failure": floats(1)}, floats(sum(self._means)), floats(0))

    @override
    def typical_interval(self) -> Floats:
        return self._total(0.6, first=1)

    @override
    def candidates(self) -> Floats:
        shortest = np.minimum(self._onset_median * max(self._cost_ratio, 1e-3), self._total(0.5, first=1)) / 4
        longest = self._total(0.999)
        count = int(np.clip((12 if self.saw_toothed else 6) * np.log(longest / shortest).item(), 30, 120))
        return merge_rows(spread(shortest, longest, count), spread(longest, self._reach, 5))
