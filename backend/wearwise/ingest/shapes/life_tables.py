"""Life tables, in each of the ways that textbooks and statistics packages lay them out."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from typing_extensions import override

from wearwise.common.errors import InputError
from wearwise.common.wording import some
from wearwise.domain.kinds import COLUMNS
from wearwise.ingest import vocabulary as known
from wearwise.ingest.batch import Batch
from wearwise.ingest.cells import Fault, Style
from wearwise.ingest.codes import unit_state
from wearwise.ingest.formats.table import Row, text_of
from wearwise.ingest.layout import Layout
from wearwise.ingest.numbers import number_meanings
from wearwise.ingest.rules import broken_life_rule
from wearwise.ingest.shapes.base import Record, RowShape
from wearwise.ingest.vocabulary import time_unit_named, without_unit

_COUNT = next(column for column in COLUMNS["lifetimes"] if column.name == "count")
_FEWEST_UNITS_FOLLOWED = 3
_AGES = ("time", "entry", "failed_after")


def followed_unit(layout: Layout, sample: Sequence[Row]) -> str | None:
    """The heading of the ids, if the table follows each unit through several events rather than listing lives."""
    ids = layout.among((*known.UNIT_ID, *known.HEADINGS["events"]["asset"]))
    if not ids or "time" not in layout.positions or layout.positions.keys() & {"entry", "failed_after", "count"}:
        return None
    ages: dict[str, list[float]] = defaultdict(list)
    for unit, age in zip(_texts(sample, ids[0]), _texts(sample, layout.positions["time"]), strict=True):
        ages[unit] += [*number_meanings(age).values()][:1]
    followed = [series for series in ages.values() if len(series) > 1]
    is_history = len(followed) >= _FEWEST_UNITS_FOLLOWED and all(series == sorted(series) for series in followed)
    return layout.headings[ids[0]] if is_history else None


def _texts(rows: Sequence[Row], position: int) -> list[str]:
    return [text_of(row.cells[position]) if position < len(row.cells) else "" for row in rows]


def _state_from_bounds(lower: float | None, upper: float | None) -> str:
    """An open upper end is a survivor, and an open lower end a left-censored failure."""
    if upper is None:
        return "running"
    return "left" if lower is None else "failed"


class LifeTableShape(RowShape):
    """Makes lives from a life table's rows, whichever way it marks censoring, intervals and counts."""

    def __init__(self, layout: Layout, style: Style, sample: Sequence[Row]) -> None:
        self._sample = sample
        if "time" not in style.mapping.columns and (unit := followed_unit(layout, sample)):
            raise layout.refusal(
                f'Each "{unit}" has several rows at rising ages, so these are events or readings, not lives: import '
                'them as such, with "age_unit". If each row is a life after all, name the time column.'
            )
        self._settle_columns(layout)
        super().__init__(layout, style)
        self._bounds = layout.is_under("time", known.UPPER_BOUND) or "failed_after" in layout.recognised
        self._start_is_doubtful = "failed_after" in layout.recognised and layout.is_under(
            "failed_after", known.START_OR_ENTRY
        )
        units = {without_unit(layout.columns[name])[1] for name in _AGES if name in layout.positions} - {None}
        if len(units) > 1:
            raise InputError(f"The ages are in different units ({', '.join(sorted(map(str, units)))}). Convert them.")
        self._unit = next(iter(units), None)
        if "count" in layout.others:
            del self.sources["failed"]
            for name, position in zip(("count:failed", "count:running"), layout.others["count"], strict=True):
                self.add_source(name, position, column=_COUNT)

    def _settle_columns(self, layout: Layout) -> None:
        positions = layout.positions
        recognised = layout.recognised
        if "count" in recognised and layout.is_under("count", known.MAYBE_A_ROW_NUMBER):
            numbers = self._texts(positions["count"])
            if len(numbers) > 2 and any(numbers == [str(n + first) for n in range(len(numbers))] for first in (0, 1)):
                layout.others["id"] = [positions.pop("count")]
        if "failed_after" in recognised and "entry" not in positions and layout.is_under("time", ["stop"]):
            positions["entry"] = positions.pop("failed_after")
            recognised.remove("failed_after")
        if "failed" in positions and not layout.is_under("failed", known.CENSORED):
            survivors = layout.among(known.CENSORED)
            if survivors and all(text[:1].isdigit() for text in self._texts(survivors[0]) if text):
                layout.others["count"] = [positions["failed"], survivors[0]]
        if "failed" in positions or "failed" in layout.defaults or "time" not in positions:
            return
        modes = self._texts(positions["mode"]) if "mode" in positions else []
        if any(unit_state(mode, "censor") == "running" for mode in modes):
            layout.others["failed"] = [positions["mode"]]
        elif "failed_after" not in positions:
            doubtful = [index for index in layout.spare if index not in layout.among((*known.UNIT_ID, "asset"))]
            if "" in modes:
                doubtful.append(positions["mode"])
            if names := [layout.headings[index] for index in doubtful]:
                raise layout.refusal(
                    f"No column says which units failed, unless it is {some(names)}. If all of them did, set "
                    '"defaults": {"failed": "failed"}.'
                )
            layout.notes.append("No column says which units failed, so all are taken to have failed.")

    @override
    def survey(self, codes: Mapping[str, Collection[str]], values: Callable[[], Iterable[Batch]]) -> None:
        """R's packages write 1 for a survivor and 2 for a failure, where most write 1 for a failure."""
        digits = {code: number for code in codes.get("failed", ()) for number in number_meanings(code).values()}
        if set(digits.values()) == {1, 2}:
            reader = self.sources["failed"].reader
            if all(reader[code] != "running" for code, number in digits.items() if number == 2):
                cause = "could be a failure or a survivor, in a column of 1 and 2"
                reader.doubted = {code: cause for code, number in digits.items() if number == 1}

    def _texts(self, position: int) -> list[str]:
        return _texts(self._sample, position)

    @override
    def records(self, values: Record) -> Sequence[Record]:
        unit = values.get("time_unit") or self._unit
        values["time_unit"] = time_unit_named(unit) if isinstance(unit, str) else unit
        values["count"] = 1 if values.get("count") is None else values["count"]
        if "count" in self.layout.others:
            counts = {"failed": values.pop("count:failed"), "running": values.pop("count:running")}
            if faults := [count for count in (*counts.values(), values["count"]) if isinstance(count, Fault)]:
                return [values | {"count": faults[0]}]
            return [
                self._life(values | {"count": min(n * values["count"], 10**9)}, state)
                for state, n in counts.items()
                if n
            ]
        state = values.get("failed")
        if "failed" in self.layout.others and isinstance(mode := values["mode"], str):
            state = "running" if unit_state(mode, "censor") == "running" else "failed"
        elif state is None and ("failed" in self.layout.others or ("failed" in self.sources and not self._bounds)):
            state = self.fault("failed" if "failed" in self.sources else "mode", None, "is blank: say if it failed")
        return (self._life(values, state),)

    def _life(self, values: Record, state: str | Fault | None) -> Record:
        upper, lower = values.get("time"), values.get("failed_after")
        values["failed"] = state
        if any(isinstance(value, Fault) for value in values.values()):
            return values
        is_span = lower is not None and upper is not None and lower != upper
        if is_span and self._start_is_doubtful and state in ("failed", "running"):
            raise self.layout.refusal(
                f'"{self.layout.columns["failed_after"]}" could be the age at which records begin (entry), or the last '
                "age at which a failed unit was seen running (failed_after)."
            )
        if self._bounds and state is None and "failed_after" in self.sources:
            state = _state_from_bounds(lower, upper)
        last_age = lower if upper is None else upper
        if state == "left":
            upper = last_age
            lower = 0.0
        elif state == "running" and self._bounds and (not is_span or lower == 0):
            upper = last_age
            lower = None
        elif state == "interval" and lower is None:
            return values | {"failed": self.fault("failed", state, "needs the interval's lower end (failed_after)")}
        values |= {"time": upper, "failed": state != "running", "failed_after": None if lower == upper else lower}
        values["entry"] = values.get("entry") or None
        if state == "running" and isinstance(mode := values.get("mode"), str) and unit_state(mode, "censor"):
            values["mode"] = None
        if upper is not None and (broken := broken_life_rule(values)):
            values[broken.column] = self.fault(broken.column, values[broken.column], broken.cause)
        return values
