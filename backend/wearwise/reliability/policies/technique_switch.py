"""Periodic readings of gamma wear with an error: by a cheap technique at first, and by a precise one later."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.policies.wear_grid import StationaryGammaWear, close_in, share_below

MOST_INSPECTIONS = 1000
SHORTEST_SHARE_OF_LIFE = 1 / 100
_MOST_DOWNTIME_STEPS = 500
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


class Technique(NamedTuple):
    """An inspection technique: the standard deviation of its reading error, and the cost of one inspection."""

    error: float
    cost: float


class SwitchPlan(NamedTuple):
    """An inspection interval, the reading that calls for renewal, and when to switch technique."""

    interval: float
    limit: float
    first_precise: int | None
    """The number of the first inspection by the precise technique. None if it is never used."""


@dataclass(frozen=True)
class TwoTechniques:
    """Gamma wear with a failure that shows only at inspections, the two techniques, and the costs."""

    wear: StationaryGammaWear
    failure_level: float
    coarse: Technique
    precise: Technique
    preventive_cost: float
    failure_cost: float
    downtime_cost_rate: float
    downtime_step: float | None = None

    @property
    def life(self) -> float:
        """A rough time from new to the failure level, which sets the scale of the search."""
        return self.wear.typical_life(self.failure_level)

    @property
    def search_levels(self) -> int:
        """The number of wear levels in the grid that the search uses."""
        return int(np.clip(15 * math.sqrt(self.wear.rate * self.failure_level), 80, 250))

    def limits(self) -> Floats:
        """The limits to try first: from renewing at every inspection to renewing only on failure."""
        error = max(self.coarse.error, self.precise.error)
        top = self.failure_level
        return np.concatenate([error * floats([-6, -2, -1]), np.linspace(0, top, 21), top + error * floats([1, 2, 6])])

    def downtime(self, room: Floats, interval: float) -> Floats:
        """The mean time that a unit lies failed in an interval that it begins with this room for wear."""
        speed = self.wear.shape_rate
        room = self.wear.rate * room
        if step := self.downtime_step:
            if interval > _MOST_DOWNTIME_STEPS * step:
                raise InputError(f"downtime_step: an interval may span at most {_MOST_DOWNTIME_STEPS} of them.")
            moments = np.arange(step, interval, step)
            return floats(np.minimum(step, interval - moments) @ special.gammaincc(speed * moments[:, None], room))
        # Before `first` it cannot have failed, and by `last` it must have.
        first, last = np.clip(floats([room - 7 * np.sqrt(room), room + 7 * np.sqrt(room) + 15]) / speed, 0, interval)
        failed = 1 - special.gammainc(speed * (first + (last - first) * (_NODES[:, None] + 1) / 2), room)
        return floats(_WEIGHTS @ failed * (last - first) / 2 + (interval - last))


class AtInterval:
    """The renewal cycles of every limit and every switch, for one interval."""

    def __init__(self, model: TwoTechniques, interval: float, levels: int) -> None:
        self._model = model
        self._interval = interval
        self._levels, self._moves, failing = model.wear.on_grid(model.failure_level, levels, interval)
        downtime = model.downtime(model.failure_level - self._levels, interval)
        # What an interval brings, by the level at its start: inspections, failures and downtime.
        self._brings = floats([np.ones(levels), failing, downtime])

    def _to_the_end(self, kept: Floats) -> Floats:
        """(levels, 3, rules): what is yet to come under one technique. Wear never falls, so this runs from the top."""
        leaving = 1 - self._moves[0, 0] * kept.T
        to_come = np.zeros((len(self._levels), 3, len(kept)))
        if_kept = np.zeros((len(self._levels), 3 * len(kept)))
        for level in reversed(range(len(self._levels))):
            onward = (self._moves[level, level:] @ if_kept[level:]).reshape(3, -1)
            to_come[level] = (self._brings[:, level, None] + onward) / leaving[level]
            if_kept[level] = (to_come[level] * kept[:, level]).ravel()
        return to_come

    def cycles(self, limits: Floats, latest: int = MOST_INSPECTIONS) -> Floats:
        """(4, switches, limits): a cycle's cost, length, chance of failure and downtime.

        Row j has inspection j + 1 as the first precise one, as far as units get. The last row never switches.
        """
        model = self._model
        kept = [share_below(limits, self._levels, technique.error) for technique in (model.coarse, model.precise)]
        all_coarse, all_precise = np.split(self._to_the_end(np.vstack(kept)), 2, axis=2)
        all_precise = np.ascontiguousarray(all_precise.transpose(2, 1, 0))
        mass = np.eye(1, len(self._levels)).repeat(len(limits), axis=0)
        so_far = np.zeros((len(limits), 3))
        before, after = list[Floats](), list[Floats]()
        while len(before) < latest and mass.sum(axis=1).max() > 1e-7:
            before.append(so_far)
            after.append((all_precise @ mass[:, :, None])[:, :, 0])
            so_far = so_far + mass @ self._brings.T
            mass = mass @ self._moves * kept[0]
        coarse, precise = floats([*before, all_coarse[0].T]), floats([*after, 0 * so_far])
        inspections, failure, downtime = (coarse + precise).transpose(2, 0, 1)
        failure = np.clip(failure, 0, 1)
        cost = model.coarse.cost * coarse[..., 0] + model.precise.cost * precise[..., 0]
        cost += model.failure_cost * failure + model.preventive_cost * (1 - failure)
        return floats([cost + model.downtime_cost_rate * downtime, self._interval * inspections, failure, downtime])

    def cost_rates(self, limits: Floats, latest: int = MOST_INSPECTIONS) -> Floats:
        """The long-run cost rate by switch (rows, as in `cycles`) and limit."""
        cost, length, _, _ = self.cycles(limits, latest)
        return floats(cost / length)

    def cycle(self, limit: float, first_precise: int | None) -> Floats:
        """One plan's expected cost, length, probability of failure and downtime per cycle."""
        return self.cycles(floats(limit), first_precise or 1)[:, -2 if first_precise else -1, 0]


class SwitchSearch(NamedTuple):
    """The best plan, the best with each technique alone, and the cost curve over `intervals`."""

    best: SwitchPlan
    coarse_only: SwitchPlan
    precise_only: SwitchPlan
    intervals: Floats
    cost_rates: Floats
    """The least cost at each of the intervals."""


def best_plans(
    model: TwoTechniques,
    *,
    interval: float | None,
    limit: float | None,
    first_precise: int | None,
    interval_step: float | None,
    limit_step: float | None,
) -> SwitchSearch:
    """Optimise whichever of the interval, the limit and the switch is None; and each technique alone likewise."""

    def by_kind(rates: Floats) -> Floats:
        switching = rates[min(first_precise, len(rates)) - 1] if first_precise else rates.min(axis=0)
        return floats([switching, rates[-1], rates[0]])

    @cache
    def best_limits(interval: float, levels: int = model.search_levels, rounds: int = 1) -> tuple[Floats, Floats]:
        at = AtInterval(model, interval, levels)
        limits, rates = close_in(
            lambda limits: by_kind(at.cost_rates(limits)),
            model.limits() if limit is None else floats(limit),
            rounds=rounds,
            parts=5,
            step=limit_step if limit is None else None,
        )
        return limits[rates.argmin(axis=1)], rates.min(axis=1)

    step = None if interval else interval_step
    spread = np.maximum(model.life * np.geomspace(SHORTEST_SHARE_OF_LIFE, 4, 18), step or 0)
    intervals, rates = close_in(
        lambda intervals: floats([best_limits(length)[1] for length in intervals.tolist()]).T,
        floats(interval) if interval else spread,
        rounds=5,
        step=step,
        rivals=0.3,
    )
    chosen = intervals[rates.argmin(axis=1)].tolist()
    limits = [float(best_limits(length, 2 * model.search_levels, 2)[0][kind]) for kind, length in enumerate(chosen)]
    if first_precise is None:
        by_switch = AtInterval(model, chosen[0], 2 * model.search_levels).cost_rates(floats(limits[0]))[:, 0]
        # A switch that hardly any unit reaches is not worth telling of.
        pays = by_switch.min() < by_switch[-1] * (1 - 1e-5)
        first_precise = int(by_switch.argmin()) + 1 if pays else None
    best, coarse, precise = map(SwitchPlan, chosen, limits, (first_precise, None, 1))
    return SwitchSearch(best, coarse, precise, intervals, rates[0])
