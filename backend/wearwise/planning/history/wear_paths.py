"""From readings to wear paths: one for each life of each position."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from statistics import fmean, median
from typing import NamedTuple

from wearwise.domain.calendar import day_of
from wearwise.reliability.degradation.placeholders import zeros_are_placeholders
from wearwise.reliability.numerics.arrays import floats


class WearReading(NamedTuple):
    """One measurement of an asset's condition."""

    asset: str
    date: datetime
    value: float


class WearPaths(NamedTuple):
    """Degradation paths, one for each life that has two readings or more."""

    paths: list[dict[str, list[float]]]
    """The age in days and the value of each reading. A unit of unknown age is aged from its first reading."""
    initial_level: float | None
    """The reading of a new unit, where the paths alone would mistake it: some of the ages are known, and some not."""
    ages_known: bool
    """Whether any unit's age is known."""
    blanks: int
    """How many zeros were left out, as they stand for "not measured"."""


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


def measured_by_life(
    readings: Sequence[WearReading], renewals: Mapping[str, Sequence[datetime]]
) -> tuple[dict[tuple[str, int], list[tuple[float, float]]], int]:
    """`readings_by_life` without any zeros that stand for "not measured", and the number of those."""
    lives = readings_by_life(readings, renewals)
    if not zeros_are_placeholders(floats(life)[:, 1] for life in lives.values()):
        return lives, 0
    measured = [reading for reading in readings if reading.value]
    return readings_by_life(measured, renewals), len(readings) - len(measured)


def wear_paths(
    readings: Sequence[WearReading], renewals: Mapping[str, Sequence[datetime]], installed: Mapping[str, datetime]
) -> WearPaths:
    """Each life's readings against its age, which counts from its renewal or else from the asset's installation."""
    paths = []
    aged = []
    lives, blanks = measured_by_life(readings, renewals)
    for (asset, number), life in lives.items():
        if len(life) < 2:
            continue
        days, levels = (list(column) for column in zip(*life, strict=True))
        start = renewals[asset][number - 1] if number else installed.get(asset)
        new_on = min(day_of(start), days[0]) if start else days[0]
        paths.append({"times": [day - new_on for day in days], "levels": levels})
        if start:
            aged.append(paths[-1])
    initial = None
    if 0 < len(aged) < len(paths):
        rise, time = (sum(path[name][-1] - path[name][0] for path in paths) for name in ("levels", "times"))
        initial = median(path["levels"][0] - rise / time * path["times"][0] for path in aged)
    return WearPaths(paths, initial, bool(aged), blanks)
