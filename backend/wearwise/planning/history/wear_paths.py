"""From readings to wear paths: one for each life of each position."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from statistics import fmean
from typing import NamedTuple

from wearwise.domain.calendar import day_of


class WearReading(NamedTuple):
    """One measurement of an asset's condition."""

    asset: str
    date: datetime
    value: float


class WearPaths(NamedTuple):
    """Degradation paths, one for each life that has two readings or more."""

    paths: list[dict[str, list[float]]]
    """Days since each life's first reading, and the wear since then."""
    falling: bool
    """Whether the measure falls with wear, so that wear is the amount lost."""


def readings_by_life(
    readings: Iterable[WearReading], renewals: Mapping[str, Sequence[datetime]]
) -> dict[tuple[str, int], list[tuple[float, float]]]:
    """Each life's days and mean readings, keyed by the asset and the number of its renewals before that life.

    Each asset's `renewals` must be in order. A reading on the day of one could be of either unit, and is left out.
    """
    renewal_days = {asset: [moment.toordinal() for moment in moments] for asset, moments in renewals.items()}
    lives: dict[tuple[str, int], dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for reading in readings:
        renewed_on = renewal_days.get(reading.asset, [])
        day = reading.date.toordinal()
        if day not in renewed_on:
            lives[reading.asset, bisect_right(renewed_on, day)][day_of(reading.date)].append(reading.value)
    return {key: sorted((day, fmean(values)) for day, values in life.items()) for key, life in lives.items()}


def wear_paths(readings: Iterable[WearReading], renewals: Mapping[str, Sequence[datetime]]) -> WearPaths:
    """The wear in each life since its first reading. The net change over all lives gives the direction of wear."""
    lives = [life for life in readings_by_life(readings, renewals).values() if len(life) > 1]
    net_change = sum(life[-1][1] - life[0][1] for life in lives)
    sign = -1 if net_change < 0 else 1
    paths = []
    for life in lives:
        first_day, first_value = life[0]
        times = [day - first_day for day, _ in life]
        levels = [sign * (value - first_value) for _, value in life]
        paths.append({"times": times, "levels": levels})
    return WearPaths(paths, falling=sign < 0)
