"""Stationary random processes on a grid of times, by the eigenvectors of their correlation matrix."""

from typing import Literal, NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.uncertainty.marginals import Marginal

Autocorrelation = Literal["squared-exponential", "exponential", "pulse"]

_VARIANCE_LEFT_OUT = 1e-8


class Process(NamedTuple):
    """A process whose normal score at each time is a weighted sum of independent standard normal variables."""

    marginal: Marginal
    loadings: Floats
    """The weights, with a row for each of those variables and a column for each time."""

    def paths(self, points: Floats, times: int) -> Floats:
        """A path over the first so many times, for each row of independent standard normal `points`."""
        return self.marginal.at(points @ self.loadings[:, :times])


def expand(marginal: Marginal, autocorrelation: Autocorrelation, correlation_time: float, times: Floats) -> Process:
    """The Karhunen-Loève expansion of a process. A pulse process takes a new value after each `correlation_time`."""
    scaled = times / correlation_time
    if autocorrelation == "pulse":
        pulses = np.maximum(np.ceil(scaled - 1e-9), 1)
        return Process(marginal, (np.unique(pulses)[:, None] == pulses).astype(float))
    lags = np.abs(scaled[:, None] - scaled)
    variances, shapes = np.linalg.eigh(np.exp(-np.minimum(lags if autocorrelation == "exponential" else lags**2, 50)))
    kept = np.cumsum(variances) > _VARIANCE_LEFT_OUT * len(times)
    return Process(marginal, np.ascontiguousarray((shapes[:, kept] * np.sqrt(variances[kept])).T))
