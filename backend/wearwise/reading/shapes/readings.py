"""Readings: one a row, or a column for each year or date."""

from collections.abc import Sequence

from wearwise.reading.cells import ColumnReader, Style
from wearwise.reading.layout import Layout
from wearwise.reading.shapes.base import Record, Shape


class ReadingsByYear(Shape):
    def __init__(self, layout: Layout, style: Style) -> None:
        super().__init__(layout, style)
        self._headings = {f"value:{position}": layout.headings[position] for position in layout.others["value"]}
        for name, position in zip(self._headings, layout.others["value"], strict=True):
            self.add_source(name, position)
        self._dates = ColumnReader(self._columns["date"], "the headings", style)
        self._dates.observe(list(self._headings.values()), [1] * len(self._headings))

    def records(self, values: Record) -> Sequence[Record]:
        readings = [(self._dates[heading], values.pop(name)) for name, heading in self._headings.items()]
        return [values | {"date": date, "value": value} for date, value in readings if value is not None]

    def notes(self) -> list[str]:
        first, *_, last = self._headings.values()
        return [f"Each filled cell in the columns {first} to {last} is a reading."]
