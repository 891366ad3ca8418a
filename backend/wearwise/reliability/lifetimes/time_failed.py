"""How long a unit that nobody looks at has been failed."""

from collections.abc import Callable

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.numerics.quadrature import RunningIntegral


def time_failed(lifetime: Lifetime) -> Callable[[Floats], Floats]:
    """The integral of F from 0 to an age. The age less the restricted mean is the same, but loses small values."""
    marks = lifetime.landmarks()
    integral = RunningIntegral(lifetime.failure_probability, marks)
    return lambda age: integral(age) + np.maximum(age - marks[-1], 0)
