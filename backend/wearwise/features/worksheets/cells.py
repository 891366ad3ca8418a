"""Reading a cell as a person wrote it. Typing, pasting and files all go by these rules."""

import re
from collections.abc import Iterable
from contextlib import suppress

from wearwise.common.errors import InputError
from wearwise.common.schema import printable, validated
from wearwise.common.wording import listed
from wearwise.domain.records import DAYS_IN
from wearwise.features.worksheets.columns import COLUMNS, WorksheetColumn
from wearwise.ingest.cells import BLANK_MARKERS
from wearwise.ingest.codes import flag_of
from wearwise.ingest.conventions import Convention
from wearwise.ingest.formats.table import text_of, tidied
from wearwise.ingest.numbers import hour_meanings, number_meanings
from wearwise.ingest.vocabulary import TIME_UNITS, squashed
from wearwise.planning.schemas.worksheet import ModeRow

CellValue = bool | int | float | str | None

TIMES = ("hours", "days", "years")
_FIGURES = (*TIMES, "grade", "money", "number")
_DAYS_IN = {**DAYS_IN, "minutes": 1 / 1440}
_SHORT_UNITS = {"w": "weeks", "wk": "weeks", "wks": "weeks", "mo": "months", "mth": "months", "mths": "months"}
_SHORT_UNITS |= {"y": "years", "yr": "years", "mins": "minutes"}
_PERIODS = {"daily": "days", "weekly": "weeks", "monthly": "months", "yearly": "years"}
_PERIODS |= {"annual": "years", "annually": "years", "hourly": "hours"}
_NAMED_PERIODS = {"fortnightly": "2 weeks", "quarterly": "3 months"}
_NAMED_PERIODS |= dict.fromkeys(("halfyearly", "semiannual", "semiannually", "sixmonthly"), "6 months")
_WITH_UNIT = re.compile(r"(?:every )?([\d.,' ]*?)[ -]?([a-z]+)\.?")
# Hours here would be read by some as running hours, and by others as hours of the calendar.
_NEVER_IN_HOURS = ("interval_days", "life_years", "tolerable_years")
_FLAG_WORDS = {
    "is_hidden": {"hidden": True, "h": True, "evident": False, "e": False, "x": True},
    "needs_stop": {"x": True, "stopped": True, "offline": True, "running": False, "online": False},
}
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f]")
# A spreadsheet keeps no more, and a figure must come back from one as it was.
_DIGITS = 12


def time_unit(word: str) -> str | None:
    """The unit of the calendar that a word stands for, in the plural."""
    word = squashed(word)
    unit = TIME_UNITS.get(word) or _SHORT_UNITS.get(word) or _PERIODS.get(word)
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
                number = _split_unit(cell)[0] if holds in TIMES else cell
                # 1,200 of money is not 1.2, and 1.125 of anything else is not 1125.
                is_usual = point_is_usual and ("," if holds == "money" else ".") in number
                usual = "." if is_usual else None
                self._mark.observe(number, number_meanings(number), row=0, heading=name, usual=usual)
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
        if column.holds not in TIMES:
            return self._number(number_meanings(cell.removesuffix("%").strip())) if isinstance(cell, str) else cell
        if isinstance(cell, str) and column.holds == "hours" and ":" in cell:
            return self._number(hour_meanings(cell))
        if isinstance(cell, str):
            number, own_unit = _split_unit(cell)
            cell, unit = self._number(number_meanings(number)), own_unit or unit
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


def has_unit(text: str) -> bool:
    """Whether a time says what it is in."""
    return _split_unit(text)[1] is not None


def _split_unit(text: str) -> tuple[str, str | None]:
    """The number and the unit of a time such as "6 months", "every 2 years", "3-monthly" or "weekly"."""
    match = _WITH_UNIT.fullmatch(_NAMED_PERIODS.get(squashed(text), " ".join(text[:100].casefold().split())))
    if match and (unit := time_unit(match[2])):
        return match[1].strip() or "1", unit
    return text, None


def _flag(column: WorksheetColumn, text: str) -> bool:
    if (answer := flag_of(text)) is not None:
        return answer
    if (flag := _FLAG_WORDS[column.name].get(squashed(text))) is None:
        raise InputError("must be yes or no")
    return flag


def _clean(text: str) -> str:
    """Text as a file would give it back."""
    return tidied(_CONTROL.sub("", printable(text).replace("\r\n", "\n").replace("\r", "\n"))).strip()
