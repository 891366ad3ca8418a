"""Bracketed roots for a batch of rising functions."""

from collections.abc import Callable

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints, quietly

Rising = Callable[[Floats], tuple[Floats, Floats]]
"""From a point for each problem, to the function's value and slope there."""

# After a Newton step this short, the error is about its square.
_LAST_STEP = 1e-6
_LEVEL = 1e-13
_MOST_STEPS = 300


def bisect(rising: Callable[[Floats], Floats], low: Floats, high: Floats, *, steps: int) -> Floats:
    """The first point at which `rising` reaches zero, or the nearer end where it does not cross."""
    for _ in range(steps):
        middle = (low + high) / 2
        reached = rising(middle) >= 0
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high


@quietly
def newton(
    rising_for: Callable[[Ints], Rising],
    low: Floats | float,
    high: Floats | float,
    start: Floats,
    *,
    stride: Floats | float = 1.0,
    resolution: float = 1e-15,
) -> Floats:
    """The root of each rising function by safeguarded Newton steps, or the nearer bound where it has none.

    NaN counts as below zero.

    `rising_for` gives the function of some of the problems, so that those that are solved drop out. Its values should
    be of the order of 1. Where Newton's step leaves the bracket, exceeds the `stride` or fails to shrink, the search
    takes a stride, twice as long each time, or bisects down to the `resolution`.
    """
    roots = np.full(len(start), np.nan)
    rows = np.arange(len(start))
    point = np.fmax(np.fmin(start, high), low)
    lows, highs, strides = (np.full(len(rows), each) for each in (low, high, stride))
    below, above, last_move, move_before = np.array([[-np.inf], [np.inf], [np.inf], [np.inf]]).repeat(len(rows), axis=1)
    rising = rising_for(rows)
    searching = np.ones(len(rows), dtype=bool)
    for _ in range(_MOST_STEPS if len(rows) else 0):
        value, slope = rising(point)
        passed = value >= 0
        below, above = np.where(passed, below, point), np.where(passed, point, above)
        step = value / slope
        proposal = point - step
        length = np.abs(step)
        miss = np.abs(value)
        trusted = (slope > 0) & (slope < np.inf) & (proposal >= below) & (proposal <= above)
        trusted &= length <= np.minimum(strides, move_before / 2)
        if not trusted.all():
            leap = np.minimum(strides, (above - below) / 2) * ~(miss < _LEVEL)
            proposal = np.where(trusted, proposal, point + np.where(passed, -leap, leap))
            strides = np.where(trusted, strides, 2 * strides)
        proposal = np.minimum(np.maximum(proposal, lows), highs)
        move_before = last_move
        last_move = np.abs(proposal - point)
        solved = (trusted & (np.maximum(length, miss) < _LAST_STEP)) | (last_move <= resolution * (1 + np.abs(point)))
        (newly,) = (solved & searching).nonzero()
        if len(newly):
            roots[rows[newly]] = proposal[newly]
            searching[newly] = False
        (left,) = searching.nonzero()
        if not len(left):
            break
        point = np.where(searching, proposal, point) if len(left) < len(rows) else proposal
        # Dropping problems has a cost of its own.
        if len(left) < 0.7 * len(rows):
            rows = rows[left]
            searching = searching[left]
            point, lows, highs, strides, below, above, last_move, move_before = (
                each[left] for each in (point, lows, highs, strides, below, above, last_move, move_before)
            )
            rising = rising_for(rows)
    return roots
