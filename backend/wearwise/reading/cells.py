"""Reading one column's cells into values."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from wearwise.errors import InputError
from wearwise.reading.conventions import Convention
from wearwise.reading.kinds import Column
from wearwise.reading.mapping import KindMapping
from wearwise.reading.values import BLANK_MARKERS, date_meanings, number_meanings

Value = str | float | datetime | None

_LONGEST_ID = 200
_NOT_A_NAME = re.compile(r"\W+|#?n/a|null|nan|(grand )?totals?:?|summe:?", re.IGNORECASE)
_ROUNDED_ID = re.compile(r"\d[.,]\d+e\+\d+", re.IGNORECASE)


class CellError(Exception):
    """Why a cell cannot be read."""


class UnknownCodeError(CellError):
    pass


class ColumnReader:
    def __init__(
        self,
        column: Column,
        mapping: KindMapping,
        *,
        position: int | None,
        dates: Convention[datetime],
        numbers: Convention[float],
    ) -> None:
        self.column, self._position = column, position
        conventions: dict[str, Convention[Any]] = {"date": dates, "number": numbers, "money": numbers}
        self._convention = conventions.get(column.holds)
        codes = mapping.values.get(column.name, {})
        self._codes = {code.strip().casefold(): self._ours(value, "values") for code, value in codes.items()}
        self._default = self._ours(mapping.defaults.get(column.name), "defaults")

    def text(self, cells: Sequence[str]) -> str:
        return cells[self._position] if self._position is not None and self._position < len(cells) else ""

    def observe(self, cells: Sequence[str], *, row: int, heading: str, separator: str) -> None:
        if self._convention and (text := self.text(cells)):
            self._convention.observe(text, row=row, heading=heading, usual=self._usual(text, separator))

    def _usual(self, text: str, separator: str) -> str | None:
        if self.column.holds == "date":
            return "day-first" if "." in text[:3] else None
        # 33.500 between commas is a plain decimal, but money is more often written in thousands than thousandths.
        return "." if separator == "," and "." in text and self.column.holds != "money" else None

    def read(self, cells: Sequence[str]) -> Value:
        text = self.text(cells)
        folded = text.casefold()
        if folded in self._codes:
            value = self._codes[folded]
        elif not text or (folded in BLANK_MARKERS and self.column.holds not in ("label", "text")):
            value = self._default
        else:
            value = self._checked(self._convention.read(text) if self._convention else text)
        if value is None and self.column.required:
            raise CellError("is blank, and is required")
        return value

    def _ours(self, value: str | float | None, part: str) -> Value:
        """A value from the mapping, which is written in our own way whatever the file's."""
        if value is None or value == "":
            return None
        text = value.strip() if isinstance(value, str) else f"{value:.15g}"
        try:
            if not text.isprintable():
                raise CellError("holds characters that cannot be printed")
            if self.column.holds == "date":
                meanings = set(date_meanings(text).values())
                return self._checked(meanings.pop() if len(meanings) == 1 else None)
            return self._checked(number_meanings(text).get(".") if self._convention else text)
        except CellError as error:
            raise InputError(f"In the mapping, {part}.{self.column.name}: {text!r} {error}.") from None

    def _checked(self, value: Value) -> Value:
        column = self.column
        if value is None:
            raise CellError("is not a date such as 2024-03-31" if column.holds == "date" else "is not a usable number")
        if isinstance(value, float):
            if column.least != "any" and (value < 0 or (value == 0 and column.least == "above zero")):
                raise CellError("must be above zero" if column.least == "above zero" else "must not be negative")
        elif isinstance(value, str):
            if column.choices:
                if value.casefold() not in column.choices:
                    raise UnknownCodeError(f"is not one of {', '.join(column.choices)}")
                return value.casefold()
            if column.holds != "text" and len(value) > _LONGEST_ID:
                raise CellError(f"is longer than {_LONGEST_ID} characters")
            if column.required and _NOT_A_NAME.fullmatch(value):
                raise CellError("is a placeholder or a total, not a name")
            if column.name in ("asset", "reference") and _ROUNDED_ID.fullmatch(value):
                raise CellError("has been rounded by a spreadsheet; export the column as text")
        return value
