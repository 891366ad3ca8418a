"""Whether the second failures of pairs follow from their first ones, as they would if the units were independent."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.weibull_profile import WeibullProfile
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.groups import Groups
from wearwise.reliability.numerics.simulation import Estimated
from wearwise.reliability.systems.dependent_pair import DependentPair, independent_mean_life

_RECORDS_AT_ONCE = 30_000
_RESAMPLES = 500


class KolmogorovDistance(NamedTuple):
    """Kolmogorov's distance on each side, times the root of the number of records, for each sample."""

    sooner: Floats
    later: Floats

    @classmethod
    def of(cls, expected: Floats) -> "KolmogorovDistance":
        """The distances from the expected share failed at each sorted age, with a column for each sample."""
        count = len(expected)
        gaps = np.arange(count)[:, None] / count - expected
        return cls((gaps.max(axis=0) + 1 / count) * np.sqrt(count), -gaps.min(axis=0) * np.sqrt(count))

    @property
    def statistic(self) -> Floats:
        """The two-sided statistic. It is 0 for a sample that could not be fitted, which would raise no alarm."""
        return np.nan_to_num(np.maximum(self.sooner, self.later))


class FirstFailures:
    """The Weibull of one unit, fitted to each row of first failures."""

    @quietly
    def __init__(self, ages: Floats) -> None:
        ones = np.ones(ages.size)
        groups = Groups(np.full(len(ages), ages.shape[1]))
        fits = WeibullProfile(time=ages.ravel(), entry=0 * ones, failures=ones, weight=ones, groups=groups).fit()
        self._ages = ages
        self._either = Weibull(fits.shape, fits.scale)
        self.unit = self._either.scaled(0.5)
        self.reason = fits.reason

    def misfit(self) -> Floats:
        """The Kolmogorov statistic of each sample's first failures against their own fit."""
        return KolmogorovDistance.of(self._either.failure_probability(np.sort(self._ages).T)).statistic

    def distance(self, second: Floats) -> KolmogorovDistance:
        """The distance of the `second` failures from the distribution that independent units would give them."""
        return KolmogorovDistance.of(self.unit.failure_probability(np.sort(second).T) ** 2)


class NullDistribution:
    """The simulated distribution of a test statistic under the null hypothesis."""

    def __init__(self, simulated: Floats) -> None:
        self._sorted = np.sort(simulated)

    def p_value(self, statistic: float) -> Estimated:
        """The Monte Carlo p-value of an observed statistic, with its standard error."""
        count = len(self._sorted)
        share = floats((1 + np.sum(self._sorted >= statistic)) / (1 + count))
        return Estimated(share, np.sqrt(share * (1 - share) / count))

    def cut_off(self, level: float) -> Estimated:
        """The critical value, with its standard error: a statistic above it has a p-value of at most `level`."""
        count = len(self._sorted)
        rank = count - int(level * (count + 1) + 1e-9)
        spread = np.sqrt(count * level * (1 - level))
        low, high = np.interp([rank - 2 * spread, rank + 2 * spread], np.arange(count), self._sorted)
        return Estimated(floats(self._sorted[rank]), floats((high - low) / 4))


def simulate_independence(
    random: np.random.Generator, count: int, replications: int
) -> tuple[NullDistribution, NullDistribution]:
    """The distance of the second failures and the misfit of the first, for samples of `count` independent pairs.

    Neither changes with a power or a multiple of the ages, so exponential units stand for every Weibull.
    """
    distances = []
    misfits = []
    for size in _batches(count, replications):
        first = random.standard_exponential(size) / 2
        fitted = FirstFailures(first)
        distances.append(fitted.distance(first + random.standard_exponential(size)).statistic)
        misfits.append(fitted.misfit())
    return NullDistribution(np.concatenate(distances)), NullDistribution(np.concatenate(misfits))


def simulate_dependence(
    pairs: Sequence[DependentPair], random: np.random.Generator, count: int, replications: int
) -> Floats:
    """The statistic, by pair and sample. The pairs must differ only in their survivors."""
    statistics = []
    for size in _batches(count, replications):
        first = pairs[0].draw_first(random, size)
        fitted = FirstFailures(first)
        statistics.append([fitted.distance(pair.draw_second(random, first)).statistic for pair in pairs])
    return np.concatenate(statistics, axis=1)


@quietly
def life_lost_error(first: Floats, second: Floats, random: np.random.Generator) -> float:
    """The standard error of the share of the independent mean life that the records fall short by, by resampling."""
    ratios = []
    for size in _batches(len(first), _RESAMPLES):
        rows = random.integers(len(first), size=size)
        ratios.append(second[rows].mean(axis=1) / independent_mean_life(FirstFailures(first[rows]).unit))
    return float(np.nanstd(np.concatenate(ratios)))


def share_above(statistics: Floats, cut_off: Estimated) -> Estimated:
    """The share of the statistics above the critical value: the test's power. Its error includes the cut-off's."""
    low, share, high = (np.mean(statistics > cut_off.mean + side * cut_off.standard_error) for side in (2, 0, -2))
    # Half an alarm and half a miss are added, so that a share of 0 or 1 does not pass for exact.
    eased = (share * len(statistics) + 0.5) / (len(statistics) + 1)
    return Estimated(floats(share), floats(np.sqrt(eased * (1 - eased) / len(statistics) + ((high - low) / 4) ** 2)))


def _batches(count: int, replications: int) -> Iterator[tuple[int, int]]:
    at_once = max(_RECORDS_AT_ONCE // count, 1)
    for done in range(0, replications, at_once):
        yield min(at_once, replications - done), count
