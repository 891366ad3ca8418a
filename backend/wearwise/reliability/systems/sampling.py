"""The simulated lives of a module in which order matters."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.sampled import SAME_AGE, SampledLife
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.simulation import Estimated, estimate_ratio, even_shares
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.gate_states import Wiring
from wearwise.reliability.systems.histories import first_failures
from wearwise.reliability.systems.parts import FixedChance, PartLives
from wearwise.reliability.systems.rewriting import in_some_order
from wearwise.reliability.systems.structure import Gate

BATCHES = 32
MOST_STEPS = 500_000_000
FEWEST_FAILURES = 50
"""An estimate that rests on fewer simulated failures than this is not trusted, and nor is its standard error."""
_STEPS_TO_DRAW_A_LIFE = 20
_FEWEST_IN_A_BATCH = 16
_STRETCH = 0.3
_HIGHEST_HAZARD = 150


def in_batches(replications: int) -> int:
    """The number of histories to simulate: at least `replications`, in batches whose size is a power of 2."""
    return BATCHES << math.ceil(math.log2(max(replications / BATCHES, _FEWEST_IN_A_BATCH)))


def require_small_enough(modules: Iterable[Gate], histories: int) -> None:
    """Refuse to simulate these modules if so many histories would take over `MOST_STEPS` steps."""
    steps_per_history = sum(
        len(module.parts) * (_STEPS_TO_DRAW_A_LIFE + sum(len(gate.inputs) for gate in module.gates()))
        for module in modules
    )
    if (size := steps_per_history * histories) > MOST_STEPS:
        most = 1 << max((MOST_STEPS // steps_per_history).bit_length() - 1, 0)
        advice = f"Set replications to {most:,} or fewer" if most >= in_batches(1) else "Split it"
        raise InputError(
            f"This system is too large to simulate: {histories:,} histories take {size:,} steps, and the limit is "
            f"{MOST_STEPS:,}. {advice}.",
            size=size,
            limit=MOST_STEPS,
        )


class Influence(NamedTuple):
    """Each part's effect on the module's probability of being down."""

    rise: Estimated
    """The rise in that probability from the part never failing to its being down from the start."""
    share: Estimated
    """The share of that probability that would go if the part never failed."""


class Module:
    """A part of a system in which the order of failures matters, simulated by randomised quasi-Monte Carlo.

    Each batch is a scrambled Sobol sequence, so the spread between batches gives standard errors. Very short and very
    long lives are oversampled, and weighted down to match (importance sampling).
    """

    def __init__(self, structure: Gate, parts: Mapping[str, PartLives], histories: int, seed: tuple[int, int]) -> None:
        self.structure = structure
        self.histories = histories
        self.seed = seed
        self.parts = [parts[name] for name in structure.parts]
        ageing = {name for name in structure.parts if parts[name].hot or parts[name].fixed_chance is not None}
        self.wiring = Wiring(structure, ageing)

    @cached_property
    def life(self) -> SampledLife:
        """The module's time to failure, smoothed from the simulated lives."""
        ages, weights = self._sample
        # The failure rate stays bounded if parts whose own rates do are enough to keep it up.
        worn_out = {
            name: np.isinf(part.life.limiting_hazard())
            for name, part in zip(self.structure.parts, self.parts, strict=True)
        }
        return SampledLife(ages.ravel(), weights.ravel(), levels_off=not self.structure.is_down(worn_out).item())

    def chances(self, ages: Floats) -> tuple[Estimated, Floats]:
        """The probabilities of being down and of being up at each of the sorted ages, counted with no smoothing."""
        lives, weights = self._sample
        places = np.searchsorted(ages * SAME_AGE, lives)
        ended = np.stack([np.bincount(*batch, len(ages) + 1) for batch in zip(places, weights, strict=True)], axis=1)
        totals = weights.sum(axis=1)
        down = estimate_ratio(ended.cumsum(axis=0)[:-1], totals)
        up = estimate_ratio(ended[:0:-1].cumsum(0)[::-1], totals)
        error = np.where(down.mean < 0.5, down.standard_error, up.standard_error)
        return Estimated(np.minimum(down.mean, 1), error), np.minimum(up.mean, 1)

    @quietly
    def bounds(self, ages: Floats) -> Floats:
        """Lower and upper bounds on the probability of being down at each of the sorted ages.

        Both are the estimate itself where enough histories failed for it and its standard error to be trusted.
        """
        lives, weights = (table.ravel() for table in self._sample)
        places = np.searchsorted(ages * SAME_AGE, lives)
        total, squares = (np.bincount(places, weights**power, len(ages) + 1).cumsum()[:-1] for power in (1, 2))
        down, error = self.chances(ages)[0]
        # Weighted failures count for fewer than they are.
        is_sure = total**2 / squares >= FEWEST_FAILURES
        if is_sure.all():
            return floats([down, down])
        # Failures with a chance of over 10 in so many histories would hardly have been missed.
        unseen = down + 4 * error + 10 / self.histories
        return np.where(is_sure, down, [np.zeros_like(down), np.minimum(self._down_in_any_order(ages), unseen)])

    def _down_in_any_order(self, ages: Floats) -> Floats:
        """An upper bound: every part runs, waits and is called from the start, and the order does not matter."""
        chances = {
            name: part.life.failure_probability(ages)
            + (part.waiting_life.failure_probability(ages) if part.waiting_life else 0)
            + part.start_failure_chance
            for name, part in zip(self.structure.parts, self.parts, strict=True)
        }
        try:
            diagram = Diagram(in_some_order(self.structure))
        except InputError:
            return np.ones_like(ages)
        return diagram.down_chance({name: np.minimum(chance, 1) for name, chance in chances.items()})

    def error_of_mean(self, ages: Floats, values: Floats) -> float:
        """The standard error of the mean of a function of its life, which has these values at these ages."""
        lives, weights = self._sample
        amounts = (weights * np.interp(lives, ages, values)).sum(axis=1)
        scale = amounts.max() or 1
        return float(scale * estimate_ratio(amounts / scale, weights.sum(axis=1)).standard_error)

    @quietly
    def influence(self, age: float) -> Influence:
        """Each part's influence at this age, by rerunning some histories with that part perfect and then failed."""
        count = len(self.parts)
        size = max((self.histories // BATCHES) >> count.bit_length(), _FEWEST_IN_A_BATCH)
        own = np.arange(count)
        sums = []
        for lives, weights in self._draws(size):
            varied = np.repeat(lives[:, :, None], 2 * count + 1, axis=2)
            varied[:, own, own] = np.inf
            varied[:, own, count + own] = 0
            ends = first_failures(self.wiring, *varied.reshape(len(lives), count, -1)).reshape(-1, size)
            sums.append(np.append((ends <= age * SAME_AGE) @ weights, weights.sum()))
        perfect, failed, (plain, totals) = np.split(np.stack(sums, axis=1), [count, 2 * count])
        return Influence(estimate_ratio(failed - perfect, totals), estimate_ratio(plain - perfect, plain))

    @cached_property
    def _sample(self) -> tuple[Floats, Floats]:
        """Lives and their weights, with a row for each batch."""
        batches = [(first_failures(self.wiring, *lives), w) for lives, w in self._draws(self.histories // BATCHES)]
        ages, weights = np.stack(batches, axis=1)
        return ages, weights

    def _draws(self, size: int) -> Iterator[tuple[Floats, Floats]]:
        """For each batch, the parts' lives when running, waiting and called, and each history's weight."""
        random = np.random.default_rng(self.seed)
        starts = [part.start_failure_chance for part in self.parts]
        tables = [
            *(part.age_at for part in self.parts),
            *(part.waiting_age_at for part in self.parts),
            *(FixedChance(chance).age_at if chance else None for chance in starts),
        ]
        drawn = [(row, table) for row, table in enumerate(tables) if table]
        # The weights multiply, so the more lives there are, the less each is stretched.
        stretch = _STRETCH / len(drawn)
        for _ in range(BATCHES):
            even = special.logit(even_shares(random, len(drawn), size) + 2.0**-31)
            odds = even * (1 + stretch * even**2)
            hazards = np.logaddexp(0, odds)
            log_ratios = odds - 2 * hazards - even + 2 * np.logaddexp(0, even) + np.log1p(3 * stretch * even**2)
            lives = np.full((len(tables), size), np.inf)
            for (row, table), row_hazards in zip(drawn, np.minimum(hazards, _HIGHEST_HAZARD), strict=True):
                lives[row] = table(row_hazards)
            yield lives.reshape(3, -1, size), floats(np.exp(log_ratios.sum(axis=0)))
