"""Units and currencies that stand in a heading, or in the next column, rather than in the cell."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from wearwise.common.wording import some
from wearwise.domain.fields import Column
from wearwise.ingest import vocabulary as known
from wearwise.ingest.layout import Layout
from wearwise.ingest.numbers import hours_in, unit_in_heading
from wearwise.ingest.shapes.base import Shape

_UNIT = Column("id", "", name="unit")
_MEASURED = ("value", "size")
_MOST_MEASURES = 1000
_OF_TIME = re.compile("work|arbeit|labou?r|dur|dauer|time|zeit", re.IGNORECASE)


class Units:
    """Turns durations into hours, and money into one currency where the mapping has rates. It warns of other mixes."""

    def __init__(self, shape: Shape) -> None:
        self._style, layout = shape.style, shape.layout
        self._columns: dict[str, Column] = {}
        self._by_heading: dict[str, float] = {}
        self._headings = layout.columns
        self._is_guessed = False
        """Whether the unit of a duration stands elsewhere in its row, where "Unit" may mean something else."""
        currencies = layout.among(known.CURRENCY_CODE, range(len(layout.headings)))
        for name, position in layout.positions.items():
            if name not in shape.sources:
                continue
            column, beside = shape.sources[name].reader.column, position + 1
            if column.holds == "money" and currencies:
                unit = beside if beside in currencies else currencies[0]
            elif (column.holds == "hours" or name in _MEASURED) and layout.is_unit(beside):
                unit = beside
            elif column.holds != "hours":
                continue
            elif hours := unit_in_heading(layout.headings[position]):
                if hours != 1:
                    self._by_heading[name] = hours
                continue
            elif elsewhere := _loose_units(layout):
                unit, self._is_guessed = elsewhere[0], True
            else:
                continue
            self._columns[name] = column
            layout.aids[f"unit:{name}"] = unit
            shape.add_source(f"unit:{name}", unit, column=_UNIT)
        self._converted: set[str] = set()
        self._unknown: set[str] = set()
        self._units_of: dict[str, set[str]] = defaultdict(set)

    def apply(self, columns: dict[str, Sequence[Any]]) -> None:
        """Converts the values in place, and takes the columns of units out."""
        for name, hours in self._by_heading.items():
            columns[name] = [value * hours if isinstance(value, float) else value for value in columns[name]]
        for name, column in self._columns.items():
            pairs = list(zip(columns[name], columns.pop(f"unit:{name}"), strict=True))
            units = {unit for value, unit in pairs if isinstance(value, float) and value and type(unit) is str}
            if column.holds == "money":
                factors = {unit: self._style.rate_of(unit) for unit in units}
            elif column.holds == "hours":
                factors = {unit: self._hours_in(unit) for unit in units}
            else:
                self._note_measures(name, columns.get("measure") or [None] * len(pairs), pairs)
                continue
            if any(factor != 1 for factor in factors.values()):
                columns[name] = [
                    value * factors.get(unit, 1) if isinstance(value, float) else value for value, unit in pairs
                ]

    def notes(self) -> list[str]:
        """What was converted."""
        notes = [
            f'"{self._headings[name]}" is turned into hours, by the unit in its heading.' for name in self._by_heading
        ]
        if self._converted:
            notes.append(
                f"Durations in {some(sorted(self._converted))} are turned into hours, by the unit in their row."
            )
        return notes

    def warnings(self) -> list[str]:
        """What could not be."""
        warnings = [
            f"{what} is given in {some(sorted(units))}. These are not converted: put them in one unit."
            for what, units in self._units_of.items()
            if len(units) > 1
        ][:5]
        if self._is_guessed and self._converted:
            warnings.append("The column of units does not stand beside the duration. Check that it is the duration's.")
        if self._unknown and not self._is_guessed:
            warnings.append(f"Durations are taken as hours where the unit is not known: {some(sorted(self._unknown))}.")
        return warnings

    def _hours_in(self, unit: str) -> float:
        hours = hours_in(unit)
        if hours is None and len(self._unknown) < _MOST_MEASURES:
            self._unknown.add(unit)
        elif hours not in (None, 1):
            self._converted.add(unit)
        return hours or 1

    def _note_measures(self, name: str, measures: Sequence[Any], pairs: Sequence[tuple[Any, Any]]) -> None:
        for measure, unit in {(measure, unit) for measure, (_, unit) in zip(measures, pairs, strict=True)}:
            what = f'"{measure if isinstance(measure, str) else self._headings[name]}"'
            if type(unit) is str and len(self._units_of) < _MOST_MEASURES and len(self._units_of[what]) < 10:
                self._units_of[what].add(unit.casefold())


def _loose_units(layout: Layout) -> list[int]:
    """The file's only column of units, unless it follows another amount of time that it could belong to."""
    units = list(filter(layout.is_unit, layout.spare))
    is_loose = len(units) == 1 and not (units[0] - 1 in layout.spare and _OF_TIME.search(layout.headings[units[0] - 1]))
    return units if is_loose else []
