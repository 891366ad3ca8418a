"""Forecast counts of failures, from their mean and variance."""

import numpy as np
from scipy import special


def count_range(mean: float, variance: float, log_variance: float = 0) -> tuple[int, int]:
    """The 90% range of a count with these moments, whose mean is then multiplied by a lognormal factor of mean 1.

    The count is taken for a gamma variable. The two uncertainties are combined in quadrature, in the logarithm.
    """
    if not mean > 1e-9:
        return 0, 0
    ends = np.full(2, mean)
    if variance > 1e-12:
        ends = special.gammaincinv(mean**2 / variance, [0.05, 0.95]) * variance / mean
    with np.errstate(divide="ignore"):
        reach = np.sqrt(np.log(ends / mean) ** 2 + special.ndtri(0.95) ** 2 * log_variance)
    lower, upper = mean * np.exp(np.sign(ends - mean + [-1e-12, 1e-12]) * reach - log_variance / 2)
    return int(lower + 0.5), int(upper + 0.5)


def surprise(count: int, mean: float, variance: float) -> float:
    """The two-sided p-value of a count, under the negative binomial with these moments. The variance is the greater."""
    size, share = mean**2 / (variance - mean), mean / variance
    at_most = special.betainc(size, count + 1, share)
    at_least = special.betainc(count, size, 1 - share) if count else 1
    return float(min(2 * min(at_most, at_least), 1))
