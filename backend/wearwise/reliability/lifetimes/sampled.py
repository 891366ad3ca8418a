"""From a lifetime to simulated lives, and from weighted lives back to a lifetime."""

from itertools import pairwise

import numpy as np
from scipy import special
from typing_extensions import override

from wearwise.reliability.lifetimes.base import JUST_BEFORE, Lifetime
from wearwise.reliability.lifetimes.composite import Mixture
from wearwise.reliability.lifetimes.tabulated import Tabulated
from wearwise.reliability.numerics.arrays import HUGE, TINY, Floats, Ints, floats, quietly, times

SAME_AGE = 1 + 1e-12
_STEPS_BETWEEN_LANDMARKS = 32
# Further apart in the tails, where few lives would make the failure rate noisy.
_KNOT_SHARES = special.expit(np.sinh(np.linspace(-2.2, 2.2, 27)) * 1.57)
_LIVES_BEYOND_A_KNOT = 25
_LIVES_IN_A_JUMP = 4
_SMALLEST_JUMP = 1e-12
_MOST_JUMPS = 1000
_BEYOND = 1.1 ** (2 ** np.arange(10.0))
_REFINEMENTS = 6


class AgeTable:
    """`age_at` for one lifetime, to about five digits, at a speed that does not depend on its family."""

    @quietly
    def __init__(self, lifetime: Lifetime) -> None:
        marks = np.clip(lifetime.landmarks()[:, 0], TINY, HUGE)
        jumps = lifetime.jumps()[:, 0]
        between = np.geomspace(marks[:-1], marks[1:], _STEPS_BETWEEN_LANDMARKS, endpoint=False).ravel()
        ages = np.concatenate([between, marks[-1:], jumps])
        # A jump is listed twice, with the H before it and after, so that all between gives its very age.
        asked = np.append(ages, jumps * JUST_BEFORE)
        order = np.argsort(asked)
        hazards = np.maximum.accumulate(lifetime.cumulative_hazard(asked[order]))
        self._log_hazards = np.log(np.clip(hazards, TINY, HUGE))
        self.ages = floats(np.append(ages, jumps)[order])
        self._log_ages = np.log(self.ages)

    @quietly
    def __call__(self, cumulative_hazard: Floats) -> Floats:
        """The age at which H reaches each value. Infinite beyond the table."""
        return floats(np.exp(np.interp(np.log(cumulative_hazard), self._log_hazards, self._log_ages, right=np.inf)))


class SampledLife(Mixture):
    """A lifetime estimated from weighted simulated lives.

    Lives that fall on one age stay a jump, infinite ones never end, and the rest are smoothed. Past the longest lives
    the failure rate keeps its trend, or stays constant if it is known to level off.
    """

    def __init__(self, lives: Floats, weights: Floats, *, levels_off: bool) -> None:
        order = np.argsort(lives)
        kept = order[weights[order] > 0]
        lives = np.maximum(lives[kept], TINY)
        weights = weights[kept] / weights.sum()
        starts = np.flatnonzero(np.append(True, lives[1:] > lives[:-1] * SAME_AGE))
        ages = lives[starts]
        shares = np.add.reduceat(weights, starts)
        counts = np.diff(starts, append=len(lives))
        exact = np.isinf(ages)
        repeated = np.flatnonzero((counts >= _LIVES_IN_A_JUMP) & (shares > _SMALLEST_JUMP))
        exact[repeated[np.argsort(shares[repeated])[-_MOST_JUMPS:]]] = True
        smooth = _smoothed(ages[~exact], shares[~exact])
        self.last_known = float(smooth.ages[-1]) if smooth else np.inf
        self.first_known = float(smooth.ages[0]) if smooth else 0.0
        """Outside these ages the curve is extrapolated."""
        if smooth and levels_off:
            smooth = _levelled(smooth)
        exact |= smooth is None
        parts: list[tuple[Lifetime, float]] = [(smooth, shares[~exact].sum())] if smooth else []
        if exact.any():
            # Rounded, so that 0.1 and 0.2 in turn end where a life of 0.3 does.
            rounded = floats([float(f"{age:.14g}") for age in ages[exact]])
            parts.append((_ExactAges(rounded, shares[exact]), shares[exact].sum()))
        super().__init__([part for part, _ in parts], [share for _, share in parts])


@quietly
def _smoothed(ages: Floats, shares: Floats) -> Tabulated | None:
    """A curve through a few of the sorted ages, and through more where it strays by more than chance would."""
    if len(ages) < 4 * _LIVES_BEYOND_A_KNOT:
        return None
    shares = shares / shares.sum()
    (below, squares_below), (above, squares_above) = (
        np.cumsum(np.stack([shares, shares**2])[:, ::way], axis=1)[:, ::way] for way in (1, -1)
    )
    early = below < 0.5
    hazards = np.where(early, -np.log1p(shares / 2 - below), -np.log(above - shares / 2))
    # Weighted lives count for fewer than they are.
    sure = np.flatnonzero(np.minimum(below**2 / squares_below, above**2 / squares_above) >= _LIVES_BEYOND_A_KNOT)
    sure = sure[(sure >= _KNOT_SHARES[0] * len(ages)) & (sure <= _KNOT_SHARES[-1] * len(ages))]
    first, last = sure[[0, -1]] if len(sure) > _LIVES_BEYOND_A_KNOT else (len(ages) // 4, 3 * len(ages) // 4)
    knots: Ints = np.unique((_KNOT_SHARES * len(ages)).astype(int))
    knots = np.concatenate([[first], knots[(knots > first) & (knots < last)][1:-1], [last]])
    for _ in range(_REFINEMENTS):
        knots = knots[np.append(True, np.diff(np.log(hazards[knots])) > 1e-12)]
        curve = Tabulated(ages[knots], hazards[knots])
        added = []
        for start, end in pairwise(knots):
            rows = np.arange(start, end, max((end - start) // 64, 1))
            gaps = np.abs(np.expm1(hazards[rows] - curve.cumulative_hazard(ages[rows]))) * above[rows]
            if gaps.max() > 2 * np.linalg.norm(shares[start : end + 1]):
                added.append(rows[gaps.argmax()])
        if not added:
            break
        knots = np.union1d(knots, added)
    return curve


@quietly
def _levelled(curve: Tabulated) -> Tabulated:
    ages, hazards = curve.ages, curve.hazards
    # Over the last quarter of H, since the last step alone is noisy.
    row = min(int(np.searchsorted(hazards, 0.75 * hazards[-1])), len(ages) - 2)
    rate = (hazards[-1] - hazards[row]) / (ages[-1] - ages[row])
    later = ages[-1] * _BEYOND[ages[-1] * _BEYOND < HUGE]
    return Tabulated(np.append(ages, later), np.append(hazards, hazards[-1] + rate * (later - ages[-1])))


class _ExactAges(Lifetime):
    """Failure at exactly one of some sorted ages, of which the last may be infinite."""

    def __init__(self, ages: Floats, shares: Floats) -> None:
        shares = shares / shares.sum()
        self._ages = ages[np.isfinite(ages)]
        self._failed = np.append(0, np.cumsum(shares))
        self._left = np.append(np.cumsum(shares[::-1])[::-1], 0)
        self._lived = np.append(0, np.cumsum(shares * ages))

    def _passed(self, age: Floats) -> Ints:
        return np.searchsorted(self._ages, age * (1 + 1e-13), side="right")

    @override
    @quietly
    def cumulative_hazard(self, age: Floats) -> Floats:
        failed = self._failed[self._passed(age)]
        left = self._left[self._passed(age)]
        return floats(np.where(failed < 0.5, -np.log1p(-failed), -np.log(left)))

    @override
    def log_hazard(self, age: Floats) -> Floats:
        return np.full(age.shape, -np.inf)

    @override
    def density(self, age: Floats) -> Floats:
        return np.zeros(age.shape)

    @override
    def limiting_hazard(self) -> Floats:
        return floats(0 if self._left[len(self._ages)] else np.inf)

    @override
    def restricted_mean(self, age: Floats) -> Floats:
        passed = self._passed(age)
        return floats(self._lived[passed] + times(self._left[passed], age))

    @override
    def jumps(self) -> Floats:
        return self._ages[:, None]

    @override
    def landmarks(self) -> Floats:
        return self.jumps() if len(self._ages) else floats([[HUGE]])
