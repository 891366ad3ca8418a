"""Telling a rating in grades, such as 1 to 5, from a measurement."""

import numpy as np

from wearwise.reliability.numerics.arrays import Floats

_FEWEST_UNCHANGED = 0.25
# Two ratings of one day are averaged, so a few readings may lie between the grades.
_FEWEST_ON_A_GRADE = 0.9


def grade_of(levels: Floats, steps: Floats) -> float:
    """The size of one grade, where readings are whole grades apart and often repeat. Otherwise 0.

    `steps` are the changes from one reading of a unit to its next.
    """
    worsenings = steps[steps > 0]
    if not len(worsenings) or np.mean(steps == 0) < _FEWEST_UNCHANGED:
        return 0
    grade = float(np.quantile(worsenings, 0.2, method="lower"))
    in_grades = (levels - np.quantile(levels, 0.5, method="lower")) / grade
    return grade if np.mean(np.abs(in_grades - in_grades.round()) < 1e-6) >= _FEWEST_ON_A_GRADE else 0
