"""Readings: one a row, or a column for each year or date. They may be numbers, or inspectors' grades."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from typing_extensions import override

from wearwise.common.wording import some
from wearwise.domain.grades import GRADE_NAMES, as_graded_measure, is_a_grade, names_a_grade
from wearwise.ingest.batch import Batch
from wearwise.ingest.cells import ColumnReader, Style
from wearwise.ingest.dates import dated_heading
from wearwise.ingest.grades import Grade
from wearwise.ingest.layout import Layout
from wearwise.ingest.shapes.base import Record, Shape, spread_out


class ReadingsShape(Shape):
    """One reading a row. A measure whose readings are all grades gets a name that says so, by which a plan knows it."""

    def __init__(self, layout: Layout, style: Style) -> None:
        super().__init__(layout, style)
        self._graded: set[str | None] = set()
        self._may_hold_grades = False

    @override
    def survey(self, codes: Mapping[str, Collection[str]], values: Callable[[], Iterable[Batch]]) -> None:
        readers = [source.reader for name, source in self.sources.items() if name.startswith("value")]
        self._may_hold_grades = any(reader.may_hold_grades for reader in readers)
        if not self._may_hold_grades:
            return
        is_so_headed = any(names_a_grade(reader.heading) for reader in readers)
        measured = set()
        for batch in map(self._readings, values()):
            for measure, value in zip(batch.column("measure"), batch.column("value"), strict=True):
                if isinstance(value, float) and not is_a_grade(value):
                    measured.add(measure)
                elif isinstance(value, Grade) or (is_so_headed and isinstance(value, float)):
                    self._graded.add(measure)
        self._graded -= measured

    @override
    def shaped(self, values: Batch) -> Batch:
        batch = self._readings(values)
        if not self._may_hold_grades:
            return batch
        measures, readings = list(batch.column("measure")), list(batch.column("value"))
        for index, (measure, value) in enumerate(zip(measures, readings, strict=True)):
            if measure in self._graded and isinstance(measure, str | None):
                measures[index] = as_graded_measure(measure)
                readings[index] = float(value) if isinstance(value, Grade) else value
            elif isinstance(value, Grade):
                cause = "is a grade, among readings of the same measure that are not from 1 to 5"
                readings[index] = self.fault("value", GRADE_NAMES[round(value) - 1], cause)
        if not self._graded:
            return replace(batch, columns={**batch.columns, "value": readings})
        lacking = {name: lacks for name, lacks in batch.lacking.items() if name != "measure"}
        return Batch(batch.rows, {**batch.columns, "measure": measures, "value": readings}, lacking)

    @override
    def notes(self) -> list[str]:
        names = sorted({as_graded_measure(measure) for measure in self._graded if isinstance(measure, str | None)})
        return [f"Read as grades from 1, very good, to 5, very poor: {some(names)}."] if names else []

    def _readings(self, values: Batch) -> Batch:
        return values


class ReadingsByYearShape(ReadingsShape):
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
    def notes(self) -> list[str]:
        first, *_, last = (self.sources[name].reader.heading for name in self._series)
        return [f"Each filled cell in the columns {first} to {last} is a reading.", *super().notes()]

    @override
    def _readings(self, values: Batch) -> Batch:
        return spread_out(values, self._records)

    def _records(self, values: Record) -> Sequence[Record]:
        readings = [(date, measure, values.pop(name)) for name, (date, measure) in self._series.items()]
        return [
            values | {"date": self._dates[date], "value": value} | ({"measure": measure} if measure else {})
            for date, measure, value in readings
            if value is not None
        ]
