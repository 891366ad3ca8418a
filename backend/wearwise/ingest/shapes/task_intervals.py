"""A task's interval and its limit, from whichever columns a file has them in."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from wearwise.common.wording import some
from wearwise.domain.records import DAYS_IN
from wearwise.ingest import vocabulary as known
from wearwise.ingest.batch import Batch
from wearwise.ingest.cells import Fault
from wearwise.ingest.intervals import HOURS, METER, Amount, amounts_in, days_in, unit_named
from wearwise.ingest.numbers import number_meanings
from wearwise.ingest.shapes.base import Record, Shape
from wearwise.ingest.vocabulary import squashed

_WRITTEN = ("interval", "max_interval")
_LONGEST_DAYS = 100 * DAYS_IN["years"]
# Beyond this, an M is likelier to be miles or minutes.
_MOST_MONTHS = 240
# SAP's tables hold a cycle in seconds or metres, whatever its unit. Its month has 30 days, and its year 365.
_IN_SAP_TABLES = {"days": 86_400, "weeks": 604_800, "months": 2_592_000, "years": 31_536_000, "h": 3600, "km": 1000}
_SAP_CYCLE = ("zykl1", "zykzt")


class TaskIntervals:
    """Turns `interval` and `max_interval`, with their units, into days and amounts on the meter."""

    def __init__(self, shape: Shape) -> None:
        self._shape, self._numbers = shape, shape.style.numbers
        self._headings = {name: shape.sources[name].reader.heading for name in _WRITTEN if name in shape.sources}
        if (position := shape.layout.positions.get("interval_unit")) is not None:
            shape.add_word("unit_as_written", position)
        self._columns = {name: self._columns_given(name) for name in self._headings}
        self._is_in_seconds = False
        self._units_seen: set[str] = set()

    def observe(self, cells: Batch) -> None:
        """The first pass: notes what the intervals show of the file's decimal mark."""
        for name, heading in self._headings.items():
            for cell, row in zip(cells.column(name), cells.rows, strict=True):
                with suppress(ValueError):
                    for amount in amounts_in(cell) if isinstance(cell, str) and cell else ():
                        meanings = number_meanings(amount.number)
                        self._numbers.observe(amount.number, meanings, row=row, heading=heading, usual=None)

    def survey(self, values: Callable[[], Iterable[Batch]]) -> None:
        """Tells a dump of SAP's table from a list, by a cycle that could only be in seconds."""
        for batch in values() if self._shape.layout.is_under("interval", _SAP_CYCLE) else ():
            for text, unit in zip(batch.column("interval"), batch.column("unit_as_written"), strict=True):
                number = self._numbers.read(number_meanings(text)) if isinstance(text, str) else None
                is_time = isinstance(unit, str) and (unit_named(unit) != METER or squashed(unit) in HOURS)
                self._is_in_seconds |= bool(is_time and number and number >= 86_400 and number % 3600 == 0)

    def apply(self, task: Record) -> None:
        """Replaces the columns that were read for this by those that are stored, or by a `Fault`."""
        unit, written_unit = task.pop("interval_unit", None), task.pop("unit_as_written", None)
        factor = None if isinstance(task.get("cycle_factor"), Fault) else task.pop("cycle_factor", None)
        for name, heading in self._headings.items():
            text = task.pop(name)
            task.update({column: task.get(column) for column in self._columns[name]})
            try:
                for amount in amounts_in(text) if isinstance(text, str) else ():
                    written = amount.unit or known.unit_in_interval_heading(heading)
                    own_unit = unit_named(written) if written else unit
                    if value := self._number(amount):
                        value *= factor if factor and name == "interval" else 1
                        self._put(task, name, value, own_unit, written or written_unit or "")
            except ValueError as error:
                text = self._shape.fault(name, text, str(error))
            if isinstance(text, Fault):
                task[f"{name}_days"] = text

    def notes(self) -> list[str]:
        """What was converted."""
        return ["Cycles are in seconds or metres, as SAP's tables hold them."] if self._is_in_seconds else []

    def warnings(self) -> list[str]:
        """Of the units that could mean something else."""
        warnings = []
        if "m" in self._units_seen:
            warnings.append(
                'In intervals, M is taken for months. If it is not, translate it under "values" in a mapping.'
            )
        if not self._units_seen.isdisjoint(HOURS):
            warnings.append(
                "Intervals in hours are taken for running hours, on the asset's meter. For hours of the clock, write "
                '"calendar hours", or say so of the unit.'
            )
        if others := sorted(unit for unit in self._units_seen - {METER, *HOURS} if unit_named(unit) == METER):
            warnings.append(f"Intervals in {some(others)} go by the asset's meter, which must count in that unit.")
        return warnings

    def _columns_given(self, name: str) -> list[str]:
        """Those that this column speaks for, and so clears: a task that has left the meter must not stay on it."""
        layout = self._shape.layout
        unit = known.unit_in_interval_heading(self._headings[name]) or layout.defaults.get("interval_unit")
        if layout.is_under("interval_unit", ["frequnit"]):
            unit = "days"
        if unit is None:
            return [f"{name}_days", f"{name}_meter"]
        return [f"{name}_meter" if unit_named(str(unit)) == METER else f"{name}_days"]

    def _number(self, amount: Amount) -> float:
        number: float | None = self._numbers.read(number_meanings(amount.number))
        if number is None:
            raise ValueError("is not a usable number")
        return number / amount.times

    def _put(self, task: Record, name: str, value: float, unit: object, written: object) -> None:
        if isinstance(unit, Fault):
            task["interval_unit"] = unit
            return
        if not isinstance(unit, str):
            raise ValueError('has no unit: write it as "3 months", or give "interval_unit" a column or a default')
        word = squashed(written) if isinstance(written, str) else ""
        if word == "m" and unit == "months" and value > _MOST_MONTHS:
            raise ValueError("is too many to be months: write the unit out")
        if self._is_in_seconds and name == "interval":
            if not (factor := _IN_SAP_TABLES.get("h" if word in HOURS else word if unit == METER else unit)):
                raise ValueError("is in SAP's base unit, which is not known for this one")
            value /= factor
        column, value = (f"{name}_meter", value) if unit == METER else (f"{name}_days", value * days_in(unit))
        if unit != METER and value > _LONGEST_DAYS:
            raise ValueError(f"is more than 100 years in {unit}")
        if unit == unit_named(word):
            self._units_seen.add(word)
        if not isinstance(task.get(column), Fault):
            task[column] = min(value, task.get(column) or value)
