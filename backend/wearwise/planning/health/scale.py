"""Where the health bands divide, for each kind of failure model."""

import numpy as np

from wearwise.domain.grades import GRADE_NAMES, POOR
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.experience import USUAL_WEAR_OUT

__all__ = ["BAND_NAMES", "LIFE_LEFT_EDGES", "POOR", "REPAIR_RATE_EDGES", "band_by", "weibull_life_left"]

BAND_NAMES = GRADE_NAMES
REPAIR_RATE_EDGES = floats([0.5, 1.5, 3, 6])
"""The rate of repairs for a unit of size, over the group's recorded average."""


def weibull_life_left(life_used: Floats, shape: float) -> Floats:
    """The median remaining life at an age, both as shares of the median life of a new unit."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        beyond_the_age = life_used * np.expm1(np.log1p(life_used**-shape) / shape)
    return floats(np.where(life_used**shape > 1e-12, beyond_the_age, 1 - life_used))


LIFE_LEFT_EDGES = weibull_life_left(floats([0.25, 0.5, 0.75, 1]), USUAL_WEAR_OUT)
"""About 76%, 54%, 37% and 26%: under the usual wear-out, a unit drops a band at each quarter of its life."""


def band_by(values: Floats, edges: Floats) -> Floats:
    """From 1 to 5, by four rising edges. A value on an edge is in the worse band, and NaN has none."""
    return np.where(np.isnan(values), np.nan, 1 + np.searchsorted(edges, values, side="right"))
