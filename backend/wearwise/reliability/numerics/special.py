"""Special functions in the ranges where SciPy's underflow."""

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import Floats, quietly

_NORMAL_TAIL_UNDERFLOWS = 35


@quietly
def log_upper_gamma(shape: Floats, x: Floats) -> Floats:
    """log Q(shape, x), the regularised upper incomplete gamma function, accurate at both ends."""
    shape, x = np.broadcast_arrays(shape, x)
    lower = special.gammainc(shape, x)
    result: Floats = np.log1p(-lower)
    late = lower > 0.9
    result[late] = np.log(special.gammaincc(shape[late], x[late]))
    far = (result < -460) & np.isfinite(x)
    if far.any():
        shape = shape[far]
        x = x[far]
        result[far] = shape * np.log(x) - x - special.gammaln(shape) - np.log(legendre_fraction(shape, x))
    return result


@quietly
def log_gamma_density(shape: Floats, x: Floats) -> Floats:
    """The log density of a gamma distribution of rate 1."""
    log_density: Floats = special.xlogy(shape - 1, x) - x - special.gammaln(shape)
    return log_density


@quietly
def log_gamma_hazard(shape: Floats, x: Floats) -> Floats:
    """The log hazard of a gamma distribution of rate 1."""
    log_survival = log_upper_gamma(shape, x)
    direct = log_gamma_density(shape, x) - log_survival
    # Far out, x and log Q cancel to nothing.
    far = log_survival < -400
    return np.where(far, np.log(legendre_fraction(shape, x) / x), direct) if far.any() else direct


@quietly
def normal_hazard(z: Floats) -> Floats:
    """-log(1 - Phi(z)), the normal cumulative hazard. The logs are taken in bulk, which is quicker than `log_ndtr`."""
    tail = special.ndtr(-np.abs(z))
    hazard: Floats = -np.where(z < 0, np.log1p(-tail), np.log(tail))
    if (far := z > _NORMAL_TAIL_UNDERFLOWS).any():
        hazard[far] = -special.log_ndtr(-z[far])
    return hazard


@quietly
def scaled_exponential_integral(x: Floats) -> Floats:
    """exp(x) E1(x)."""
    return np.where(x < 50, np.exp(x) * special.exp1(x), 1 / legendre_fraction(np.zeros(1), x))


def legendre_fraction(shape: Floats, x: Floats, terms: int = 30) -> Floats:
    """x^shape e^-x / Gamma(shape, x) by its continued fraction, which converges at once where x >> shape."""
    gap = x + 1 - shape
    tail: Floats = np.zeros(1)
    for term in range(terms, 0, -1):
        tail = term * (shape - term) / (gap + 2 * term + tail)
    return gap + tail
