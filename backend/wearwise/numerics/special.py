"""Special functions in the ranges where SciPy's underflow."""

import numpy as np
from scipy import special

from wearwise.numerics.arrays import Floats, quietly


@quietly
def log_upper_gamma(shape: Floats, x: Floats) -> Floats:
    """log Q(shape, x), the regularised upper incomplete gamma function, accurate at both ends."""
    shape, x = np.broadcast_arrays(shape, x)
    upper = special.gammaincc(shape, x)
    result: Floats = np.log(upper)
    early = upper > 0.9
    result[early] = np.log1p(-special.gammainc(shape[early], x[early]))
    far = (upper < 1e-200) & np.isfinite(x)
    if far.any():
        shape, x = shape[far], x[far]
        result[far] = shape * np.log(x) - x - special.gammaln(shape) - np.log(_legendre_fraction(shape, x))
    return result


@quietly
def log_gamma_hazard(shape: Floats, x: Floats) -> Floats:
    """The log hazard of a gamma distribution of rate 1."""
    log_survival = log_upper_gamma(shape, x)
    direct: Floats = special.xlogy(shape - 1, x) - x - special.gammaln(shape) - log_survival
    # Far out, x and log Q cancel to nothing.
    far = log_survival < -400
    return np.where(far, np.log(_legendre_fraction(shape, x) / x), direct) if far.any() else direct


def _legendre_fraction(shape: Floats, x: Floats) -> Floats:
    """x^shape e^-x / Gamma(shape, x) by its continued fraction, which converges at once where x >> shape."""
    tail: Floats = np.zeros(1)
    for term in range(30, 0, -1):
        tail = term * (shape - term) / (x + 2 * term + 1 - shape + tail)
    return x + 1 - shape + tail
