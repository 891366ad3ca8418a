"""The one interval optimiser: the global minimum of a batch of cost curves, which may have several dips and kinks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly

Curve = Callable[[Floats], Floats]

NEGLIGIBLE_SAVING = 1e-9
_DIPS_REFINED = 4
_GOLDEN = (np.sqrt(5) - 1) / 2
# How narrow the brackets are made, and how many of the lowest then go on.
_ROUNDS = ((1e-3, 3), (1e-6, 1), (1e-9, 1))
# In the log of the interval. Nearer to a smooth minimum, the heights differ by rounding alone.
_SMOOTH_TOLERANCE = 1e-7
_ZOOM = np.linspace(0, 1, 65)[:, None, None]


@dataclass(frozen=True)
class Optimum:
    """The best interval and its cost rate, for each problem of a batch."""

    interval: Floats
    """Infinite where it is best never to intervene."""
    cost_rate: Floats

    def or_never(self, never: Floats) -> "Optimum":
        """This optimum where it beats `never`, the cost rate of never intervening; an infinite interval elsewhere."""
        pays = self.cost_rate < never * (1 - NEGLIGIBLE_SAVING)
        return Optimum(np.where(pays, self.interval, np.inf), np.where(pays, self.cost_rate, never))


@quietly
def lowest_of(curve: Curve, intervals: Floats) -> Optimum:
    """The best of the given (m, n) intervals, with no refinement between them."""
    return _lowest(intervals, _heights(curve, intervals))


@quietly
def minimise(curve: Curve, candidates: Floats, *, cheap: bool = False, smooth: bool = False) -> Optimum:
    """The lowest point between the first and the last of the positive (m, n) `candidates`.

    They must include every kink, and lie close enough that each dip holds one. The deepest dips are then refined.
    A `cheap` curve costs hardly more for hundreds of intervals than for one, and is asked for many at a time.
    A `smooth` one has no kink, and is a batch of one.
    """
    candidates = merge_rows(candidates)
    heights = _heights(curve, candidates)
    candidates = np.broadcast_to(candidates, heights.shape)
    on_grid = _lowest(candidates, heights)
    refine = _zoom if cheap else _brent if smooth else _golden_section
    refined = _lowest(*refine(curve, *_brackets(candidates, heights)))
    # A tie goes to the candidate, so that an optimum at a kink or an edge is reported exactly.
    better = refined.cost_rate < on_grid.cost_rate - 1e-14 * np.abs(refined.cost_rate)
    return Optimum(
        np.where(better, refined.interval, on_grid.interval), np.where(better, refined.cost_rate, on_grid.cost_rate)
    )


def descend(
    height: Callable[[Floats], float], start: Floats, *, step: float, tolerance: float, bounds: Any = None
) -> tuple[Floats, float]:
    """The local minimum near `start` in several variables, and the value there, by the Nelder-Mead simplex."""
    simplex = start + step * np.eye(len(start) + 1, len(start))
    options: Any = {"xatol": 1e-5, "fatol": tolerance, "initial_simplex": simplex}
    result = optimize.minimize(height, start, method="Nelder-Mead", bounds=bounds, options=options)
    return result.x, float(result.fun)


def _heights(curve: Curve, intervals: Floats) -> Floats:
    heights = curve(intervals)
    return np.where(np.isnan(heights), np.inf, heights)


def _lowest(intervals: Floats, heights: Floats) -> Optimum:
    row = np.argmin(heights, axis=0)
    column = np.arange(heights.shape[1])
    return Optimum(np.broadcast_to(intervals, heights.shape)[row, column], heights[row, column])


def _brackets(candidates: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """The brackets on either side of the deepest local minima. They are separate, as a kink may lie between."""
    padded = np.pad(heights, ((1, 1), (0, 0)), constant_values=np.inf)
    is_dip = (heights < padded[:-2]) & (heights <= padded[2:])
    count = int(np.clip(is_dip.sum(axis=0).max(), 1, _DIPS_REFINED))
    rows = np.argsort(np.where(is_dip, heights, np.inf), axis=0, kind="stable")[:count]
    dips = np.take_along_axis(candidates, rows, axis=0)
    # Candidates can all but coincide, so a neighbour is the nearest one that is clearly apart.
    before = np.stack([np.where(candidates < dip * (1 - 1e-6), candidates, candidates[0]).max(axis=0) for dip in dips])
    after = np.stack([np.where(candidates > dip * (1 + 1e-6), candidates, candidates[-1]).min(axis=0) for dip in dips])
    return np.concatenate([before, dips]), np.concatenate([dips, after])


def _zoom(curve: Curve, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Spread points over each bracket, on a logarithmic scale, and close in on the lowest."""
    width = np.log(end) - np.log(start)
    bracket, problem = np.indices(start.shape)
    while True:
        points = np.minimum(start * np.exp(width * _ZOOM), end)
        heights = _heights(curve, points.reshape(-1, start.shape[1])).reshape(points.shape)
        row = np.argmin(heights, axis=0)
        if not np.max(width) * _ZOOM[1] > _ROUNDS[-1][0]:
            return points[row, bracket, problem], heights[row, bracket, problem]
        start, end = (points[np.clip(row + side, 0, len(_ZOOM) - 1), bracket, problem] for side in (-1, 1))
        width = np.log(end / start)


def _brent(curve: Curve, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Search across each dip by parabolas, which takes a fifth of the steps of a golden section."""
    dips = len(start) // 2
    brackets = np.array([start[:dips, 0], end[:dips, 0], end[dips:, 0]])
    heights = _heights(curve, brackets.reshape(-1, 1)).reshape(brackets.shape)
    # Were a dip convex, it could fall no further on one side than at the slope that it has on the other.
    widths, climbs = np.diff(np.log(brackets), axis=0), heights[[0, 2]] - heights[1]
    is_hopeless = heights[1] - (climbs / widths * widths[::-1]).max(axis=0) > heights.min()
    found = [(brackets[1, 0], heights[1, 0])]
    for before, dip, after in brackets.T[~is_hopeless].tolist():
        found.append(_lowest_between(curve, before, dip, after))
    return floats(found)[:, :1], floats(found)[:, 1:]


def _lowest_between(curve: Curve, before: float, dip: float, after: float) -> tuple[float, float]:
    def height(step: float) -> float:
        return float(_heights(curve, floats([[dip * np.exp(step)]])).item())

    bounds = np.log(before / dip), np.log(after / dip)
    best = optimize.minimize_scalar(height, bounds=bounds, method="bounded", options={"xatol": _SMOOTH_TOLERANCE})
    return float(dip * np.exp(best.x)), float(best.fun)


def _golden_section(curve: Curve, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Search each bracket on a logarithmic scale. `best` always lies at the golden point nearer to `near`."""
    near, far = np.zeros_like(start), np.log(end) - np.log(start)
    best = (1 - _GOLDEN) * far
    height = _heights(curve, start * np.exp(best))
    for tolerance, kept in _ROUNDS:
        while np.max(np.abs(far - near)) > tolerance:
            trial = best + (1 - _GOLDEN) * (far - best)
            trial_height = _heights(curve, start * np.exp(trial))
            lower = trial_height < height
            near, far = np.where(lower, best, trial), np.where(lower, far, near)
            best, height = np.where(lower, trial, best), np.where(lower, trial_height, height)
        rows = np.argsort(height, axis=0, kind="stable")[:kept]
        start, near, far, best, height = (np.take_along_axis(x, rows, axis=0) for x in (start, near, far, best, height))
    return start * np.exp(best), height
