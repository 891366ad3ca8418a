"""Power series by the fast Fourier transform. Coefficients run along the last axis."""

import numpy as np

from wearwise.numerics.arrays import Floats


def multiply(left: Floats, right: Floats, terms: int) -> Floats:
    left, right = left[..., :terms], right[..., :terms]
    if min(left.shape[-1], right.shape[-1]) == 1 and max(left.shape[-1], right.shape[-1]) == terms:
        return left * right
    size = 1 << (max(left.shape[-1] + right.shape[-1] - 1, terms, 2) - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(left, size) * np.fft.rfft(right, size), size)[..., :terms]


def reciprocal(series: Floats) -> Floats:
    """By Newton's iteration, which doubles the number of right terms each time."""
    inverse: Floats = 1 / series[..., :1]
    while (known := inverse.shape[-1]) < series.shape[-1]:
        terms = min(2 * known, series.shape[-1])
        residual = multiply(series, inverse, terms)[..., known:]
        inverse = np.concatenate([inverse, -multiply(inverse, residual, terms - known)], axis=-1)
    return inverse


def renewal_sequence(chances: Floats) -> Floats:
    """The chance of a renewal at step 0, 1, 2, ..., given the `chances` that a life lasts 1, 2, ... steps."""
    return np.maximum(reciprocal(np.append(1, -chances)), 0)
