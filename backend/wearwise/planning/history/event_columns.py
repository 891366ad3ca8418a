"""Events by column, since a million of them are too many to take one at a time."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearwise.domain.records import Event
from wearwise.reliability.numerics.arrays import Floats, Ints, floats

ACTION_CODES = {"failure": 0, "preventive": 1, "repair": 2}
FAILURE, PREVENTIVE, REPAIR = ACTION_CODES.values()
NO_ACTION = -1
Objects = NDArray[np.object_]


class Coded(NamedTuple):
    names: list[Any]
    codes: Ints
    """For each event, an index into `names`."""

    def counts(self) -> dict[Any, int]:
        return dict(zip(self.names, np.bincount(self.codes).tolist(), strict=True))


class EventColumns(Sequence[Event]):
    """`values` has a list for each field of `Event`. In the arrays, an unknown amount is NaN."""

    def __init__(self, values: Mapping[str, list[Any]]) -> None:
        self.values = {name: values[name] for name in Event._fields}

    @classmethod
    def of(cls, events: Sequence[Event]) -> "EventColumns":
        if isinstance(events, EventColumns):
            return events
        return cls({name: list(map(attrgetter(name), events)) for name in Event._fields})

    def __len__(self) -> int:
        return len(self.values["asset"])

    def __iter__(self) -> Iterator[Event]:
        return map(Event, *self.values.values())

    def __getitem__(self, index: Any) -> Any:
        found = [each[index] for each in self.values.values()]
        return [*map(Event, *found)] if isinstance(index, slice) else Event(*found)

    def having(self, name: str) -> Iterator[tuple[str, datetime, Any]]:
        """The asset, the date and the value of each event that has one."""
        if (values := self.values[name]).count(None) < len(values):
            rows = zip(self.values["asset"], self.values["date"], values, strict=True)
            yield from (row for row in rows if row[-1] is not None)

    @cached_property
    def asset(self) -> Coded:
        return _coded(self.values["asset"])

    @cached_property
    def component(self) -> Coded:
        return _coded(self.values["component"])

    @cached_property
    def type(self) -> Ints:
        """By `ACTION_CODES`, or `NO_ACTION`."""
        names, codes = _coded(self.values["type"])
        return np.array([ACTION_CODES.get(each, NO_ACTION) for each in names], dtype=np.int8)[codes]

    @cached_property
    def day(self) -> Floats:
        """As `day_of`."""
        day, hour, minute, second = (
            np.fromiter(map(part, self.values["date"]), int, len(self))
            for part in (datetime.toordinal, attrgetter("hour"), attrgetter("minute"), attrgetter("second"))
        )
        return floats(day + (hour * 3600 + minute * 60 + second) / 86400)

    @cached_property
    def cost(self) -> Floats:
        return floats(self.values["cost"])

    @cached_property
    def downtime_hours(self) -> Floats:
        return floats(self.values["downtime_hours"])

    @cached_property
    def mode(self) -> Objects:
        return np.fromiter(self.values["mode"], object, len(self))


def _coded(values: list[Any]) -> Coded:
    numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return Coded(list(numbers), np.fromiter(map(numbers.__getitem__, values), int, len(values)))
