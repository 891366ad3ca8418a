"""The expected time that a hidden failure goes unnoticed."""

from collections.abc import Callable

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.numerics.quadrature import RunningIntegral


def time_failed(lifetime: Lifetime) -> Callable[[Floats], Floats]:
    """The function that gives the expected time spent failed by an age: the integral of F from 0.

    That equals the age less the restricted mean, but the subtraction would lose small values.
    """
    marks = lifetime.landmarks()
    integral = RunningIntegral(lifetime.failure_probability, marks)
    return lambda age: integral(age) + np.maximum(age - marks[-1], 0)
