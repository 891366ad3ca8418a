"""A part's pattern of demand, and the classical forecasts of it: simple smoothing, Croston's, SBA and TSB."""

from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import TINY, Floats, floats

Forecaster = Literal["ses", "croston", "sba", "tsb"]
Pattern = Literal["smooth", "erratic", "intermittent", "lumpy"]

_SHORTEST_SILENCE = 6
_UNLIKELY = 0.01


class Demand(NamedTuple):
    """A part's pattern of demand, and the two statistics that classify it."""

    pattern: Pattern
    mean_gap: float
    """The average demand interval (ADI): the number of periods for each one with demand."""
    squared_variation: float
    """The squared coefficient of variation of the demands above zero."""


def classify(history: Floats, *, gap_cutoff: float, variation_cutoff: float) -> Demand:
    """Classify a history of demand per period as smooth, erratic, intermittent or lumpy, by the two cut-offs.

    It needs a period with demand.
    """
    sizes = history[history > 0]
    gap = len(history) / len(sizes)
    variation = float(sizes.var(ddof=1) / sizes.mean() ** 2) if len(sizes) > 1 else 0.0
    patterns: list[list[Pattern]] = [["smooth", "erratic"], ["intermittent", "lumpy"]]
    return Demand(patterns[gap >= gap_cutoff][variation >= variation_cutoff], gap, variation)


def silence(history: Floats) -> int:
    """The number of periods since the last demand."""
    return len(history) - len(np.trim_zeros(history, "b"))


def has_died_away(history: Floats) -> bool:
    """Whether the time since the last demand is too long to be chance, given how often there was demand before."""
    quiet = silence(history)
    active = np.trim_zeros(history)
    if quiet < _SHORTEST_SILENCE or len(active) < 2:
        return False
    # Beta-binomial, from the periods after the first demand.
    busy = np.count_nonzero(active) - 1
    idle = len(active) - busy
    return bool(special.betaln(busy, idle + quiet) - special.betaln(busy, idle) < np.log(_UNLIKELY))


def forecasts(history: Floats, method: Forecaster, smoothing: Floats) -> Floats:
    """The forecast demand per period, as made at the end of each period (rows) with each smoothing constant.

    It is 0 until the first demand.
    """
    first = int(np.argmax(history > 0))
    size = np.full(len(smoothing), history[first])
    gap = np.full(len(smoothing), 1.0 if method == "ses" else first + 1.0)
    since = 1
    rows = [*[0 * size] * first, size / gap]
    for demand in history[first + 1 :].tolist():
        if method == "tsb":
            # The chance of demand is smoothed in every period, so the forecast falls while there is none.
            size = size + smoothing * (demand - size) * (demand > 0)
            gap = 1 / np.maximum(1 / gap + smoothing * ((demand > 0) - 1 / gap), TINY)
        elif demand or method == "ses":
            size = size + smoothing * (demand - size)
            gap = gap + smoothing * (since - gap)
            since = 1
        else:
            since += 1
        rows.append(size / gap)
    return floats(rows) * (1 - smoothing / 2 if method == "sba" else 1)


def running_errors(history: Floats, forecast: Floats) -> Floats:
    """The root mean square of the errors so far, for each row of `forecasts` but the first."""
    errors = history[1:, None] - forecast[:-1]
    return np.sqrt(np.cumsum(errors**2, axis=0) / np.arange(1, len(errors) + 1)[:, None])


def is_falling(history: Floats) -> bool:
    """Whether regular demand has lately halved, in a fall that Kendall's rank test gives under a 0.5% chance."""
    from scipy.stats import kendalltau  # Slow to import, and seldom needed.

    recent = history[-24:]
    if len(recent) < 6 or np.mean(recent == 0) > 0.25 or recent[-3:].mean() >= recent.mean() / 2:
        return False
    spans = (recent, recent[-8:])
    return any(kendalltau(np.arange(len(own)), own, alternative="less").pvalue < 0.005 for own in spans)
