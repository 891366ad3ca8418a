"""Reading a cell as a person wrote it. Typing, pasting and files all go by these rules."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated

from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import printable, validated
from wearwise.common.wording import listed
from wearwise.domain.records import DAYS_IN
from wearwise.features.worksheets.columns import COLUMNS, WorksheetColumn
from wearwise.ingest.cells import BLANK_MARKERS
from wearwise.ingest.conventions import Convention
from wearwise.ingest.formats.table import text_of, tidied
from wearwise.ingest.intervals import HOURS, amounts_in, unit_named
from wearwise.ingest.numbers import hour_meanings, number_meanings
from wearwise.ingest.statuses import flag_of
from wearwise.ingest.task_codes import task_code
from wearwise.ingest.vocabulary import TIME_UNITS, squashed
from wearwise.planning.schemas.worksheet import ModeRow

CellValue = bool | Annotated[int, Field(ge=-(2**53), le=2**53)] | float | str | None

TIMES = ("hours", "days", "years")
_FIGURES = (*TIMES, "grade", "money", "number")
_DAYS_IN = {**DAYS_IN, "minutes": 1 / 1440}
# Hours here would be read by some as running hours, and by others as hours of the calendar.
_NEVER_IN_HOURS = ("interval_days", "life_years", "tolerable_years")
_IS_HIDDEN = {"hidden": True, "h": True, "evident": False, "e": False}
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f]")
# A spreadsheet keeps no more, and a figure must come back from one as it was.
_DIGITS = 12


def time_unit(word: str) -> str | None:
    """The unit of the calendar that a word stands for, in the plural."""
    unit = "hours" if squashed(word) in HOURS else TIME_UNITS.get(squashed(word)) or unit_named(word)
    return unit if unit in _DAYS_IN else None


def choice_of(column: WorksheetColumn, text: str) -> str | None:
    """The choice that a text names, if any."""
    word = squashed(text)
    words = {word, word.removesuffix("task"), word.removesuffix("consequences").removesuffix("consequence")}
    return next((choice.value for choice in column.choices if words & set(map(squashed, choice.synonyms))), None)


class CellReader:
    """Reads the cells of one change or one file, whose numbers share a decimal mark."""

    def __init__(self, cells: Iterable[tuple[str, CellValue]], *, point_is_usual: bool = True) -> None:
        """`cells` are all that will be read, each with the name of its column."""
        self._mark = Convention("decimal", None)
        for name, cell in cells:
            if isinstance(cell, str) and (holds := COLUMNS[name].holds) in _FIGURES:
                with suppress(InputError):
                    meanings, _ = _written_figure(COLUMNS[name], cell)
                    # 1,200 of money is not 1.2, and 1.125 of anything else is not 1125.
                    is_usual = point_is_usual and ("," if holds == "money" else ".") in cell
                    self._mark.observe(cell, meanings, row=0, heading=name, usual="." if is_usual else None)
        # The cells that this leaves open are then refused one by one.
        with suppress(InputError):
            self._mark.settle()

    def read(self, name: str, cell: CellValue, unit: str | None = None) -> CellValue:
        """The value of a field, or an `InputError` with the cause. A bare time is in `unit`, or else the column's."""
        value = self._value(COLUMNS[name], _clean(cell) if isinstance(cell, str) else cell, unit)
        if value is None:
            return False if name == "is_hidden" else None
        try:
            row = validated(ModeRow, {"key": "cell", name: value})
        except InputError as error:
            raise InputError(error.details["problems"][0]["message"]) from None
        checked: CellValue = getattr(row, name)
        return checked

    def _value(self, column: WorksheetColumn, cell: CellValue, unit: str | None) -> CellValue:
        if cell is None or cell == "":
            return None
        text = str(cell).lower() if isinstance(cell, bool) else text_of(cell)
        if column.holds in ("text", "name"):
            return text if column.holds == "text" else " ".join(text.split())
        if text.casefold() in BLANK_MARKERS:
            return None
        if column.holds == "flag":
            return _flag(column, text)
        if column.holds == "choice":
            if (choice := choice_of(column, text)) is None:
                raise InputError(f"must be {listed([choice.label for choice in column.choices], 'or')}")
            return choice
        if isinstance(cell, bool):
            raise InputError("must be a number")
        return float(f"{self._figure(column, cell, unit):.{_DIGITS}g}")

    def _figure(self, column: WorksheetColumn, cell: float | str, unit: str | None) -> float:
        if isinstance(cell, str):
            meanings, own_unit = _written_figure(column, cell)
            cell, unit = self._number(meanings), own_unit or unit
        if unit in ("hours", "minutes") and column.name in _NEVER_IN_HOURS:
            raise InputError("must be calendar time, such as 90 days or 6 months, since hours could be running hours")
        return cell * _DAYS_IN[unit] / _DAYS_IN[column.holds] if unit and unit != column.holds else cell

    def _number(self, meanings: dict[str, float]) -> float:
        if self._mark.is_open_on(meanings):
            readings = " or ".join(map(text_of, meanings.values()))
            raise InputError(f"could be {readings}. Write it without a thousands mark, or with a fourth decimal")
        number: float | None = self._mark.read(meanings)
        if number is None:
            raise InputError("must be a number")
        return number


def _written_figure(column: WorksheetColumn, text: str) -> tuple[dict[str, float], str | None]:
    """What a text means under each decimal mark, and the unit of time that it names."""
    if (bare := number_meanings(text.removesuffix("%").strip())) or column.holds not in TIMES:
        return bare, None
    if column.holds == "hours":
        return hour_meanings(text), "hours"
    try:
        amount, *others = amounts_in(text)
    except ValueError:
        raise InputError('must be a number, or a time such as "6 months" or "quarterly"') from None
    if others or (unit := time_unit(amount.unit)) is None:
        raise InputError("must be one length of calendar time")
    return {mark: number / amount.times for mark, number in number_meanings(amount.number).items()}, unit


def _flag(column: WorksheetColumn, text: str) -> bool:
    if column.name == "needs_stop":
        flag = flag_of(task_code(column.name, text, column.title))
    else:
        flag = _IS_HIDDEN.get(squashed(text), flag_of(text))
    if flag is None:
        raise InputError("must be yes or no")
    return flag


def _clean(text: str) -> str:
    """Text as a file would give it back."""
    return tidied(_CONTROL.sub("", printable(text).replace("\r\n", "\n").replace("\r", "\n"))).strip()
