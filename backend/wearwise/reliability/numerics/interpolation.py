"""Working a costly, smooth function out at a few places instead of at many."""

import numpy as np
from scipy import interpolate

from wearwise.reliability.numerics.arrays import Floats, floats

_FEWEST_NODES = 4


def few_nodes(places: Floats, step: float) -> tuple[Floats, Floats]:
    """Nodes, and a row of weights for each place, by which f(places) is weights @ f(nodes).

    That is a cubic spline through nodes at most `step` apart or, where the places are no more than those, exact.
    """
    distinct, index = np.unique(places, return_inverse=True)
    count = max(np.ceil((distinct[-1] - distinct[0]) / step) + 1, _FEWEST_NODES)
    if distinct[-1] - distinct[0] < 1e-9:
        return distinct[:1], np.ones((len(places), 1))
    if not count < len(distinct):
        return distinct, floats(index[:, None] == np.arange(len(distinct)))
    nodes = np.linspace(distinct[0], distinct[-1], int(count))
    return nodes, floats(interpolate.CubicSpline(nodes, np.eye(len(nodes)))(places))
