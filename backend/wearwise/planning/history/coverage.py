"""The days and the measures that the records cover."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.domain.calendar import days_of
from wearwise.domain.records import Asset, Records
from wearwise.planning.history.event_columns import EventColumns
from wearwise.planning.history.grades import ungraded_measures
from wearwise.reliability.numerics.arrays import Flags, Floats, floats

# A gap this many times the usual one has a chance of one in a thousand.
_USUAL_GAPS_IN_A_STOP, _FEWEST_DAYS_FOR_A_PACE = 7, 20
_MOST_STRAY_DAYS, _DAYS_FOR_A_STRAY, _SHORTEST_GAP_BEFORE_STRAYS = 3, 100, 28


class Coverage(NamedTuple):
    """That of any assets' records, which adds up to the fleet's. Days are whole, distinct and in order."""

    event_days: Floats
    service_days: Floats
    """Of the events that fall within their asset's service."""
    reading_days: Floats
    measures: set[str]
    """A reading with none has the empty name."""
    ungraded: set[str]
    """See `ungraded_measures`."""
    has_register: bool

    @classmethod
    def of(cls, records: Records) -> "Coverage":
        """From cleaned records."""
        events = EventColumns.of(records.events)
        too_early, too_late = outside_service(events, {asset.asset: asset for asset in records.assets})
        return cls(
            event_days=_distinct(events.day),
            service_days=_distinct(events.day[~too_early & ~too_late]),
            reading_days=_distinct(days_of([*{reading.date for reading in records.readings}])),
            measures={reading.measure or "" for reading in records.readings},
            ungraded=ungraded_measures(records.readings),
            has_register=bool(records.assets),
        )

    @classmethod
    def total(cls, parts: Sequence["Coverage"]) -> "Coverage":
        """All of these together."""
        return cls(
            event_days=_distinct(*(part.event_days for part in parts)),
            service_days=_distinct(*(part.service_days for part in parts)),
            reading_days=_distinct(*(part.reading_days for part in parts)),
            measures={measure for part in parts for measure in part.measures},
            ungraded={measure for part in parts for measure in part.ungraded},
            has_register=any(part.has_register for part in parts),
        )


def _distinct(*days: Floats) -> Floats:
    return floats(np.unique(np.concatenate([np.empty(0), *days]).astype(np.int32)))


def outside_service(events: EventColumns, register: Mapping[str, Asset]) -> tuple[Flags, Flags]:
    """For each event: whether it is dated before its asset was installed, and whether after it was retired."""
    assets = [register.get(name) or Asset(name) for name in events.asset.names]
    # Whole days are compared, as a register seldom has the time of day.
    day = np.floor(events.day)
    too_early = day < np.floor(days_of([asset.installed for asset in assets]))[events.asset.codes]
    return too_early, ~too_early & (day > np.floor(days_of([asset.retired for asset in assets]))[events.asset.codes])


def recorded_until(days: Floats, as_of: float) -> float:
    """The day after the last of these, if they plainly stop before `as_of`, and otherwise that.

    A late entry or two would make all the time before them look free of failures, so such strays are passed over.
    """
    distinct = np.unique(np.floor(days))
    if len(distinct) < _FEWEST_DAYS_FOR_A_PACE:
        return as_of

    def stops_before(regular: Floats, day: float) -> bool:
        usual_gap = max(np.diff(regular).mean(), np.diff(regular[-_FEWEST_DAYS_FOR_A_PACE:]).mean())
        return bool(day - regular[-1] > _USUAL_GAPS_IN_A_STOP * usual_gap)

    for strays in range(min(_MOST_STRAY_DAYS, len(distinct) // _DAYS_FOR_A_STRAY), 0, -1):
        regular, first_stray = distinct[:-strays], distinct[-strays]
        if first_stray - regular[-1] >= _SHORTEST_GAP_BEFORE_STRAYS and stops_before(regular, first_stray):
            return float(regular[-1] + 1)
    return float(distinct[-1] + 1) if stops_before(distinct, as_of) else as_of
