"""The one quadrature: Gauss-Legendre on panels whose edges the caller puts where the integrand changes."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from wearwise.reliability.numerics.arrays import TINY, Floats, Ints, floats, merge_rows, quietly, times

Integrand = Callable[[Floats], Floats]

_nodes, _weights = np.polynomial.legendre.leggauss(16)
_NODES, _WEIGHTS = (_nodes + 1) / 2, _weights / 2
_SMOOTH_ENOUGH = 1e-6
_MOST_HALVINGS = 16
_POINTS_AT_ONCE = 16_000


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


@cache
def _checked_rule(order: int) -> tuple[Floats, Floats]:
    """Nodes, and weights for the integral and the last two Legendre coefficients. The error is about their square."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    polynomials = np.polynomial.legendre.legvander(nodes, order - 1).T
    return (nodes[:, None] + 1) / 2, weights / 2 * polynomials[[0, -2, -1]]


@quietly
def integrate_to_tolerance(
    integrands: Callable[[Floats, Ints], Sequence[Floats]], edges: Floats, so_far: Floats, *, order: int
) -> Floats:
    """The (k, n) totals `so_far` plus the integrals of k functions across (m, n) `edges`, adaptively.

    `integrands` takes points, and the problem that each column of them belongs to. The functions must be smooth and of
    one sign. The edges may run backwards. Panels of `order` points are halved until their error is negligible beside
    the total, which is NaN if that fails.
    """
    totals = so_far.copy()
    count = edges.shape[1]
    nodes, weights = _checked_rule(order)
    at_once = _POINTS_AT_ONCE // order
    start = edges[:-1].ravel()
    width = np.diff(edges, axis=0).ravel()
    problem = np.tile(np.arange(count), len(edges) - 1)

    def by_problem(areas: Floats) -> Floats:
        return np.stack([np.bincount(problem, row_areas, count) for row_areas in areas])

    for _ in range(_MOST_HALVINGS):
        sums = np.empty((len(totals), len(weights), len(start)))
        # A few at a time stay in the processor's cache.
        for first in range(0, len(start), at_once):
            chunk = slice(first, first + at_once)
            for row, values in enumerate(integrands(start[chunk] + nodes * width[chunk], problem[chunk])):
                sums[row, :, chunk] = weights @ values
        sums *= width
        estimate = totals + by_problem(sums[:, 0])
        roughness = np.abs(sums[:, 1]) + np.abs(sums[:, 2])
        rough = np.any(roughness > _SMOOTH_ENOUGH * np.abs(estimate).take(problem, axis=1) + TINY, axis=0)
        if not rough.any():
            return estimate
        totals += by_problem(sums[:, 0] * ~rough)
        half = width[rough] / 2
        start = np.append(start[rough], start[rough] + half)
        width = np.tile(half, 2)
        problem = np.tile(problem[rough], 2)
    totals[:, problem] = np.nan
    return totals


class RunningIntegral:
    """The integral from 0 to any x. `edges` (m, n) must reach as far as the integrand matters: beyond, it is flat."""

    def __init__(self, integrand: Integrand, edges: Floats) -> None:
        self._integrand = integrand
        edges = merge_rows(np.zeros((1, 1)), edges)
        panels = integrate(integrand, edges[:-1], edges[1:])
        self._totals = np.concatenate([np.zeros_like(panels[:1]), np.cumsum(panels, axis=0)])
        self._edges = np.broadcast_to(edges, self._totals.shape)

    def __call__(self, end: Floats) -> Floats:
        """The integral from 0 to each `end`."""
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
