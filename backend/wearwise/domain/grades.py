"""The five grades of condition. Inspectors' readings and health bands are both on this scale."""

import re

GRADE_NAMES = ("very good", "good", "fair", "poor", "very poor")
"""From grade 1 to grade 5."""
VERY_GOOD, GOOD, FAIR, POOR, VERY_POOR = range(1, 6)

_NAMES_A_GRADE = re.compile(r"(?<![a-z])(grades?|grading|condition|cond|ratings?|health|zustand\w*)(?![a-z])")


def grade_name(grade: float) -> str:
    """That of the nearest grade, or of the worse where it lies between two."""
    return GRADE_NAMES[min(max(int(grade + 0.5), VERY_GOOD), VERY_POOR) - 1]


def is_a_grade(value: float) -> bool:
    """Whether a reading is a whole or a half grade."""
    return VERY_GOOD <= value <= VERY_POOR and not 2 * value % 1


def as_graded_measure(measure: str | None) -> str:
    """The name under which a measure's grades are stored: "deck" becomes "deck grade"."""
    return measure if measure and names_a_grade(measure) else f"{measure or ''} grade".strip()


def names_a_grade(measure: str) -> bool:
    """Whether a measure or a heading is called as grades are: "Condition", "deck rating", "CondGrade"."""
    return bool(_NAMES_A_GRADE.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", measure).lower()))
