"""Alarms on a series of readings: past a limit, or a jump from the reading before."""

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, quietly, significant


@quietly
def jumps(values: Floats, *, falling: bool = False) -> Floats:
    """Each reading's change for the worse since the one before, in percent. NaN where it is undefined.

    The base is the later reading where wear raises the measure, and the earlier one where wear lowers it.
    """
    before, after = (values[1:], values[:-1]) if falling else (values[:-1], values[1:])
    # Rounded, so that a jump of exactly the threshold is none in any unit.
    percent = significant(floats(np.where(after > 0, 100 * (after - before) / after, 0)), 12)
    return floats([np.nan, *np.where(after > 0, percent, np.nan)])
