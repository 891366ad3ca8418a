"""Power series, by the fast Fourier transform unless they are short. Coefficients run along the last axis."""

import numpy as np
from scipy import fft
from scipy.linalg import blas

from wearwise.reliability.numerics.arrays import Floats, floats

_SHORT_PRODUCT, _SHORT_QUOTIENT = 600, 300
_ONE = np.eye(1, _SHORT_QUOTIENT)[0]


def multiply(left: Floats, right: Floats, terms: int) -> Floats:
    """The first `terms` coefficients of the product of two series: their truncated convolution."""
    left, right = left[..., :terms], right[..., :terms]
    if min(left.shape[-1], right.shape[-1]) == 1 and max(left.shape[-1], right.shape[-1]) == terms:
        return left * right
    if left.ndim == right.ndim == 1 and max(len(left), len(right)) == terms <= _SHORT_PRODUCT:
        return np.convolve(left, right)[:terms]
    size = fft.next_fast_len(max(left.shape[-1] + right.shape[-1] - 1, terms, 2), real=True)
    return np.fft.irfft(np.fft.rfft(left, size) * np.fft.rfft(right, size), size)[..., :terms]


def reciprocal(series: Floats) -> Floats:
    """The series 1 / `series`, to as many terms. Each step of Newton's iteration doubles the correct terms."""
    inverse: Floats = 1 / series[..., :1]
    if series.ndim == 1 and series[0]:
        # Doubling from here ends on the last term, with no short step left over.
        count = len(series)
        while count > _SHORT_QUOTIENT:
            count = -(-count // 2)
        first = series[:count]
        # As a banded triangular system, all of whose columns are the series.
        inverse = floats(blas.dtbsv(len(first) - 1, first[None].repeat(len(first), 0).T, _ONE[: len(first)], lower=1))
    while (known := inverse.shape[-1]) < series.shape[-1]:
        terms = min(2 * known, series.shape[-1])
        inverse = np.concatenate([inverse, _further_terms(series[..., :terms], inverse)], axis=-1)
    return inverse


def _further_terms(series: Floats, inverse: Floats) -> Floats:
    """One Newton step: the terms of 1 / `series` that follow those of `inverse`, which has half of them or more."""
    known, terms = inverse.shape[-1], series.shape[-1]
    if terms <= _SHORT_PRODUCT:
        return -multiply(inverse, multiply(series, inverse, terms)[..., known:], terms - known)
    # So short a transform wraps round, but only onto the terms that are known already.
    size = fft.next_fast_len(terms, real=True)
    transform = np.fft.rfft(inverse, size)
    residual = np.fft.irfft(np.fft.rfft(series, size) * transform, size)[..., known:terms]
    return -np.fft.irfft(np.fft.rfft(residual, size) * transform, size)[..., : terms - known]


def renewal_sequence(chances: Floats) -> Floats:
    """The chance of a renewal at step 0, 1, 2, ..., given the `chances` that a life lasts 1, 2, ... steps."""
    return np.maximum(reciprocal(np.append(1, -chances)), 0)
