"""The transition matrix of a machine whose condition is graded from new to failed."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.specs.quantities import Probability, adds_to_one

MOST_GRADES = 50

_Row = Annotated[list[Probability], Field(max_length=MOST_GRADES), AfterValidator(adds_to_one)]
GradeMatrix = Annotated[list[_Row], Field(max_length=MOST_GRADES)]


def working_rows(matrix: list[list[float]], grades: int, name: str) -> Floats:
    """The transition matrix's rows for the working grades. A row for the failed grade is checked and dropped."""
    if len(matrix) not in (grades - 1, grades) or any(len(row) != grades for row in matrix):
        raise ValueError(f"{name} needs {grades} numbers in every row, and a row for each working grade: {grades - 1}")
    if len(matrix) == grades and any(matrix[-1][:-1]):
        raise ValueError(f"in {name}, the last grade is failed, and only a repair leaves it. Leave its row out")
    rows = floats(matrix[: grades - 1])
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))
