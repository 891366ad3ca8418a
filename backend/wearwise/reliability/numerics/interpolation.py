"""Evaluating a costly, smooth function at a few nodes and interpolating it elsewhere."""

from functools import lru_cache

import numpy as np
from scipy import interpolate

from wearwise.reliability.numerics.arrays import Floats, floats

_FEWEST_NODES = 4


def few_nodes(places: Floats, step: float) -> tuple[Floats, Floats]:
    """Nodes, and a row of weights for each place, such that f(places) is about weights @ f(nodes).

    The weights are those of a cubic spline through nodes at most `step` apart. Where there are no more distinct places
    than nodes, the places are the nodes and the result is exact.
    """
    distinct, index = np.unique(places, return_inverse=True)
    count = max(np.ceil((distinct[-1] - distinct[0]) / step) + 1, _FEWEST_NODES)
    if distinct[-1] - distinct[0] < 1e-9:
        return distinct[:1], np.ones((len(places), 1))
    if not count < len(distinct):
        return distinct, floats(index[:, None] == np.arange(len(distinct)))
    nodes = np.linspace(distinct[0], distinct[-1], int(count))
    return nodes, floats(_cardinal_splines(len(nodes))((places - nodes[0]) / (nodes[-1] - nodes[0])))


@lru_cache(maxsize=32)
def _cardinal_splines(count: int) -> interpolate.CubicSpline:
    """For each of so many even nodes from 0 to 1, the spline that is 1 there and 0 at the others."""
    return interpolate.CubicSpline(np.linspace(0, 1, count), np.eye(count))
