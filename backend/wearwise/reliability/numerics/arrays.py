"""Array conventions.

A batch of n problems lies along the *last* axis: a parameter has shape (n,), and m ages for each problem have shape
(m, n). One problem is a batch of one, which broadcasts against ages of any shape.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

TINY = 1e-300
HUGE = 1e300

# Hazards and rates reach 0 and infinity in the ordinary course of things; results are checked where they leave.
quietly = np.errstate(all="ignore")


def floats(values: ArrayLike) -> Floats:
    """The values as a float array with at least one dimension."""
    return np.array(values, dtype=float, copy=None, ndmin=1)


def aligned(*values: ArrayLike) -> tuple[Floats, ...]:
    """The values as arrays of one shape."""
    arrays = tuple(map(floats, values))
    return arrays if len({array.shape for array in arrays}) == 1 else tuple(np.broadcast_arrays(*arrays))


def finite_or(values: Floats, other: float) -> Floats:
    """The values, with `other` for each that is NaN or infinite. It is several times as quick as `np.nan_to_num`."""
    return np.where(np.isfinite(values), values, other)


def rises(values: Floats) -> Floats:
    """The differences along the first axis. For short arrays it is several times as quick as `np.diff`."""
    return values[1:] - values[:-1]


def running_total(amounts: Floats | Ints) -> Floats:
    """The sum before each of the amounts, and after the last."""
    totals = np.zeros(len(amounts) + 1)
    np.add.accumulate(amounts, out=totals[1:])
    return totals


def first_causes(causes: Mapping[str, Flags]) -> tuple[list[str | None], Flags]:
    """For each problem of a batch, the first cause that holds (or None), and a flag for whether any does."""
    refused = np.zeros(np.broadcast_shapes(*(holds.shape for holds in causes.values())), dtype=bool)
    reasons: list[str | None] = [None] * len(refused)
    for cause, holds in causes.items():
        if holds.any():
            for problem in np.flatnonzero(holds & ~refused).tolist():
                reasons[problem] = cause
            refused |= holds
    return reasons, refused


def merge_rows(*blocks: Floats) -> Floats:
    """Stack (m, n) or (m, 1) blocks into one, each column sorted."""
    width = max(block.shape[-1] for block in blocks)
    merged = np.sort(np.concatenate([np.broadcast_to(block, (len(block), width)) for block in blocks]), axis=0)
    repeated = np.all(merged[1:] == merged[:-1], axis=1)
    return merged[np.concatenate([[True], ~repeated])] if len(merged) else merged


def blocks_of(count: int, most: int) -> list[slice]:
    """`count` rows in blocks of at most so many, and of one at least."""
    step = max(most, 1)
    return [slice(first, min(first + step, count)) for first in range(0, count, step)]


def distinct_rows(table: Floats) -> tuple[Floats, Ints]:
    """The distinct rows in order, and each row's place among them. It is many times as quick as `np.unique`."""
    order = np.lexsort(table.T[::-1])
    rows = table[order]
    is_first = np.ones(len(rows), bool)
    is_first[1:] = (rows[1:] != rows[:-1]).any(axis=1)
    place = np.empty(len(rows), int)
    place[order] = is_first.cumsum() - 1
    return rows[is_first], place


def spaced_rows(count: int, most: int) -> Ints:
    """The indices of at most `most` of `count` rows, evenly spaced, including the first and the last."""
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).round().astype(int)


@quietly
def significant(values: Floats, digits: int) -> Floats:
    """The values rounded to `digits` significant digits. Digits before the decimal point are always kept."""
    scale = 10.0 ** np.minimum(np.maximum(digits - 1 - np.floor(np.log10(np.abs(values))), 0), 300)
    return floats(np.rint(values * scale) / scale)


def times(factor: Floats | float, amount: Floats) -> Floats:
    """The product, with 0 times infinity taken as 0: an event that is free, or never happens, costs nothing."""
    with np.errstate(all="ignore"):
        return np.where((factor == 0) | (amount == 0), 0.0, factor * amount)
