"""Wear fitted by moments and by least squares. These need no search, so they suit any number of readings."""

from typing import Any

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.degradation.paths import Paths, Steps
from wearwise.reliability.degradation.readings import WearReadings
from wearwise.reliability.degradation.unit_rates import GAIN_FOR_A_PARAMETER, GroupRates, fit_group_rates
from wearwise.reliability.numerics.arrays import Floats, floats

NO_SCATTER = "the rises show no scatter to fit"
_FEWEST_STEPS_FOR_A_GAUGE = 8


def variance_rate(steps: Steps) -> float:
    """The variance that a unit of time adds, estimated without bias for uneven gaps."""
    scatter = float(np.sum((steps.rises - steps.drift * steps.gaps) ** 2))
    if len(steps.gaps) < 2 or scatter <= 1e-20 * np.sum(steps.rises**2):
        raise InputError(f"{NO_SCATTER}. It takes at least two that differ in pace")
    return scatter / float(steps.gaps.sum() - np.sum(steps.gaps**2) / steps.gaps.sum())


def chance_of_like_units(steps: Steps) -> float:
    """The p-value of a one-way analysis of variance, that all units have one drift."""
    _, unit = np.unique(steps.unit, return_inverse=True)
    spans = np.bincount(unit, steps.gaps)
    drifts = np.bincount(unit, steps.rises) / spans
    between = len(spans) - 1
    within = len(steps.gaps) - len(spans)
    scatter = np.sum((steps.rises - drifts[unit] * steps.gaps) ** 2 / steps.gaps)
    if not between or not within or not scatter:
        return 1.0
    return float(special.fdtrc(between, within, spans @ (drifts - steps.drift) ** 2 / between / (scatter / within)))


def with_gauge_error(
    paths: Paths, known: float | None, *, never_falls: bool = False, exponent: float = 1, alike: bool = True
) -> GroupRates | None:
    """A fit that tells the gauge's error from the scatter in wear. None unless there clearly is one.

    The error shows as a high reading followed by a small rise. In wear that `never_falls`, a fall lowers the bar.
    """
    steps = paths.steps
    if known == 0 or len(steps.rises) < (4 if known else _FEWEST_STEPS_FOR_A_GAUGE) or not np.ptp(steps.rises):
        return None
    if not alike and len(steps.rises) <= steps.units:
        return None
    fit = fit_group_rates(paths, resolution=0, exponent=exponent, alike=alike, reading_error=known)
    needed = 1 if never_falls and steps.rises.min() < 0 else GAIN_FOR_A_PARAMETER
    return fit if known or fit.gain_from_error > needed else None


def gamma_by_moments(paths: Paths, reading_error: float | None) -> dict[str, Any]:
    """A stationary gamma process, with any clear error of the gauge taken out of its variance."""
    drift = paths.steps.drift
    if gauge := with_gauge_error(paths, reading_error, never_falls=True):
        drift, variance, reading_error = gauge.mean_rate / gauge.span, gauge.diffusion / gauge.span, gauge.reading_error
    else:
        variance = variance_rate(paths.steps)
    if drift <= 0:
        raise InputError("the wear is too small to tell from the gauge's error")
    parameters = {"shape_rate": drift**2 / variance, "rate": drift / variance, "reading_error": reading_error or 0}
    return {"process": "gamma", **parameters}


def negative_binomial_by_moments(steps: Steps) -> dict[str, Any]:
    """A negative binomial process."""
    drift, variance = steps.drift, variance_rate(steps)
    if variance <= drift:
        raise InputError(
            f"a negative binomial process needs a variance ({variance:.4g}) above its mean ({drift:.4g}), for "
            'each unit of time. This wear is steadier than that: use the process "gamma" or "erlang"'
        )
    return {
        "process": "negative-binomial",
        "shape_rate": drift**2 / (variance - drift),
        "probability": drift / variance,
    }


def random_slopes(readings: WearReadings, exponent: float | None, reading_error: float | None) -> dict[str, Any]:
    """The mean and standard deviation of a in wear = a t^exponent, by least squares for each unit.

    Each path goes through the level when new if that is known, and otherwise has its own intercept. With no `exponent`,
    one is fitted on logarithmic scales.
    """
    paths = readings.paths
    if readings.new_level is not None and np.any(only_new := paths.age[paths.last] == 0):
        raise InputError(f"paths[{np.argmax(only_new)}] needs a reading after time 0")
    paths = paths.take(np.bincount(paths.unit)[paths.unit] > 1)
    counts = np.bincount(paths.unit)
    is_free = (paths.age[paths.is_first] > 0) | (readings.new_level is None)

    def centred(values: Floats, origin: float) -> Floats:
        return floats(values - np.where(is_free, np.bincount(paths.unit, values) / counts, origin)[paths.unit])

    slopes = None
    if exponent is None:
        slopes, exponent = _slopes_and_exponent(paths)
    clock, wear = centred(paths.age**exponent, 0), centred(paths.level, readings.new_level or 0)
    precision = np.bincount(paths.unit, clock**2)
    slopes = np.bincount(paths.unit, clock * wear) / precision if slopes is None else slopes
    freedom = len(wear) - 2 * len(counts)
    scatter = np.sqrt(np.sum((wear - slopes[paths.unit] * clock) ** 2) / freedom) if freedom else 0.0
    scatter = reading_error or (float(scatter) if scatter > 1e-9 * np.abs(wear).max() else 0.0)
    deviation = float(slopes.std(ddof=1)) if len(slopes) > 1 else None
    if deviation and scatter and (gauge := with_gauge_error(paths, reading_error, exponent=exponent, alike=False)):
        # The gauge's share of the slopes' variance is taken out, but for the sampling error of that share.
        from_gauge = gauge.reading_error**2 * np.mean(1 / precision)
        deviation = float(np.sqrt(max(deviation**2 - from_gauge, min(from_gauge / len(slopes), deviation**2))))
    parameters = {"slope_mean": float(slopes.mean()), "slope_sd": deviation, "exponent": exponent}
    return {"process": "random-slope", **parameters, "reading_error": scatter}


def _slopes_and_exponent(paths: Paths) -> tuple[Floats, float]:
    """Least squares on log wear against log age, with one exponent for all units and a slope for each."""
    if np.any(paths.age[paths.is_first] > 0):
        raise InputError("fitting the exponent needs each unit's level when new: give initial_level")
    later = paths.age > 0
    wear = (paths.level - paths.level[paths.is_first][paths.unit])[later]
    if np.any(wear <= 0):
        raise InputError("fitting the exponent needs levels above 0, counted from new, at all times after 0")
    unit, x, y = paths.unit[later], np.log(paths.age[later]), np.log(wear)
    mean_x, mean_y = (np.bincount(unit, values) / np.bincount(unit) for values in (x, y))
    if not (spread := np.sum((x - mean_x[unit]) ** 2)):
        raise InputError("fitting the exponent needs a path with two readings after time 0")
    exponent = float((x - mean_x[unit]) @ y / spread)
    if exponent < 0.05:
        raise InputError("the wear does not grow with age")
    return np.exp(mean_y - exponent * mean_x), exponent
