"""Readings: one a row, or a column for each year or date."""

from collections.abc import Sequence

from typing_extensions import override

from wearwise.ingest.cells import ColumnReader, Style
from wearwise.ingest.dates import dated_heading
from wearwise.ingest.layout import Layout
from wearwise.ingest.shapes.base import Record, RowShape


class ReadingsByYearShape(RowShape):
    """Makes a reading from each filled cell of a table that has a column for each year or date."""

    def __init__(self, layout: Layout, style: Style) -> None:
        super().__init__(layout, style)
        self._series: dict[str, tuple[str, str]] = {}
        for position in layout.others["value"]:
            self.add_source(f"value:{position}", position)
            self._series[f"value:{position}"] = dated_heading(layout.headings[position]) or ("", "")
        self._dates = ColumnReader(self._columns["date"], "the headings", style)
        self._dates.observe([date for date, _ in self._series.values()], [1] * len(self._series))

    @override
    def records(self, values: Record) -> Sequence[Record]:
        readings = [(date, measure, values.pop(name)) for name, (date, measure) in self._series.items()]
        return [
            values | {"date": self._dates[date], "value": value} | ({"measure": measure} if measure else {})
            for date, measure, value in readings
            if value is not None
        ]

    @override
    def notes(self) -> list[str]:
        first, *_, last = (self.sources[name].reader.heading for name in self._series)
        return [f"Each filled cell in the columns {first} to {last} is a reading."]
