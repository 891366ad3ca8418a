"""Rows of a list of spare parts: a stock list, a bill of materials, or both in one."""

from collections.abc import Sequence
from contextlib import suppress

from typing_extensions import override

from wearwise.ingest import vocabulary as known
from wearwise.ingest.batch import Batch
from wearwise.ingest.cells import Fault, Style
from wearwise.ingest.intervals import METER, Amount, amounts_in, days_in, unit_named
from wearwise.ingest.layout import Layout
from wearwise.ingest.numbers import number_meanings
from wearwise.ingest.shapes.base import Record
from wearwise.ingest.shapes.ruled import RuledShape

_NO_LEAD_TIME = 'is not a lead time such as "14 days" or "6 weeks"'


class PartsShape(RuledShape):
    """Turns a lead time as written into days, and a price for several into the price of one."""

    def __init__(self, layout: Layout, style: Style) -> None:
        super().__init__(layout, style)
        self._heading = self.sources["lead_time"].reader.heading if "lead_time" in self.sources else ""
        self._unit = known.unit_in_interval_heading(self._heading)
        self._has_bare_numbers = False

    @override
    def observe(self, cells: Batch) -> None:
        for cell, row in zip(cells.column("lead_time"), cells.rows, strict=True):
            with suppress(ValueError):
                for amount in amounts_in(cell) if isinstance(cell, str) and cell else ():
                    meanings = number_meanings(amount.number)
                    self.style.numbers.observe(amount.number, meanings, row=row, heading=self._heading, usual=None)

    @override
    def records(self, values: Record) -> Sequence[Record]:
        if "lead_time" in values:
            days = self._lead_time(values.pop("lead_time"))
            values["lead_time_days"] = values.get("lead_time_days") if days is None else days
        per = values.pop("price_per", None)
        if isinstance(per, Fault):
            values["price"] = per
        elif per and isinstance(values.get("price"), float):
            values["price"] /= per
        return super().records(values)

    @override
    def warnings(self) -> list[str]:
        if not self._has_bare_numbers or self.layout.is_under("lead_time", known.LEAD_TIME_IN_DAYS):
            return []
        return [f'"{self._heading}" is taken to be in days. If it is not, put its unit in the heading.']

    def _lead_time(self, text: str | Fault | None) -> float | Fault | None:
        if not isinstance(text, str):
            return text
        try:
            (amount,) = amounts_in(text)
            return self._in_days(amount)
        except ValueError:
            return self.fault("lead_time", text, _NO_LEAD_TIME)

    def _in_days(self, amount: Amount) -> float:
        number: float | None = self.style.numbers.read(number_meanings(amount.number))
        written = amount.unit or self._unit
        unit = unit_named(written) if written else "days"
        if number is None or unit is None or unit == METER or amount.times != 1:
            raise ValueError(_NO_LEAD_TIME)
        self._has_bare_numbers |= not written
        return number * days_in(unit)
