"""The renewal function: the failures to expect when each one is followed by a new unit."""

import numpy as np

from wearwise.lifetimes.base import Lifetime
from wearwise.numerics.arrays import Floats


def accumulate_over_renewals(lifetime: Lifetime, ages: Floats, first_life: Floats) -> Floats:
    """Solve Z(t) = z(t) + integral of Z(t - x) dF(x), for one lifetime, on evenly spaced `ages` from 0.

    `first_life` is z: what is expected to accrue by each age within the first life. Z is the same over all lives;
    with z = F it is the renewal function. Z is taken as linear between ages and integrated exactly against dF, which
    keeps the mean life exact however coarse the steps, and copes with a density that is infinite at 0.
    """
    step = ages[1]
    mean_survival = np.diff(lifetime.restricted_mean(np.append(ages, ages[-1] + step))) / step
    one_less_kernel = np.diff(mean_survival, prepend=0)
    return _multiply(first_life, _reciprocal(one_less_kernel), len(ages))


def _multiply(left: Floats, right: Floats, terms: int) -> Floats:
    size = 1 << (len(left) + len(right)).bit_length()
    return np.fft.irfft(np.fft.rfft(left, size) * np.fft.rfft(right, size), size)[:terms]


def _reciprocal(series: Floats) -> Floats:
    """The reciprocal of a power series by Newton's iteration, which doubles the number of right terms each time."""
    inverse: Floats = 1 / series[:1]
    while len(inverse) < len(series):
        terms = min(2 * len(inverse), len(series))
        correction = -_multiply(series[:terms], inverse, terms)
        correction[0] += 2
        inverse = _multiply(inverse, correction, terms)
    return inverse
