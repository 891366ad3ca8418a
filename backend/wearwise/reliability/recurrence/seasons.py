"""Seasons: a factor on the failure rate for each twelfth of the year."""

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import Floats, finite_or, floats, quietly, rises, running_total

YEAR = 365.2425
MONTH = YEAR / 12
"""In days. Day numbers count from 1 on a first of January, so these twelfths are within three days of the months."""
_FEWEST_YEARS, _FEWEST_FAILURES = 2, 48
_SIGNIFICANCE = 0.001


def month_edges(first_day: float, last_day: float) -> Floats:
    """The starts of the months in the most whole years that fit between these days, and the end of the last."""
    last = np.floor((last_day - 1) / MONTH)
    years = (last - np.ceil((first_day - 1) / MONTH)) // 12
    return floats(1 + MONTH * (last + np.arange(-12 * max(years, 0), 1)))


@quietly
def fit_season(edges: Floats, observed: Floats, expected: Floats) -> Floats | None:
    """Twelve factors from January on, with a mean of 1. None unless the months clearly differ alike from year to year.

    The counts are for the months between `month_edges`. Each year has its own level. The months' differences are set
    against the scatter that is left, by a two-way analysis of variance, and shrunk by the share that is noise.
    """
    years = len(observed) // 12
    if years < _FEWEST_YEARS or observed.sum() < _FEWEST_FAILURES:
        return None
    counts, means = observed.reshape(years, 12), expected.reshape(years, 12)
    means = finite_or(means * (counts.sum(axis=1) / means.sum(axis=1))[:, None], 0)
    by_month, by_year = means.sum(axis=0), means.sum(axis=1)
    freedom = 11 * (np.count_nonzero(by_year) - 1)
    if not by_month.all() or freedom < 1:
        return None
    # On the scale of square roots, chance scatters every count alike, and one freak month is not taken for a season.
    roots = (2 * (np.sqrt(counts + 3 / 8) - np.sqrt(means + 3 / 8)))[by_year > 0]
    roots -= roots.sum(axis=1, keepdims=True) / 12
    usual = roots.sum(axis=0) / len(roots)
    statistic = len(roots) * usual @ usual / 11 / max(float(((roots - usual) ** 2).sum()) / freedom, 1)
    if not special.fdtrc(11, freedom, statistic) < _SIGNIFICANCE:
        return None
    factors = 1 + (counts.sum(axis=0) / by_month - 1) * (1 - 1 / statistic)
    return floats(np.roll(factors / factors.mean(), round((edges[0] - 1) / MONTH)))


def mean_season(factors: Floats, edges: Floats) -> Floats:
    """The mean of the twelve `factors` between each day and the next."""
    years, months = np.divmod((edges - 1) / MONTH, 12)
    so_far = (years - years[0]) * factors.sum() + np.interp(months, np.arange(13), running_total(factors))
    return floats(rises(so_far) * MONTH / rises(edges))
