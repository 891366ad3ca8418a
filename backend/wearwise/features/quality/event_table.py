"""All the events as arrays. Ten million take some 40 bytes each this way, against 500 as objects."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from itertools import chain, starmap
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wearwise.domain.records import FAILED_TYPES, Event, Records
from wearwise.infra.storage.bulk import is_blank
from wearwise.planning.history.cleaning import cleaned
from wearwise.planning.history.event_columns import EventColumns
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

SECONDS_A_DAY = 86_400
_AMOUNTS = ("cost", "downtime_hours", "age_days", "meter")
_CLEANED = ("asset", "type", "component", "task")
_NONE = np.array(None)
_NUMPY_EPOCH = date(1970, 1, 1).toordinal() * SECONDS_A_DAY


class EventExtras(NamedTuple):
    """What the checks need of an event, beyond what a plan does."""

    id: int
    reference: str | None = None
    date_basis: str | None = None
    origin: str | None = None
    import_id: str | None = None


FIELDS = (*Event._fields, *EventExtras._fields)
_LABELS = [name for name in FIELDS if name not in (*_AMOUNTS, "date", "id", "reference")]


class Entry(NamedTuple):
    """One row of the table, as objects."""

    row: int
    event: Event
    id: int
    reference: str | None


class Labels(NamedTuple):
    """A column of text: its distinct values, and each event's index among them."""

    names: list[Any]
    codes: Ints

    @classmethod
    def of(cls, values: Sequence[Any]) -> Self:
        """The column of these values."""
        numbers: dict[Any, int] = {}
        codes = _codes_of(values, numbers)
        return cls([*numbers], codes)

    def where(self, holds: Callable[[Any], object]) -> Flags:
        """For each event, whether this holds of its value. It is asked once for each distinct one."""
        return np.fromiter(map(bool, map(holds, self.names)), bool, len(self.names))[self.codes]

    def among(self, rows: Flags | Ints) -> set[Any]:
        """The values that these events have."""
        is_used = np.zeros(len(self.names), bool)
        is_used[self.codes[rows]] = True
        return {self.names[code] for code in np.flatnonzero(is_used).tolist()}

    def at(self, rows: Ints) -> list[Any]:
        """The value of each of these events."""
        if len(self.names) == 1:
            return self.names * len(rows)
        return list(map(self.names.__getitem__, self.codes[rows].tolist()))


@dataclass(frozen=True)
class EventTable:
    """The fields of `Event` and of `EventExtras`, with the rows in order of id."""

    ids: Ints
    seconds: Ints
    """Each event's day number times `SECONDS_A_DAY`, with its time of day."""
    labels: Mapping[str, Labels]
    amounts: Mapping[str, Floats]
    """NaN where there is none."""
    references: Sequence[NDArray[Any]]
    """The order numbers, in the batches that they were read in. A blank is empty text."""

    @classmethod
    def of(cls, batches: Iterable[Mapping[str, Sequence[Any]]]) -> Self:
        """From some events at a time, each batch with a column for each of the `FIELDS`. None is empty."""
        numbers: dict[str, dict[Any, int]] = {name: {} for name in _LABELS}
        columns = {name: _GrowingColumn() for name in FIELDS}
        references = []
        for batch in batches:
            columns["date"].add(_seconds_of(batch["date"]))
            ids = np.array(batch["id"], int)
            columns["id"].add(ids.astype(np.min_scalar_type(ids.max(initial=0))))
            for name in _LABELS:
                columns[name].add(_codes_of(batch[name], numbers[name]))
            for name in _AMOUNTS:
                columns[name].add(np.full(len(ids), np.nan) if is_blank(batch[name]) else floats(batch[name]))
            references.append(_as_texts(batch["reference"]))
        labels = {name: Labels([*numbers[name]], columns[name].whole(np.uint8)) for name in _LABELS}
        amounts = {name: columns[name].whole(float) for name in _AMOUNTS}
        return cls(columns["id"].whole(int), columns["date"].whole(int), labels, amounts, references)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def days(self) -> Ints:
        """Each event's whole day number."""
        return np.floor_divide(self.seconds, SECONDS_A_DAY, out=np.empty(len(self), np.int32), casting="unsafe")

    @property
    def everything(self) -> Flags:
        """True for each event."""
        return np.broadcast_to(True, len(self))

    @cached_property
    def is_failure(self) -> Flags:
        """Whether it is a failure, be it renewed or minimally repaired."""
        return self.labels["type"].where(FAILED_TYPES.__contains__)

    @cached_property
    def is_job(self) -> Flags:
        """Whether it is a maintenance action: a failure or a preventive renewal."""
        return self.is_failure | self.labels["type"].where("preventive".__eq__)

    def where_reference(self, holds: Callable[[str], bool]) -> Flags:
        """For each event, whether this holds of its order number."""
        texts = chain.from_iterable(batch.tolist() for batch in self.references)
        return np.fromiter(map(holds, texts), bool, len(self))

    def by_position(self, rows: Ints) -> tuple[Ints, Ints]:
        """These rows by asset, component and time, and a number for each one's position."""
        assets, components = self.labels["asset"], self.labels["component"]
        position = assets.codes[rows].astype(int) * len(components.names) + components.codes[rows]
        order = np.lexsort((self.seconds[rows], position))
        return rows[order], position[order]

    def columns(self, rows: Ints) -> EventColumns:
        """Some of the events, as a plan reads them."""
        values = {name: self.labels[name].at(rows) for name in Event._fields if name in self.labels}
        values["date"] = (self.seconds[rows] - _NUMPY_EPOCH).astype("datetime64[s]").tolist()
        for name, column in self.amounts.items():
            amounts = column[rows]
            is_unknown = np.isnan(amounts)
            values[name] = [None] * len(rows) if is_unknown.all() else np.where(is_unknown, _NONE, amounts).tolist()
        return EventColumns(values)

    def entries(self, rows: Ints) -> list[Entry]:
        """Some of the events, each with its id and its order number."""
        starts = np.cumsum([0, *map(len, self.references)])
        batches = starts.searchsorted(rows, side="right") - 1
        places = zip(batches.tolist(), (rows - starts[batches]).tolist(), strict=True)
        references = [self.references[batch][place] or None for batch, place in places]
        columns = rows.tolist(), self.columns(rows), self.ids[rows].tolist(), references
        return list(starmap(Entry, zip(*columns, strict=True)))


def cleaned_together(records: Records, events: EventTable) -> tuple[Records, EventTable]:
    """The events and all the other records, cleaned as a plan cleans them.

    Events that cleaning treats alike go through it as one row of an outline: the latest of them, with their number.
    """
    latest, outline_row = _alike(events)
    outline = EventColumns(_outline_of(events, latest), np.bincount(outline_row, minlength=len(latest)))
    records, _ = cleaned(replace(records, events=outline))
    labels = dict(events.labels)
    for name in _CLEANED:
        if (values := EventColumns.of(records.events).values[name]) is not outline.values[name]:
            names, codes = Labels.of(values)
            labels[name] = Labels(names, codes[outline_row])
    return replace(records, events=[]), replace(events, labels=labels)


def _outline_of(events: EventTable, rows: Ints) -> dict[str, list[Any]]:
    """Only an age makes cleaning look at the dates."""
    if not np.isnan(events.amounts["age_days"]).all():
        return events.columns(rows).values
    blank = dict.fromkeys(Event._fields, [None] * len(rows))
    return blank | {name: events.labels[name].at(rows) for name in _CLEANED}


def _alike(events: EventTable) -> tuple[Ints, Ints]:
    """The latest row of each kind of event, in order of id, and each event's kind. One with an age is a kind itself."""
    keys = [events.labels[name].codes for name in _CLEANED if len(events.labels[name].names) > 1]
    if (has_age := ~np.isnan(events.amounts["age_days"])).any():
        keys.append(has_age * has_age.cumsum())
    order = np.lexsort((events.seconds, *keys))
    is_last = np.zeros(len(order), bool)
    is_last[-1:] = True
    for key in keys:
        in_order = key[order]
        is_last[:-1] |= in_order[1:] != in_order[:-1]
    latest = order[is_last]
    number = np.argsort(np.argsort(latest)).astype(np.int32)
    kind = np.empty(len(order), np.int32)
    kind[order] = number.repeat(np.diff(np.flatnonzero(is_last), prepend=-1))
    return np.sort(latest), kind


def _codes_of(values: Sequence[Any], numbers: dict[Any, int]) -> Ints:
    """`numbers` has the code of each value that has been met, and gains those that are new."""
    distinct = [None] if values and is_blank(values) else dict.fromkeys(values)
    own = {value: numbers.setdefault(value, len(numbers)) for value in distinct}
    kind = np.min_scalar_type(len(numbers))
    if len(own) == 1:
        return np.full(len(values), own[values[0]], kind)
    return np.fromiter(map(own.__getitem__, values), kind, len(values))


def _seconds_of(moments: Sequence[datetime]) -> Ints:
    seconds = {
        moment: moment.toordinal() * SECONDS_A_DAY + moment.hour * 3600 + moment.minute * 60 + moment.second
        for moment in set(moments)
    }
    return np.fromiter(map(seconds.__getitem__, moments), int, len(moments))


def _as_texts(values: Sequence[str | None]) -> NDArray[Any]:
    if not any(values):
        return np.broadcast_to("", len(values))
    return np.array([value or "" for value in values], np.dtypes.StringDType())


class _GrowingColumn:
    """An array that grows in place, and takes no memory for as long as it has one value throughout."""

    def __init__(self) -> None:
        self._first: NDArray[Any] | None = None
        self._count = 0
        self._bytes = bytearray()

    def add(self, values: NDArray[Any]) -> None:
        if self._first is None:
            self._first = values[:1].copy()
        kind = np.result_type(self._first, values)
        if self._bytes or not np.array_equal(values, self._first.repeat(len(values)), equal_nan=True):
            if not self._bytes or kind != self._first.dtype:
                self._bytes = bytearray(self.whole(kind).astype(kind).tobytes())
            self._bytes += values.astype(kind).tobytes()
        self._first = self._first.astype(kind)
        self._count += len(values)

    def whole(self, kind_if_empty: Any) -> NDArray[Any]:
        if self._first is None:
            return np.empty(0, kind_if_empty)
        if self._bytes:
            return np.frombuffer(self._bytes, self._first.dtype)
        return np.broadcast_to(self._first, self._count)
