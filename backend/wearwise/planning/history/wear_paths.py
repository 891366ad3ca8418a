"""From readings to wear paths: one for each life of each position."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from statistics import fmean
from typing import NamedTuple

from wearwise.domain.calendar import day_of


class Reading(NamedTuple):
    asset: str
    date: datetime
    value: float


class WearPaths(NamedTuple):
    paths: list[dict[str, list[float]]]
    """Days since each life's first reading, and the wear since then."""
    falling: bool
    """Whether the measure falls with wear, so that wear is the amount lost."""


def readings_by_life(
    readings: Iterable[Reading], renewals: Mapping[str, Sequence[datetime]]
) -> dict[tuple[str, int], list[tuple[float, float]]]:
    """Days and values, by asset and by how many of its `renewals` came before. Those must be in order.

    A reading on the day of one could be of either unit, and is left out.
    """
    renewal_days = {asset: [moment.toordinal() for moment in moments] for asset, moments in renewals.items()}
    lives: dict[tuple[str, int], dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for reading in readings:
        days, day = renewal_days.get(reading.asset, []), reading.date.toordinal()
        if day not in days:
            lives[reading.asset, bisect_right(days, day)][day_of(reading.date)].append(reading.value)
    return {key: sorted((day, fmean(values)) for day, values in life.items()) for key, life in lives.items()}


def wear_paths(readings: Iterable[Reading], renewals: Mapping[str, Sequence[datetime]]) -> WearPaths:
    series = [life for life in readings_by_life(readings, renewals).values() if len(life) > 1]
    sign = -1 if sum(points[-1][1] - points[0][1] for points in series) < 0 else 1
    paths = [
        {"times": [day - each[0][0] for day, _ in each], "levels": [sign * (value - each[0][1]) for _, value in each]}
        for each in series
    ]
    return WearPaths(paths, sign < 0)
