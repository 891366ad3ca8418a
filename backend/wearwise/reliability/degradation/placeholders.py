"""Exports often have 0 for "not measured", which would read as a collapse and a recovery."""

from collections.abc import Iterable

import numpy as np

from wearwise.reliability.numerics.arrays import Floats

_FEWEST = 3


def zeros_are_placeholders(series: Iterable[Floats]) -> bool:
    """Whether readings of 0 mean "not measured".

    They do if zero is far from the usual readings, and units mostly resume near their earlier level after one.
    """
    nonempty = [values for values in series if len(values)]
    between = [(v[:-2][v[1:-1] == 0], v[2:][v[1:-1] == 0]) for v in nonempty if not v[1:-1].all()]
    readings = np.concatenate([*nonempty, []])
    if not between or not readings.any():
        return False
    before, after = (np.concatenate(side) for side in zip(*between, strict=True))
    resumed = np.sum(np.abs(after - before) < np.minimum(np.abs(before), np.abs(after)) / 3)
    low, high = np.quantile(np.abs(readings[readings != 0]), [0.25, 0.75])
    return bool(resumed >= max(_FEWEST, np.sum(before * after != 0) / 2) and low > 1.5 * (high - low))
