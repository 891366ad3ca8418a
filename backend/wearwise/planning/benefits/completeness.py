"""For how long the records can be trusted. Orders that are not yet booked, or no longer are, look like a saving."""

import numpy as np
from scipy import special

from wearwise.planning.benefits.baseline import MONTHS
from wearwise.planning.benefits.prediction import Predictions, Totals
from wearwise.reliability.numerics.arrays import Floats, floats

# The last months wait for their orders while they have under this share of those of the months before.
_MOST_MONTHS_LATE, _MONTHS_BEFORE, _THIN, _CHANCE_IF_THIN = 3, 6, 0.6, 0.01
# A group's records have stopped if it has under this share of the orders that either programme predicts.
_SILENT, _CHANCE_IF_SILENT = 1 / 3, 0.001


def months_on_record(event_days: Floats, origin: float, recorded_until: float) -> int:
    """The whole months from `origin` whose orders seem to be in, for the plant as a whole."""
    months = int(np.clip((recorded_until - origin) // MONTHS.days, 0, MONTHS.number))
    counts = np.histogram(event_days, origin + MONTHS.days * np.arange(-_MONTHS_BEFORE, months + 1))[0]
    for late in range(min(_MOST_MONTHS_LATE, months), 0, -1):
        usual = np.median(counts[-late - _MONTHS_BEFORE : -late])
        is_thin = (counts[-late:] < _THIN * usual).all()
        if is_thin and special.pdtr(counts[-late:].sum(), late * usual) < _CHANCE_IF_THIN:
            return months - late
    return months


def months_before_silence(predicted: Predictions, actual: Totals, normal_level: float, months: int) -> int:
    """The months up to where a group's orders all but stop. If they do not, all the `months`."""

    def from_each_month_on(so_far: Floats) -> Floats:
        means = np.append(0, so_far.mean(axis=0)[:months])
        return floats(means[-1] - means[:-1])

    old, new = (from_each_month_on(normal_level * side.failures + side.planned_jobs) for side in predicted)
    expected, booked = np.minimum(old, new), from_each_month_on(actual.failures + actual.planned_jobs)
    chance = np.where(booked < _SILENT * expected, special.pdtr(booked, expected), 1)
    return int(chance.argmin()) if months and chance.min() < _CHANCE_IF_SILENT else months
