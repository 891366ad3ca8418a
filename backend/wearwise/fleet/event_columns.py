"""Events as arrays, since a million of them are too many to take one at a time."""

from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from wearwise.numerics.arrays import Floats, Ints, floats

if TYPE_CHECKING:
    from wearwise.fleet.records import Event

JOB_CODES = {"failure": 0, "preventive": 1, "repair": 2}
FAILURE, PREVENTIVE, REPAIR = JOB_CODES.values()
NO_JOB = -1
Objects = NDArray[np.object_]


class EventColumns:
    """`asset` and `component` are indexes into `assets` and `components`. An unknown amount is NaN."""

    def __init__(self, rows: Sequence["Event"]) -> None:
        self.rows = rows
        self.assets, self.asset = _coded(self._column("asset"))
        self.components, self.component = _coded(self._column("component"))
        types, index = _coded(self._column("type"))
        self.type = np.array([JOB_CODES.get(each, NO_JOB) for each in types], dtype=np.int8)[index]
        self.day = _days(self._column("date"))
        self.cost, self.downtime_hours = (np.array(self._column(each), float) for each in ("cost", "downtime_hours"))
        self.mode: Objects = np.array(self._column("mode"), object)

    def _column(self, name: str) -> list[Any]:
        return list(map(attrgetter(name), self.rows))


def _coded(values: list[Any]) -> tuple[list[Any], Ints]:
    numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, values), int, len(values))


def _days(moments: list[datetime]) -> Floats:
    """As `day_of`."""
    day, hour, minute, second = (
        np.fromiter(map(part, moments), int, len(moments))
        for part in (datetime.toordinal, attrgetter("hour"), attrgetter("minute"), attrgetter("second"))
    )
    return floats(day + (hour * 3600 + minute * 60 + second) / 86400)
