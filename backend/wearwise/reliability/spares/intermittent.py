"""Forecasts of a part's demand, a period ahead: simple smoothing, Croston's, and Syntetos and Boylan's correction."""

from typing import Literal, NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats

Forecaster = Literal["ses", "croston", "sba"]
Pattern = Literal["smooth", "erratic", "intermittent", "lumpy"]


class Demand(NamedTuple):
    pattern: Pattern
    mean_gap: float
    """Periods for each that has demand (ADI)."""
    squared_variation: float


def classify(history: Floats, *, gap_cutoff: float, variation_cutoff: float) -> Demand:
    sizes = history[history > 0]
    gap, variation = len(history) / len(sizes), float(sizes.var(ddof=1) / sizes.mean() ** 2)
    patterns: list[list[Pattern]] = [["smooth", "erratic"], ["intermittent", "lumpy"]]
    return Demand(patterns[gap >= gap_cutoff][variation >= variation_cutoff], gap, variation)


def forecasts(history: Floats, method: Forecaster, smoothing: Floats) -> Floats:
    """A row for the end of each period, and a column for each smoothing constant. Until the first demand it is 0."""
    first = int(np.argmax(history > 0))
    size = np.full(len(smoothing), history[first])
    gap, since = np.full(len(smoothing), 1.0 if method == "ses" else first + 1.0), 1
    rows = [*[0 * size] * first, size / gap]
    for demand in history[first + 1 :].tolist():
        if demand or method == "ses":
            size, gap, since = size + smoothing * (demand - size), gap + smoothing * (since - gap), 1
        else:
            since += 1
        rows.append(size / gap)
    return floats(rows) * (1 - smoothing / 2 if method == "sba" else 1)


def running_errors(history: Floats, forecast: Floats) -> Floats:
    """The root mean square of the errors so far, for each row of `forecasts` but the first."""
    errors = history[1:, None] - forecast[:-1]
    return np.sqrt(np.cumsum(errors**2, axis=0) / np.arange(1, len(errors) + 1)[:, None])
