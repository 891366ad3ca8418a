"""The gamma distribution for many shapes at the same few ages, many times faster than one value at a time."""

from functools import cache
from itertools import pairwise

import numpy as np
from scipy import interpolate, special

from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.special import legendre_fraction, log_upper_gamma

_POWERS = np.arange(1.0, 81)[:, None]
# Beyond this Q is no longer precise as 1 - P, and its continued fraction needs few terms.
_TAIL, _TAIL_TERMS = 1e-4, 13
# From here on, a product row by row is quicker than `cumprod`.
_MANY_SHAPES = 200
_TABULATED_LOG_SHAPES = np.linspace(-4, 8, 2401)


@quietly
def log_upper_gamma_grid(shape: Floats, log_rate: Floats, log_age: Floats) -> Floats:
    """log Q(shape, rate * age) to 1e-9 of itself: a row for each shape and its rate, and a column for each age.

    P = x^a e^-x / Gamma(a + 1) * (1 + the sum of x^n / ((a + 1) ... (a + n))). As x^n = rate^n age^n, all those sums
    are one matrix product. Where its terms have not died away, another way is taken.
    """
    log_oldest = log_age.max(initial=-np.inf)
    top, relative = np.exp(log_rate + log_oldest), np.exp(log_age - log_oldest)
    by_shape = top / (shape + _POWERS)
    if len(shape) < _MANY_SHAPES:
        by_shape = by_shape.cumprod(axis=0)
    else:
        for before, row in pairwise(by_shape):
            row *= before
    # Subnormal numbers are slow to multiply. A row that would make those of the ages count is given up.
    by_shape[by_shape < 1e-30] = 0
    by_shape[0, by_shape.max(axis=0) > 1e250] = np.nan
    by_age = np.exp(np.maximum(_POWERS * (log_age - log_oldest), -690))
    series = by_shape.T @ by_age
    series += 1
    # The log of x^a e^-x / Gamma(a + 1) is a sum of three products too.
    constant = shape * (log_rate + log_oldest) - special.gammaln(shape + 1)
    log_front = np.array([shape, constant, -top]).T @ np.array([log_age - log_oldest, np.ones(len(log_age)), relative])
    lower = np.maximum(log_front, -700)
    np.exp(lower, out=lower)
    lower *= series
    settled = (lower < 1 - _TAIL) & (log_front > -700)
    if not by_shape[-1].max(initial=0) < 1e-16:
        settled &= by_shape[-1][:, None] * (1e16 * by_age[-1]) < series
    result: Floats = np.log1p(np.fmax(np.negative(lower, out=lower), _TAIL - 1, out=lower), out=lower)
    (rest,) = (~settled).ravel().nonzero()
    if len(rest):
        rows, columns = np.divmod(rest, len(log_age))
        result.put(rest, _unsettled(shape[rows], top[rows] * relative[columns], log_front.take(rest)))
    return result


def _unsettled(shape: Floats, x: Floats, log_front: Floats) -> Floats:
    """log Q where the series did not converge: by the continued fraction in the tail, and directly elsewhere."""
    log_scaled = log_front + np.log(shape)
    # The fraction's first term alone is close enough to say whether this is the tail.
    in_tail = (x > shape + 3) & (log_scaled - np.log(x + 1 - shape) < np.log(2 * _TAIL))
    result = np.empty_like(x)
    if in_tail.any():
        result[in_tail] = log_scaled[in_tail] - np.log(legendre_fraction(shape[in_tail], x[in_tail], _TAIL_TERMS))
    if not in_tail.all():
        result[~in_tail] = log_upper_gamma(shape[~in_tail], x[~in_tail])
    return result


@quietly
def log_gamma_median(log_shape: Floats) -> Floats:
    """The log of the median of a gamma distribution of rate 1."""
    log_median = floats(_median_spline()(log_shape) - np.log(2) * np.exp(-log_shape))
    if (beyond := np.isnan(log_median)).any():
        log_median[beyond] = np.log(special.gammaincinv(np.exp(log_shape[beyond]), 0.5))
    return log_median


@cache
def _median_spline() -> interpolate.CubicSpline:
    """A spline of the log median in the log shape, without the fast-changing factor 2^(-1 / shape)."""
    shape = np.exp(_TABULATED_LOG_SHAPES)
    slow_part = np.log(special.gammaincinv(shape, 0.5)) + np.log(2) / shape
    return interpolate.CubicSpline(_TABULATED_LOG_SHAPES, slow_part, extrapolate=False)
