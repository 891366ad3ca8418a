"""Exports often have 0 for "not measured", which would read as a collapse and a recovery."""

from collections.abc import Iterable

import numpy as np

from wearwise.reliability.numerics.arrays import Floats

_FEWEST = 3


def zeros_are_placeholders(series: Iterable[Floats]) -> bool:
    """Whether zero is far from the usual readings, and units mostly go on after one from about where they were."""
    each = [values for values in series if len(values)]
    between = [(v[:-2][v[1:-1] == 0], v[2:][v[1:-1] == 0]) for v in each if not v[1:-1].all()]
    every = np.concatenate([*each, []])
    if not between or not every.any():
        return False
    before, after = (np.concatenate(side) for side in zip(*between, strict=True))
    resumed = np.sum(np.abs(after - before) < np.minimum(np.abs(before), np.abs(after)) / 3)
    low, high = np.quantile(np.abs(every[every != 0]), [0.25, 0.75])
    return bool(resumed >= max(_FEWEST, np.sum(before * after != 0) / 2) and low > 1.5 * (high - low))
