"""A distribution as points and weights, so that the mean of any smooth function of it is a weighted sum."""

import numpy as np
from numpy.typing import ArrayLike

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.quadrature import panel_nodes

_ALL_BUT_GONE = 40


class Expectation:
    """A quadrature rule for expectations over one lifetime. Failures at exact ages are nodes of their own."""

    def __init__(self, lifetime: Lifetime) -> None:
        self._lifetime = lifetime
        self.last = lifetime.last_age(_ALL_BUT_GONE)
        self._edges = lifetime.landmarks()[:, 0]
        self._jumps = lifetime.jumps()[:, 0]
        self._jump_sizes = lifetime.jump_sizes()[:, 0]

    @quietly
    def nodes(self, splits: ArrayLike = (), until: float = np.inf) -> tuple[Floats, Floats]:
        """Ages, and weights that add up to F(`until`). `splits` are the ages at which the integrand is not smooth."""
        edges = np.unique(
            np.clip(np.concatenate([[0], self._edges, floats(splits), [until]]), 0, min(until, self.last))
        )
        points, weights = panel_nodes(edges[:-1], edges[1:])
        weights = np.nan_to_num(weights * self._lifetime.density(points), posinf=0)
        jumps = self._jumps <= until
        in_jumps = np.bincount(np.searchsorted(edges, self._jumps[jumps]), self._jump_sizes[jumps], len(edges) + 1)
        survival = self._lifetime.survival(edges)
        failed = self._lifetime.failure_probability(edges)
        # Each panel is given its exact share, which matters where the density is infinite at its start.
        shares = np.where(failed[1:] < 0.5, np.diff(failed), -np.diff(survival)) - in_jumps[1 : len(edges)]
        weights *= np.nan_to_num(shares / weights.sum(axis=0), posinf=0, neginf=0)
        kept = weights > 0
        return np.append(points[kept], self._jumps[jumps]), np.append(weights[kept], self._jump_sizes[jumps])
