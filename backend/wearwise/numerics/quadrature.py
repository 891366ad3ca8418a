"""The one quadrature: Gauss-Legendre on panels whose edges the caller puts where the integrand changes."""

from collections.abc import Callable

import numpy as np

from wearwise.numerics.arrays import Floats, Ints, floats, merge_rows, quietly, times

Integrand = Callable[[Floats], Floats]

_nodes, _weights = np.polynomial.legendre.leggauss(16)
_NODES, _WEIGHTS = (_nodes + 1) / 2, _weights / 2


@quietly
def panel_nodes(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The points and weights for panels with 0 <= start <= end, along a new first axis.

    Panels that start above zero are integrated over log(x), which makes powers of x smooth however wide they are.
    """
    start, end = np.broadcast_arrays(start, end)
    nodes = _NODES.reshape(-1, *[1] * start.ndim)
    stretch = np.log1p((end - start) / start)
    logarithmic = np.isfinite(stretch)
    points = np.where(logarithmic, start * np.exp(nodes * stretch), start + nodes * (end - start))
    widths = np.where(logarithmic, points * stretch, end - start)
    return points, _WEIGHTS.reshape(nodes.shape) * widths


@quietly
def integrate(integrand: Integrand, start: Floats, end: Floats) -> Floats:
    """The integral over each panel, within which the integrand must be smooth."""
    points, weights = panel_nodes(start, end)
    return floats(times(weights, integrand(points)).sum(axis=0))


class RunningIntegral:
    """The integral from 0 to any x. `edges` (m, n) must reach as far as the integrand matters: beyond, it is flat."""

    def __init__(self, integrand: Integrand, edges: Floats) -> None:
        self._integrand = integrand
        edges = merge_rows(np.zeros((1, 1)), edges)
        panels = integrate(integrand, edges[:-1], edges[1:])
        self._totals = np.concatenate([np.zeros_like(panels[:1]), np.cumsum(panels, axis=0)])
        self._edges = np.broadcast_to(edges, self._totals.shape)

    def __call__(self, end: Floats) -> Floats:
        end = np.clip(end, 0, self._edges[-1])
        column = np.arange(self._edges.shape[1])
        panel = self._panel_of(end, column)
        whole_panels: Floats = self._totals[panel, column]
        return whole_panels + integrate(self._integrand, self._edges[panel, column], end)

    def _panel_of(self, end: Floats, column: Ints) -> Ints:
        # np.searchsorted takes one sorted array, and here each column has its own.
        low, high = np.zeros(end.shape, dtype=int), np.full(end.shape, len(self._edges))
        for _ in range(len(self._edges).bit_length()):
            middle = (low + high) // 2
            passed = self._edges[middle, column] <= end
            low, high = np.where(passed, middle, low), np.where(passed, high, middle)
        return low
