"""Forecast counts of failures, from their mean and variance."""

import math

from scipy import special

_Z_95 = float(special.ndtri(0.95))


def count_range(mean: float, variance: float, log_variance: float = 0) -> tuple[int, int]:
    """The 90% range of a count with these moments, whose mean is then multiplied by a lognormal factor of mean 1.

    The count is taken for a gamma variable. The two uncertainties are combined in quadrature, in the logarithm.
    """
    if not mean > 1e-9:
        return 0, 0
    ends = [mean, mean]
    if variance > 1e-12:
        ends = (special.gammaincinv(mean**2 / variance, [0.05, 0.95]) * variance / mean).tolist()

    def widened(end: float, if_level: float) -> int:
        if end == 0:
            return 0
        reach = math.sqrt(math.log(end / mean) ** 2 + _Z_95**2 * log_variance)
        return int(mean * math.exp(math.copysign(reach, end - mean + if_level) - log_variance / 2) + 0.5)

    return widened(ends[0], -1e-12), widened(ends[1], 1e-12)


def surprise(count: int, mean: float, variance: float) -> float:
    """The two-sided p-value of a count, under the negative binomial with these moments. The variance is the greater."""
    size, share = mean**2 / (variance - mean), mean / variance
    at_most = special.betainc(size, count + 1, share)
    at_least = special.betainc(count, size, 1 - share) if count else 1
    return float(min(2 * min(at_most, at_least), 1))
