"""Cells that are written so plainly that a column of them can be read at once.

Each pattern is narrower than what `ColumnReader` takes, and gives just the value that it would. It reads the rest.
"""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache

from wearwise.domain.fields import LONGEST_ID
from wearwise.ingest.formats.table import Cell, run_together

# 29 February is left out, as a pattern cannot tell a leap year. So are the years in which placeholders lie.
_ISO_DAY = (
    r"(?:19[89]|20[0-8])\d-"
    r"(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)"
)
_WHOLE = r"\d{1,15}"


class Plain:
    """A pattern of cells that need no checks, and the function that gives their values."""

    def __init__(self, pattern: str, value: Callable[[str], str | float | datetime] | None = None) -> None:
        """With no `value`, a cell's value is its text."""
        self._other = re.compile(rf"\0(?!(?:{pattern})\0)([^\0]*)(?=\0)", re.ASCII)
        self.value = value

    def others(self, cells: Sequence[Cell]) -> set[Cell]:
        """The cells that do not match the pattern."""
        text = run_together(cells)
        return set(cells if text is None else self._other.findall(text))


FREE_TEXT = Plain(r"[^\0'=][^\0]*")
# A digit sets it apart from the words for a blank or a total, and a rounded number has a plus.
ID = Plain(rf"(?=[^\0\d]*\d)[A-Za-z\d][^\0+]{{0,{LONGEST_ID - 1}}}")
# A day alone comes again so often that it is quicker to remember it.
MOMENT = Plain(rf"{_ISO_DAY}[T ](?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d)?", datetime.fromisoformat)


@cache
def numbers(*, whole: bool, decimal: str | None, signed: bool) -> Plain:
    """The pattern of whole numbers, of those that can only have this decimal mark, or of both. 33.500 is neither."""
    forms = [_WHOLE] if whole else []
    if decimal:
        thousands = "," if decimal == "." else "."
        forms.insert(0, rf"{_WHOLE}[{decimal}](?:\d\d?|\d{{4,15}})")
        forms.append(rf"[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}}){{1,4}}[{decimal}]\d{{1,15}}")
    sign = "-?" if signed else ""
    return Plain(f"{sign}(?:{'|'.join(forms)})", _with_comma if decimal == "," else _with_point)


def _with_point(text: str) -> float:
    return float(text.replace(",", ""))


def _with_comma(text: str) -> float:
    return float(text.replace(".", "").replace(",", "."))
