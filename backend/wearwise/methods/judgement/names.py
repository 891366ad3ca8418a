"""Rows that go by name, their order, and the words in which they are rated."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Protocol

import numpy as np
from pydantic import Field

from wearwise.common.wording import some
from wearwise.reliability.numerics.arrays import Floats
from wearwise.specs.structure import repeated

Word = Annotated[str, Field(min_length=1, max_length=40, pattern=r"^[^\x00,;]*$")]
# A form keeps such a list in one cell, so that a row of them can be pasted.
Words = Annotated[list[Word], Field(max_length=30, json_schema_extra={"x-editor": "words"})]


class _Named(Protocol):
    @property
    def name(self) -> str: ...


def require_distinct(place: str, rows: Iterable[_Named]) -> None:
    """Raises `ValueError`, naming the field `place`, if two rows have one name."""
    if twice := repeated([row.name for row in rows]):
        raise ValueError(f"{place} names {some(twice)} twice")


def spelling(word: str) -> str:
    """The word as it is compared, so that case, hyphens and spacing do not matter."""
    return " ".join(word.casefold().replace("-", " ").split())


def grade_of(word: str, scale: Sequence[Sequence[str]]) -> int:
    """The word's position in a scale that lists the ways of writing each grade. Raises `ValueError` if it has none."""
    for grade, ways in enumerate(scale):
        if spelling(word) in map(spelling, ways):
            return grade
    known = ", ".join(f"{ways[0]} ({ways[1]})" if len(ways) > 1 else ways[0] for ways in scale)
    raise ValueError(f'"{word}" is not on the scale, which has {known}')


def best_first(scores: Floats) -> list[int]:
    """The rows in order of falling score. Scores that differ only by rounding keep the order given."""
    return [int(row) for row in np.argsort(-_levels(scores), kind="stable")]


def tied_names(names: Sequence[str], scores: Floats) -> list[str]:
    """The names whose score equals another's within rounding, best first."""
    levels = _levels(scores)
    return [names[row] for row in best_first(scores) if np.count_nonzero(levels == levels[row]) > 1]


def _levels(scores: Floats) -> Floats:
    return np.round(scores / (np.abs(scores).max() or 1), 10)
