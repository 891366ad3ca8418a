"""Events by column, since a million of them are too many to take one at a time."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from itertools import chain, compress
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearwise.domain.records import Event
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

ACTION_CODES = {"failure": 0, "preventive": 1, "repair": 2}
FAILURE, PREVENTIVE, REPAIR = ACTION_CODES.values()
NO_ACTION = -1
Objects = NDArray[np.object_]


class Coded(NamedTuple):
    """A categorical column: its distinct values, and an integer code for each event."""

    names: list[Any]
    codes: Ints
    """For each event, an index into `names`."""

    def counts(self, weights: Ints | None = None) -> dict[Any, int]:
        """The number of events with each value."""
        return dict(zip(self.names, np.bincount(self.codes, weights).astype(int).tolist(), strict=True))


class EventColumns(Sequence[Event]):
    """A sequence of events that is stored by column.

    `values` has a list for each field of `Event`. The properties give the same as arrays, with NaN for an unknown
    amount. In an outline, which is enough to clean the records by, a row stands for as many like events as its weight.
    """

    def __init__(self, values: Mapping[str, list[Any]], weights: Ints | None = None) -> None:
        self.values = {name: values[name] for name in Event._fields}
        self.weights = np.broadcast_to(1, len(self)) if weights is None else weights

    @classmethod
    def of(cls, events: Sequence[Event]) -> "EventColumns":
        """The events by column. Those that are by column already are not copied."""
        if isinstance(events, EventColumns):
            return events
        return cls({name: list(map(attrgetter(name), events)) for name in Event._fields})

    @classmethod
    def joined(cls, parts: Sequence["EventColumns"]) -> "EventColumns":
        """Several lists of events, one after another."""
        blank = [None] * sum(map(len, parts))
        columns = {name: [part.values[name] for part in parts] for name in Event._fields}
        is_blank = {name: all(own.count(None) == len(own) for own in lists) for name, lists in columns.items()}
        return cls({name: blank if is_blank[name] else [*chain(*lists)] for name, lists in columns.items()})

    def __len__(self) -> int:
        return len(self.values["asset"])

    def __iter__(self) -> Iterator[Event]:
        return map(Event, *self.values.values())

    def __getitem__(self, index: Any) -> Any:
        fields = [column[index] for column in self.values.values()]
        return [*map(Event, *fields)] if isinstance(index, slice) else Event(*fields)

    def with_columns(self, **columns: list[Any]) -> "EventColumns":
        """The same events with other values in these fields."""
        return EventColumns(self.values | columns, self.weights)

    def only(self, is_kept: Flags) -> "EventColumns":
        """Some of the events."""
        if is_kept.all():
            return self
        kept = is_kept.tolist()
        values = {name: list(compress(column, kept)) for name, column in self.values.items()}
        return EventColumns(values, self.weights[is_kept])

    def having(self, name: str) -> Iterator[tuple[str, datetime, Any]]:
        """The asset, the date and the value of each event whose field `name` is filled."""
        values = self.values[name]
        if values.count(None) < len(values):
            rows = zip(self.values["asset"], self.values["date"], values, strict=True)
            yield from (row for row in rows if row[-1] is not None)

    @cached_property
    def asset(self) -> Coded:
        """Each event's asset id."""
        return coded(self.values["asset"])

    @cached_property
    def component(self) -> Coded:
        """Each event's component, or None for the whole asset."""
        return coded(self.values["component"])

    @cached_property
    def type(self) -> Ints:
        """Each event's value in `ACTION_CODES`, or `NO_ACTION` if it is no failure or renewal."""
        names, codes = coded(self.values["type"])
        return np.array([ACTION_CODES.get(name, NO_ACTION) for name in names], dtype=np.int8)[codes]

    @cached_property
    def day(self) -> Floats:
        """Each event's day number, with the time of day as a fraction, as `day_of` gives it."""
        day, hour, minute, second = (
            np.fromiter(map(part, self.values["date"]), int, len(self))
            for part in (datetime.toordinal, attrgetter("hour"), attrgetter("minute"), attrgetter("second"))
        )
        return floats(day + (hour * 3600 + minute * 60 + second) / 86400)

    @cached_property
    def cost(self) -> Floats:
        """Each event's booked cost."""
        return floats(self.values["cost"])

    @cached_property
    def downtime_hours(self) -> Floats:
        """Each event's downtime, in hours."""
        return floats(self.values["downtime_hours"])

    @cached_property
    def is_open(self) -> Flags:
        """Whether each event's order is still open."""
        statuses = self.values["status"]
        return np.array(statuses, object) == "open" if "open" in statuses else np.zeros(len(self), bool)

    @cached_property
    def is_inspection(self) -> Flags:
        """Whether each event is an inspection or a test."""
        return np.fromiter(map("inspection".__eq__, self.values["type"]), bool, len(self))

    @cached_property
    def names_positions(self) -> bool:
        """Whether any event says which of several like components it is about."""
        return any(self.values["component_position"])

    @cached_property
    def mode(self) -> Objects:
        """Each event's failure mode, or None."""
        return np.fromiter(self.values["mode"], object, len(self))


def coded(values: list[Any]) -> Coded:
    """Any values as a categorical column."""
    numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return Coded(list(numbers), np.fromiter(map(numbers.__getitem__, values), int, len(values)))
