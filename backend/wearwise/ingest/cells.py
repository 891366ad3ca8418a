"""Reading one column's cells into values."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import compress
from typing import Any, NamedTuple

from wearwise.common.errors import InputError
from wearwise.domain.fields import LONGEST_ID, Column
from wearwise.domain.grades import is_a_grade, names_a_grade
from wearwise.domain.records import DAYS_IN
from wearwise.ingest import plain_cells
from wearwise.ingest.codes import unit_state
from wearwise.ingest.conventions import Convention
from wearwise.ingest.date_columns import DateColumn, is_converted, turned_round
from wearwise.ingest.dates import ORDERS, bare_year, date_meanings, is_no_date, is_serial
from wearwise.ingest.formats.table import Cell, text_of, unguarded
from wearwise.ingest.grades import Grade, grade_in
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.numbers import currency_in, hour_meanings, number_meanings, usable
from wearwise.ingest.plain_cells import Plain
from wearwise.ingest.rules import TEXT_CHECKS
from wearwise.ingest.statuses import order_status
from wearwise.ingest.task_codes import task_code

BLANK_MARKERS = frozenset(
    {"na", "n/a", "#n/a", "n.a.", "<na>", "null", "nan", "nat", "\\n", "-", "--", "\u2013", "\u2014"}
)
GRADED_COLUMNS = ("criticality", "value")
"""The columns of numbers in which a file may have its own words instead."""
_NUMBERED = ("asset", "reference", "notification", "task", "item", "part")
_LIMITS = ("failure_limit", "alarm_limit")
_NO_FIGURE = frozenset({"none", "nil", "(blank)", "k.a.", "."})
_OPEN_END = frozenset({"*", "inf", "+inf", "infinity", "∞"})
_NOT_A_NAME = re.compile(r"\W+|#?n/a|null|nan|(grand )?totals?:?|summe:?|#(ref|value|name|div/0)[!?]", re.IGNORECASE)
_ROUNDED_ID = re.compile(r"\d[.,]\d+e\+\d+", re.IGNORECASE)
_MOST_REMEMBERED = 50_000
_MOST_CURRENCIES = 20
_GRADE = re.compile(r"[^\W\d][\w ]{0,19}|\d ?[-:] ?[^\W\d][\w ]{0,19}")


class Fault(NamedTuple):
    """Stands in for the value of a cell that cannot be read. It only matters if the row needs that cell."""

    heading: str
    text: str
    reason: str
    is_unknown_code: bool = False


Value = str | float | datetime | Fault | None
UNCLEAR_DATE = Fault("", "", "is a date, but its order of day and month is not known")


class _CellError(Exception):
    pass


class _UnknownCodeError(_CellError):
    pass


@dataclass
class Style:
    """How one file writes its values, and what has been noticed of that."""

    mapping: KindMapping
    separator: str
    of_events: bool
    of_workbook: bool = False
    of_tasks: bool = False

    def __post_init__(self) -> None:
        self.dates = Convention("date_order", self.mapping.date_order, self.mapping.overrule_file)
        self.numbers = Convention("decimal", self.mapping.decimal, self.mapping.overrule_file)
        self.currencies: set[str] = set()
        """Those that the mapping has no rate for."""
        self.notes: dict[str, str] = {}
        self.warnings: dict[str, str] = {}
        """Notes that bear on a plan's figures."""
        self._rates = {name.casefold(): rate for name, rate in self.mapping.exchange_rates.items()}

    def rate_of(self, currency: str) -> float:
        """What an amount in this currency is multiplied by."""
        if currency.casefold() not in self._rates and len(self.currencies) < _MOST_CURRENCIES:
            self.currencies.add(currency)
        return self._rates.get(currency.casefold(), 1)


class ColumnReader(dict[Cell, Value]):
    """From a cell to its value. Each distinct cell is read once, as long as there are few enough to remember."""

    def __init__(
        self,
        column: Column,
        heading: str,
        style: Style,
        *,
        default: str | float | None = None,
        is_lenient: bool = False,
    ) -> None:
        """A column of dates that `is_lenient` has no say in the file's order of day and month, and asks no question."""
        self.column, self.heading, self._style = column, heading, style
        self._is_age = column.holds == "date" and style.mapping.age_unit is not None
        self._meanings: Callable[[str], Mapping[str, Any]] | None = None
        self._convention = style.numbers
        self._dates: DateColumn | None = None
        self._is_lenient = is_lenient
        if column.holds == "date" and (is_lenient or not self._is_age):
            self._meanings, self._dates, self._is_age = date_meanings, DateColumn(heading), False
            self._convention = Convention("date_order", None) if is_lenient else style.dates
        elif column.holds in ("date", "number", "money", "count", "hours"):
            self._meanings = hour_meanings if column.holds == "hours" else number_meanings
        codes = style.mapping.values.get(column.name, {})
        if column.name in ("type", "status", "interval_unit"):
            # In a suggested mapping, null marks a code whose meaning has yet to be said.
            codes = {code: value for code, value in codes.items() if value is not None}
        self._codes = {code.strip().casefold(): self._ours(value, "values", code) for code, value in codes.items()}
        has_own_grades = any(isinstance(value, Grade) for value in self._codes.values())
        self.may_hold_grades = column.name == "value" and (has_own_grades or names_a_grade(heading))
        """Whether a column of readings is headed or mapped as grades, or has been seen to hold one."""
        self.default = self._ours(default, "defaults")
        self._observed: set[Cell] = set()
        self.doubted: dict[str, str] = {}
        """Codes that are usually known but not in this file, each with the cause."""

    @property
    def needs_observing(self) -> bool:
        """Whether the column holds dates or numbers, whose format must be learnt before they are read."""
        return self._meanings is not None

    def observe(self, cells: Sequence[Cell], rows: Iterable[int]) -> None:
        """The first pass: notes what these cells show of the file's date order or decimal mark."""
        assert self._meanings
        if len(self._observed) > _MOST_REMEMBERED:
            self._observed.clear()
        if self._observed.issuperset(cells):
            return
        familiar = self._familiar()
        telling = (familiar.others(cells) if familiar else set(cells)) - self._observed
        if not telling:
            return
        for cell, row in compress(zip(cells, rows, strict=True), map(telling.__contains__, cells)):
            if cell not in self._observed:
                self._observed.add(cell)
                if isinstance(cell, str) and cell and cell.casefold() not in self._codes:
                    if self._dates and is_no_date(cell.casefold()):
                        continue
                    meanings = self._meanings(cell)
                    if not meanings and self.column.name == "value" and grade_in(cell):
                        self.may_hold_grades = True
                    self._convention.observe(cell, meanings, row=row, heading=self.heading, usual=self._usual(cell))
                    if self._dates:
                        self._dates.observe(cell, meanings)

    def settle(self) -> None:
        """Ends the first pass, once the file's conventions are settled. Raises `InputError` for a doubt of its own."""
        swapped = self._style.mapping.swapped_dates
        if self._dates and self._is_lenient:
            with suppress(InputError):
                self._convention.settle()
            self._convention.chosen = self._convention.chosen or self._style.dates.chosen
            self._dates.settle(swapped=bool(swapped))
        elif self._dates:
            self._dates.settle(swapped=swapped)

    def read_all(self, cells: Sequence[Cell]) -> Iterable[Value]:
        """The second pass: the values of these cells.

        Plain cells are converted in bulk. The others are read lazily, so that notes quote the first in the file.
        """
        if not (plain := self._plain()) or all(map(self.__contains__, cells)):
            return map(self.__getitem__, cells)
        others = plain.others(cells)
        value: Callable[[Any], Value] = plain.value or str
        if others:
            return (self[cell] if cell in others else value(cell) for cell in cells)
        return map(value, cells) if plain.value else cells

    def _familiar(self) -> Plain | None:
        """The pattern of cells that can tell nothing new of how the file writes its values."""
        if self._dates:
            return plain_cells.MOMENT if self._dates.has_late_days and self._convention.has_seen(*ORDERS) else None
        whole = self._convention.has_seen(".", ",")
        decimal = self._decimal_seen()
        return plain_cells.numbers(whole=whole, decimal=decimal, signed=True) if whole or decimal else None

    def _decimal_seen(self) -> str | None:
        return next(filter(self._convention.has_seen, ".,"), None)

    def _plain(self) -> Plain | None:
        column = self.column
        if self._codes or column.choices or column.name in TEXT_CHECKS or self._is_age:
            return None
        if self._meanings is None:
            return plain_cells.FREE_TEXT if column.holds == "text" else plain_cells.ID
        if column.holds == "date":
            return None if self._dates and self._dates.is_half_converted else plain_cells.MOMENT
        if column.holds == "count" or column.least == "above zero":
            return None
        decimal = self._convention.chosen or self._decimal_seen()
        return plain_cells.numbers(whole=True, decimal=decimal, signed=column.least == "any")

    def _usual(self, text: str) -> str | None:
        if self._dates:
            return "day-first" if "." in text[:3] else None
        # 33.500 between commas is a plain decimal, but money is more often written in thousands than thousandths.
        return "." if self._style.separator == "," and "." in text and self.column.holds != "money" else None

    def __missing__(self, cell: Cell) -> Value:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        value: Value
        try:
            value = self._read(cell)
        except _CellError as error:
            value = Fault(self.heading, text_of(cell)[:100], str(error), isinstance(error, _UnknownCodeError))
        if isinstance(cell, float) or len(cell) <= LONGEST_ID:
            self[cell] = value
        return value

    def _read(self, cell: Cell) -> Value:
        text = text_of(cell)
        folded = text.casefold()
        if folded in self._codes:
            return self._codes[folded]
        if text in self.doubted:
            raise _UnknownCodeError(self.doubted[text])
        if not text or self._is_blank(folded):
            return self.default
        if self.column.choices:
            return self._choice(text, self.heading)
        if self._meanings is None:
            return self._checked_text(unguarded(text)) or self.default
        if self._dates:
            return self._date(text, self._dates)
        number = self._number(cell, text)
        return self._at_age(number) if self._is_age else self._checked_number(number)

    def _number(self, cell: Cell, text: str) -> float | None:
        assert self._meanings
        if self.column.name.endswith("percent"):
            text = text.removesuffix("%").rstrip()
            if isinstance(cell, float) and self._style.of_workbook and 0 < cell < 1:
                # A sheet holds 25% as 0.25.
                self._style.notes.setdefault("percent", f'In "{self.heading}", {text} is taken for {100 * cell:g}%.')
                return 100 * cell
        number: float | None = usable(cell) if isinstance(cell, float) else self._convention.read(self._meanings(text))
        if number is None and self.column.name == "criticality" and _GRADE.fullmatch(text):
            raise _UnknownCodeError("is a grade: give the number that it multiplies the cost of a failure by")
        if number is None and self.column.name in ("value", *_LIMITS):
            number = grade_in(text)
            if number is None and self.may_hold_grades and any(map(str.isalpha, text)):
                raise _UnknownCodeError(
                    "is no grade that is known: say which it is, from 1, very good, to 5, very poor"
                )
            return float(number) if number and self.column.name in _LIMITS else number
        if number and self.column.holds == "money" and (currency := currency_in(text)):
            return number * self._style.rate_of(currency)
        return number

    def _is_blank(self, folded: str) -> bool:
        if self._meanings is None:
            return folded in BLANK_MARKERS and self.column.holds not in ("label", "text")
        is_open = self.column.name in ("time", "failed_after") and folded in _OPEN_END
        is_unset = self._dates is not None and is_no_date(folded)
        return folded in BLANK_MARKERS or folded in _NO_FIGURE or is_open or is_unset

    def _choice(self, text: str, heading: str) -> str:
        word = unicodedata.normalize("NFKC", text).casefold()
        choice = word if word in self.column.choices else None
        if self._style.of_tasks:
            choice = choice or task_code(self.column.name, text, heading)
        elif self.column.name == "status":
            choice = choice or order_status(text, heading)
        elif self.column.holds == "flag":
            choice = unit_state(word, heading)
        if choice is None:
            raise _UnknownCodeError(f"is not one of {', '.join(self.column.choices)}")
        return choice

    def _date(self, text: str, column: DateColumn) -> Value:
        meanings = date_meanings(text)
        notes = self._style.notes
        if (year := bare_year(text)) and not self._style.of_events:
            notes.setdefault("year", f"A bare year, as in {text}, is taken as 1 January; a retirement, as 31 December.")
            return datetime(year, 12, 31) if self.column.name == "retired" else datetime(year, 1, 1)
        if year and column.may_hold_years and not self._is_lenient:
            warning = f"An event with a bare year, as in {text}, is put on 1 July. Lives may be out by half a year."
            self._style.warnings.setdefault("year", warning)
            return datetime(year, 7, 1)
        if self._is_lenient and self._convention.is_open_on(meanings):
            return UNCLEAR_DATE
        moment: datetime | None = self._convention.read(meanings)
        if moment is None and meanings:
            raise _CellError(f"is not a date in the order {self._convention.chosen}")
        if moment is None:
            ages = '; if the column holds ages, set "age_unit"' if number_meanings(text) and len(text) < 10 else ""
            raise _CellError(f"is not a date such as 2024-03-31{ages}")
        if column.is_placeholder(moment):
            warning = f'In "{self.heading}", {moment.date()} is taken for a placeholder, and read as a blank.'
            self._style.warnings.setdefault(f"placeholder {self.heading}", warning)
            return self.default
        if column.is_half_converted and is_converted(text):
            return turned_round(moment)
        if is_serial(text):
            notes.setdefault("serial", f"Dates are a spreadsheet's day numbers: {text} is {moment.date()}.")
        elif str(moment.year) not in text and not re.search(r"\d{4}", text):
            notes.setdefault("century", f"Years have two digits: {text} is read as {moment.date()}.")
        return moment

    def _at_age(self, age: float | None) -> datetime:
        mapping = self._style.mapping
        assert mapping.age_unit
        if age is None or age < 0:
            raise _CellError("is not an age of zero or more")
        try:
            seconds = round(age * DAYS_IN[mapping.age_unit] * 86_400)
            return datetime.combine(mapping.age_zero, time()) + timedelta(seconds=seconds)
        except OverflowError:
            raise _CellError("is too great an age") from None

    def _ours(self, value: str | float | None, part: str, code: str = "") -> Value:
        """Reads a value that the mapping gives, for any `code`. It is written in our own way, whatever the file's."""
        if value is None or value == "":
            return None
        text = text_of(value).strip()
        try:
            if not text.isprintable():
                raise _CellError("holds characters that cannot be printed")
            if self.column.choices:
                if self.column.name == "status" and text.casefold() not in self.column.choices:
                    raise _CellError(f"is not one of {', '.join(self.column.choices)}")
                return self._choice(text, self.column.name)
            if self.column.holds == "date":
                if len(meanings := set(date_meanings(text).values())) != 1:
                    raise _CellError("is not a date such as 2024-03-31")
                moment: datetime = meanings.pop()
                return moment
            if not self._meanings:
                return self._checked_text(text)
            number = number_meanings(text).get(".")
            if self.column.name == "value" and number is None:
                return self._checked_number(grade_in(text))
            if self.column.name == "value" and number and is_a_grade(number) and code and not number_meanings(code):
                return Grade(number)
            return self._checked_number(number)
        except _CellError as error:
            raise InputError(f"In the mapping, {part}.{self.column.name}: {text!r} {error}.") from None

    def _checked_number(self, number: float | None) -> float:
        least = self.column.least
        if number is None:
            raise _CellError("is not a usable number")
        if least != "any" and (number < 0 or (number == 0 and least == "above zero")):
            raise _CellError("must be above zero" if least == "above zero" else "must not be negative")
        if self.column.holds != "count":
            return number
        if number % 1 or number > self.column.most:
            raise _CellError(f"must be a whole number of at most {self.column.most:,}")
        return int(number)

    def _checked_text(self, text: str) -> str:
        if self.column.holds != "text" and len(text) > LONGEST_ID:
            raise _CellError(f"is longer than {LONGEST_ID} characters")
        if self.column.required and _NOT_A_NAME.fullmatch(text):
            raise _CellError("is a placeholder or a total, not a name")
        if self.column.name in _NUMBERED and _ROUNDED_ID.fullmatch(text):
            raise _CellError("has been rounded by a spreadsheet; export the column as text")
        if check := TEXT_CHECKS.get(self.column.name):
            try:
                check(text)
            except ValueError as error:
                raise _CellError(str(error)) from None
        return text
