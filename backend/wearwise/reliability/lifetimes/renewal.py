"""The renewal function: the failures to expect when each one is followed by a new unit."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.jumps import Staircase
from wearwise.reliability.lifetimes.smooth import SmoothLifetime
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.series import multiply, reciprocal, renewal_sequence

_TABLE_STEPS = 8192
_TABLE_RATIO = 4
_FEWEST_STEPS = 32
# Between two extrapolated tables. The finer one, which is kept, is several times closer still.
_TABLES_AGREE = 5e-7
_LATTICE_STEPS = 2**17
_FURTHEST_LATTICE = 1000
_JUMPS_LISTED = 3000


def accumulate_over_renewals(lifetime: Lifetime, ages: Floats, first_life: Floats) -> Floats:
    """Solve Z(t) = z(t) + integral of Z(t - x) dF(x), for one lifetime, on evenly spaced `ages` from 0.

    `first_life` is z: what is expected to accrue by each age within the first life. Z is the same over all lives;
    with z = F it is the renewal function. Z is taken as linear between ages and integrated exactly against dF, which
    keeps the mean life exact however coarse the steps, and copes with a density that is infinite at 0.
    """
    step = ages[1]
    return _accumulate(np.diff(lifetime.restricted_mean(np.append(ages, ages[-1] + step))) / step, first_life)


def _accumulate(mean_survival: Floats, first_life: Floats) -> Floats:
    one_less_kernel = mean_survival.copy()
    one_less_kernel[1:] -= mean_survival[:-1]
    return multiply(first_life, reciprocal(one_less_kernel), len(mean_survival))


class RenewalFunction:
    """M(t) for one lifetime, at any age, as three parts.

    The first failure is F(t), which is known exactly. Later failures that follow nothing but jumps of F fall on exact
    ages, and are found on a lattice, up to `reach` at least. The rest is continuous, and is read from the finest of a
    ladder of tables that covers the age, so that it is as accurate for a short interval as for a long one.
    """

    def __init__(self, lifetime: Lifetime, reach: float) -> None:
        self._lifetime = lifetime
        self._tables: dict[int, Floats] = {}
        self._first_jumps = Staircase.of(lifetime)
        step = _common_step(self._first_jumps.ages)
        self._reach = max(reach, min(step * _LATTICE_STEPS, _FURTHEST_LATTICE * reach))
        self._later_jumps = _later_jumps(self._first_jumps, self._reach, step)

    def jumps(self) -> Floats:
        """The earliest ages at which a second or later failure has a probability of its own."""
        return self._later_jumps.ages[:_JUMPS_LISTED]

    def __call__(self, age: Floats) -> Floats:
        """The expected number of failures from new up to each age, which must be above 0."""
        rungs = np.ceil(np.log(age / self._reach) / np.log(_TABLE_RATIO) - 1e-12).astype(int)
        later = np.where(rungs <= 0, self._later_jumps(age), 0)
        for rung in np.unique(rungs).tolist():
            if rung not in self._tables:
                self._tables[rung] = self._table(rung)
            rows = rungs == rung
            later[rows] += _cubic(self._tables[rung], age[rows] / self._end(rung))
        return self._lifetime.failure_probability(age) + np.maximum(later, 0)

    def _end(self, rung: int) -> float:
        return self._reach * float(_TABLE_RATIO) ** rung

    def _table(self, rung: int) -> Floats:
        if self._lifetime.failure_probability(floats(self._end(rung))) < 1e-10:
            return np.zeros(4)
        quick = self._extrapolated(rung) if isinstance(self._lifetime, SmoothLifetime) else None
        return (
            self._solved(rung, self._sampled(rung, np.arange(_TABLE_STEPS + 1) / _TABLE_STEPS))
            if quick is None
            else quick
        )

    def _extrapolated(self, rung: int) -> Floats | None:
        """A table by Richardson extrapolation from short ones. None if they do not converge."""
        # Steps longer than the scatter of the lives would all agree in missing its ripples.
        needed = np.clip(2 * self._end(rung) / self._scatter, _FEWEST_STEPS, _TABLE_STEPS)
        if not needed <= _TABLE_STEPS / 8:
            return None
        steps = 4 << math.ceil(math.log2(needed))
        samples = self._sampled(rung, np.arange(steps + 1) / steps)
        coarsest, coarse = (self._solved(rung, samples[:, ::stride]) for stride in (4, 2))
        previous = (4 * coarse[::2] - coarsest) / 3
        while True:
            fine = self._solved(rung, samples)
            table = (4 * fine[::2] - coarse) / 3
            read = np.arange(len(table) // _TABLE_RATIO, len(table))
            gap = np.abs(_cubic(previous, 2 * read / steps) - table[read])
            if np.all(gap <= _TABLES_AGREE * (table[read] + samples[1, 2 * read]) + 1e-16):
                return table
            if steps >= _TABLE_STEPS / 2:
                return None
            between = self._sampled(rung, (np.arange(steps) + 0.5) / steps)
            samples = np.insert(samples, np.arange(1, steps + 1), between, axis=1)
            coarse = fine
            previous = table
            steps = 2 * steps

    @cached_property
    def _scatter(self) -> float:
        return float(np.ptp(self._lifetime.quantile(floats([0.25, 0.75]))))

    def _sampled(self, rung: int, shares: Floats) -> Floats:
        """Rows of the ages so far along a table, and of F and the restricted mean there."""
        ages = shares * self._end(rung)
        return np.array([ages, self._lifetime.failure_probability(ages), self._lifetime.restricted_mean(ages)])

    def _solved(self, rung: int, samples: Floats) -> Floats:
        ages, first, lived = samples
        # The step beyond the last age would only ever multiply F(0).
        mean_survival = np.append(lived[1:] - lived[:-1], 0) / ages[1]
        forcing = first.copy()
        if rung <= 0 and len(self._first_jumps.ages):
            first = first - self._first_jumps(ages)
            restarts = self._first_jumps.spread_over(ages) + self._later_jumps.spread_over(ages)
            forcing = first + multiply(first, restarts, len(ages))
        elif not len(self._first_jumps.ages):
            # Where F starts with an infinite slope it is far from linear between ages. Add what the chords cut off.
            bulges = 1 - mean_survival[:-1] - (first[1:] + first[:-1]) / 2
            forcing[1:] += multiply(bulges, first[1:] - first[:-1], len(bulges))
        return floats(_accumulate(mean_survival, forcing) - first)


def _common_step(ages: Floats) -> float:
    """The longest step of which all the ages are whole multiples, or 0 if there is none to speak of."""
    if not len(ages):
        return 0.0
    ratios = [Fraction(age / ages[0]).limit_denominator(10_000) for age in ages.tolist()]
    step = float(ages[0]) / min(math.lcm(*(ratio.denominator for ratio in ratios)), _LATTICE_STEPS)
    return step if np.allclose(ages / step, np.rint(ages / step), rtol=1e-13, atol=0) else 0.0


def _later_jumps(first: Staircase, reach: float, step: float) -> Staircase:
    ages = first.ages[first.ages <= reach]
    sizes = first.sizes[first.ages <= reach]
    if not len(ages):
        return Staircase(ages, sizes)
    # With no common step the jumps are moved slightly earlier, so that "just before" errs on the safe side.
    step = max(step, reach / _LATTICE_STEPS)
    rows = np.maximum(np.floor(ages / step * (1 + 1e-12)).astype(int), 1)
    chances = floats(np.bincount(rows, sizes, int(reach / step) + 2))
    later = (renewal_sequence(chances[1:]) - chances)[1:]
    kept = np.flatnonzero(later > 1e-13)
    return Staircase((kept + 1) * step, later[kept])


def _cubic(table: Floats, share: Floats) -> Floats:
    """Lagrange interpolation through the four nearest rows, a `share` of the way along the table."""
    position = share * (len(table) - 1)
    row = np.minimum(np.maximum(position.astype(int), 1), len(table) - 3)
    x = position - row
    outer = x * (x - 1) / 6 * ((x + 1) * table[row + 2] - (x - 2) * table[row - 1])
    return floats(outer + (x + 1) * (x - 2) / 2 * ((x - 1) * table[row] - x * table[row + 1]))
