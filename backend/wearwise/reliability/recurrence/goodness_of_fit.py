"""Whether a model of imperfect repair fits: distances between the failures and their compensator, by bootstrap."""

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.groups import Groups
from wearwise.reliability.recurrence.imperfect_fit import (
    Baseline,
    RepairFits,
    RepairModel,
    Stretches,
    baseline_of,
    fit_repairs,
)
from wearwise.reliability.recurrence.virtual_age import rejuvenated

STATISTICS = ("ks_m", "cvm_m", "ad_m", "ks_u", "cvm_u", "ad_u")
_ROWS_AT_ONCE = 40_000
# A simulated unit is cut off here, as one whose lives shrink can fail without end in a finite time.
_MOST_TIMES_THE_FAILURES = 5


@quietly
def statistics_of(data: Stretches, model: RepairModel, baseline: Baseline, fits: RepairFits) -> Floats:
    """The Kolmogorov-Smirnov, Cramer-von Mises and Anderson-Darling statistics: a row for each sample.

    The columns are `STATISTICS`: first on the martingale residuals, then on the uniform transforms of the gaps. A
    sample's units are laid end to end on the scale of the compensator.
    """
    start, end, _ = data.spans(model, fits.effect)
    hazard = baseline_of(baseline, data.samples.each(fits.shape), data.samples.each(fits.scale)).cumulative_hazard
    cuts = np.cumsum(data.samples.sizes)[:-1]
    pieces = zip(np.split(data.weight * (hazard(end) - hazard(start)), cuts), np.split(data.failed, cuts), strict=True)
    return floats([_statistics(np.cumsum(rises)[failed]) for rises, failed in pieces])


@quietly
def _statistics(total: Floats) -> list[float]:
    n = len(total)
    if n < 2:
        return [np.nan] * len(STATISTICS)
    i = np.arange(1.0, n + 1)
    before = np.append(0, total[:-1])
    inner = (i - 1) ** 2 * np.log(total / before) - (n + 2 - i) ** 2 * np.log((n + 1 - total) / (n + 1 - before))
    rises = np.sort(np.maximum(total - before, 1e-300))[::-1]
    uniform = np.exp(-rises)
    return [
        np.abs(i - total).max(),
        -np.sum((i - 1 - total) ** 3 - (i - 1 - before) ** 3) / 3,
        inner[1:].sum() / (n + 1) - (n + 1) * np.log1p(-total[0] / (n + 1)) - total[-1],
        np.sqrt(n) * np.maximum(i / n - uniform, uniform - (i - 1) / n).max(),
        np.sum((uniform - (2 * i - 1) / (2 * n)) ** 2) + 1 / (12 * n),
        -n - (2 * i - 1) @ (np.log(-np.expm1(-rises))[::-1] - rises) / n,
    ]


@quietly
def simulate_like(
    data: Stretches, model: RepairModel, baseline: Baseline, fit: RepairFits, count: int, random: np.random.Generator
) -> Stretches:
    """`count` samples of the same units, simulated from the fit.

    A unit whose record ends at a failure gets as many failures. Any other is observed for as long.
    """
    first = np.flatnonzero(data.number == 0)
    last = np.append(first[1:], len(data.gap)) - 1
    life = baseline_of(baseline, fit.shape, fit.scale)
    effect = fit.effect
    most = np.where(data.failed[last], data.number[last] + 1, _MOST_TIMES_THE_FAILURES * (data.number.max() + 10))
    left = np.tile(np.where(data.failed[last], np.inf, np.add.reduceat(data.gap, first)), count)
    unit = np.arange(len(left))
    age = floats(np.zeros(len(left)))
    rows = []
    for number in range(int(most.max())):
        weight = data.weight[first[unit % len(first)]]
        gap = life.age_at(life.cumulative_hazard(age) + random.standard_exponential(len(unit)) / weight) - age
        if model == "quasi-renewal":
            gap *= effect**number
        else:
            age = rejuvenated(model, age, gap, 1 - effect)
        rows.append(np.array([unit, np.minimum(gap, left), gap < left, np.full(len(unit), number), weight]))
        going = (gap < left) & (number + 1 < most[unit % len(first)])
        unit = unit[going]
        age = age[going]
        left = (left - gap)[going]
        if not len(unit):
            break
    table = np.concatenate(rows, axis=1)
    owner, gaps, failed, numbers, weights = table[:, np.argsort(table[0], kind="stable")]
    samples = Groups(np.bincount(owner.astype(int) // len(first), minlength=count))
    return Stretches(gaps, failed > 0, numbers.astype(int), weights, samples)


def bootstrap(
    data: Stretches, model: RepairModel, baseline: Baseline, fit: RepairFits, count: int, random: np.random.Generator
) -> Floats:
    """The statistics of a parametric bootstrap, with each sample refitted. Samples that allow no fit are dropped."""
    batches = []
    at_once = max(_ROWS_AT_ONCE // len(data.gap), 2)
    for done in range(0, count, at_once):
        samples = simulate_like(data, model, baseline, fit, min(at_once, count - done), random)
        batches.append(statistics_of(samples, model, baseline, fit_repairs(samples, model, baseline, steps=9)))
    table = np.concatenate(batches)
    return floats(table[~np.isnan(table).any(axis=1)])
