"""Maximum likelihood for the wear models. Scales have closed forms, which leaves a search over a path's shape."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from wearwise.common.errors import InputError
from wearwise.reliability.degradation.level_rates import LevelScale, SteadyPaths, range_count
from wearwise.reliability.degradation.mean_paths import HjorthPath, MeanPath, PowerPath, RunningInPath
from wearwise.reliability.degradation.moment_fitting import NO_SCATTER, variance_rate
from wearwise.reliability.degradation.paths import FEWEST_UNITS, Paths, Steps
from wearwise.reliability.degradation.unit_rates import FEWEST_STEPS, GroupRates, fit_group_rates
from wearwise.reliability.degradation.wiener import Phase
from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.numerics.optimise import descend

LEAST_EXPONENT, MOST_EXPONENT = 0.05, 12.0
_FEWEST_RANGES = 4


class DegradationFit(NamedTuple):
    """A degradation model fitted by maximum likelihood, with its number of free `parameters`."""

    value: dict[str, Any]
    """The model, as the methods take it."""
    log_likelihood: float
    parameters: int
    at_edge: bool = False
    """The search stopped at a bound, so the readings do not settle the shape."""
    curved: bool = False
    """Whether the shape of the mean path was fitted too."""

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.parameters - 2 * self.log_likelihood

    def bic(self, count: int) -> float:
        """The Bayesian information criterion, for `count` steps."""
        return self.parameters * float(np.log(count)) - 2 * self.log_likelihood


class _Range(NamedTuple):
    low: float
    high: float
    starts: Sequence[float]
    ends_are_models: bool = False
    shapes_path: bool = True


_LOG_EXPONENT = _Range(np.log(LEAST_EXPONENT) + 1e-9, np.log(MOST_EXPONENT) - 1e-9, (-0.7, 0, 0.7, 1.5))
_LOG_TIME = _Range(-9, 7, (-4, -2.5, -1, 0.5, 2.5))
# A share is the squared sine of this, which lets the search reach 0 and 1 without meeting a wall.
_ANGLE = _Range(-10, 10, (0.15, 0.5, 0.9, 1.35), ends_are_models=True)
_LOG_RATIO = _Range(-25, 30, (-2, 2, 6), ends_are_models=True, shapes_path=False)
_LOG_FACTOR = _Range(-3, 16, (0, 1, 3), shapes_path=False)
_LOG_PACE = _Range(-3, 3, (0,), shapes_path=False)
_LOG_SPREAD = _Range(-5, 1, (-2.5, -1), ends_are_models=True, shapes_path=False)


def _search(score: Callable[[Floats], float], ranges: Sequence[_Range], steps: Steps) -> tuple[Floats, bool]:
    """The highest point, and whether it lies at a bound."""
    needed = len(ranges) + 4 if ranges else 2
    if len(steps.rises) < needed:
        raise InputError(f"it takes at least {needed} rises between readings, not {len(steps.rises)}")
    if not ranges:
        return np.empty(0), False
    if len(np.unique(np.stack([steps.starts, steps.gaps]), axis=1).T) <= sum(axis.shapes_path for axis in ranges):
        raise InputError("the readings are at too few different ages to show the shape of the path")
    low, high = floats([axis[:2] for axis in ranges]).T

    def depth(point: Floats) -> float:
        within = np.clip(point, low, high)
        height = score(within)
        return float(np.sum((point - within) ** 2)) - height if np.isfinite(height) else 1e300

    starts = sorted(map(floats, product(*(axis.starts for axis in ranges))), key=depth)[: min(len(ranges), 2)]
    minima = [descend(depth, start, step=0.3, tolerance=1e-8) for start in starts]
    best, _ = min(minima, key=lambda minimum: minimum[1])
    at_edge = (best < low + 0.01) | (best > high - 0.01)
    return np.clip(best, low, high), bool(np.any(at_edge & [not axis.ends_are_models for axis in ranges]))


def _share(angle: float) -> float:
    return round(float(np.sin(angle) ** 2), 9)


def _running_in(point: Floats, size: float, span: float) -> MeanPath:
    time = span * float(np.exp(point[0]))
    steady = _share(point[1]) if len(point) > 1 else 0.0
    return RunningInPath(size * steady / span, size * (1 - 2 * steady) * time / span, time)


def _hjorth(point: Floats, size: float, span: float) -> MeanPath:
    growing = _share(point[1])
    return HjorthPath(size * growing / span**2, size * (1 - growing) / span, float(np.exp(-point[0])) / span)


def _power(point: Floats, size: float, span: float) -> MeanPath:
    return PowerPath(size, float(np.exp(point[0])) if len(point) else 1.0, span)


_SHAPES: dict[str, tuple[Callable[[Floats, float, float], MeanPath], list[_Range]]] = {
    "linear": (_power, []),
    "power": (_power, [_LOG_EXPONENT]),
    "bounded": (_running_in, [_LOG_TIME]),
    "running-in": (_running_in, [_LOG_TIME, _ANGLE]),
    "hjorth": (_hjorth, [_LOG_TIME, _ANGLE]),
}


def _gamma_scale(means: Floats, steps: Steps) -> tuple[float, float]:
    """The best scale for mean rises that add up to the rises seen, and its log-likelihood."""
    start = np.log(variance_rate(steps.against(means)))
    log_paces = np.log(steps.rises / means)

    def slope(log_scale: float) -> float:
        shapes = means / np.exp(log_scale)
        return float(means @ (log_paces + np.log(shapes) - special.digamma(shapes)))

    if slope(start - 25) >= 0:
        raise InputError(NO_SCATTER)
    scale = float(np.exp(optimize.brentq(slope, start - 25, start + 60, xtol=1e-13)))
    shapes = means / scale
    sizes = steps.rises / scale
    return scale, float(np.sum(shapes * np.log(sizes) - sizes - special.gammaln(shapes) - np.log(steps.rises)))


def _steadiness(means: Floats, steps: Steps) -> tuple[float, float]:
    scatter = np.mean((steps.rises - means) ** 2 / steps.rises)
    if not scatter > 1e-14 * steps.rises.mean():
        raise InputError(NO_SCATTER)
    return float(1 / scatter), float(np.sum(np.log(means) - (np.log(2 * np.pi * scatter * steps.rises**3) + 1) / 2))


def fit_never_falling(steps: Steps, *, gamma: bool, shape: str) -> DegradationFit:
    """Fit a gamma process or, without `gamma`, an inverse Gaussian one, with a mean path of this `shape`.

    Every rise must be above 0. The best path of a given shape has the same total rise as the readings.
    """
    make, ranges = _SHAPES[shape]
    scatter_for = _gamma_scale if gamma else _steadiness
    span = steps.span

    def fitted(point: Floats) -> tuple[float, float, float]:
        means = make(point, 1.0, span).rise(steps.gaps, steps.starts)
        if not means.min() > 1e-12 * means.max():
            return 1.0, 1.0, -np.inf
        size = float(steps.rises.sum() / means.sum())
        return size, *scatter_for(size * means, steps)

    point, at_edge = _search(lambda point: fitted(point)[2], ranges, steps)
    size, scatter, log_likelihood = fitted(point)
    path = make(point, size, span)
    # A search can stop just short of a path that fits exactly, and take its own error for scatter.
    if any(np.std(np.log(steps.rises / means)) < 1e-4 for means in (steps.gaps, path.rise(steps.gaps, steps.starts))):
        raise InputError(NO_SCATTER)
    value = _gamma_value(path, scatter) if gamma else _inverse_gaussian_value(path, scatter)
    return DegradationFit(value, log_likelihood, len(ranges) + 2, at_edge, bool(ranges))


def fit_random_rate_gamma(steps: Steps, *, curved: bool) -> DegradationFit:
    """Fit a gamma process whose scale differs between units. A unit's scale integrates out in closed form."""
    unit = _numbered_units(steps)
    start = fit_never_falling(steps, gamma=True, shape="linear").value
    span, totals, log_rises = steps.span, np.bincount(unit, steps.rises), np.log(steps.rises)

    def fitted(point: Floats) -> tuple[float, float, float, float]:
        """The shape by the last age, the mean scale, its coefficient of variation and the exponent."""
        shape, pace, spread, exponent = np.exp([*point, 0][:4]).tolist()
        return start["shape_rate"] * span * shape, pace / shape / start["rate"], spread, exponent

    def log_likelihood(point: Floats) -> float:
        size, scale, spread, exponent = fitted(point)
        shapes = PowerPath(size, exponent, span).rise(steps.gaps, steps.starts)
        own, prior_shape = np.bincount(unit, shapes), 2 + spread**-2
        prior_scale = scale * (prior_shape - 1)
        by_unit = special.gammaln(own) - special.betaln(own, prior_shape) - own * np.log(totals + prior_scale)
        by_unit -= prior_shape * np.log1p(totals / prior_scale)
        return float(np.sum((shapes - 1) * log_rises - special.gammaln(shapes)) + by_unit.sum())

    point, at_edge = _search(log_likelihood, [_LOG_FACTOR, _LOG_PACE, _LOG_SPREAD, *[_LOG_EXPONENT] * curved], steps)
    size, scale, spread, exponent = fitted(point)
    value = _gamma_value(PowerPath(size * scale, exponent, span), scale) | {"rate_spread": spread}
    return DegradationFit(value, log_likelihood(point), 3 + curved, at_edge, curved)


def _numbered_units(steps: Steps) -> Ints:
    """Each step's unit, numbered without gaps. There must be enough to show how rates differ."""
    _, unit = np.unique(steps.unit, return_inverse=True)
    if not FEWEST_UNITS <= steps.units <= len(unit) - 3:
        raise InputError("a rate that differs between units takes at least 3 units, with several readings each")
    return unit


def _gamma_value(path: MeanPath, scale: float) -> dict[str, Any]:
    if isinstance(path, RunningInPath):
        wear = {"steady_wear_rate": path.steady_rate, "running_in_wear": path.extra, "running_in_time": path.time}
        return {"process": "gamma-running-in", **wear, "gamma_scale": scale}
    assert isinstance(path, PowerPath)
    shape_rate = float(path.factor / np.power(path.scale, path.exponent) / scale)
    return {"process": "gamma", "shape_rate": shape_rate, "rate": 1 / scale, "exponent": path.exponent}


def _inverse_gaussian_value(path: MeanPath, steadiness: float) -> dict[str, Any]:
    mean_path: dict[str, Any]
    if isinstance(path, HjorthPath):
        mean_path = {"shape": "hjorth", "growth": path.growth, "first_rate": path.first_rate, "decay": path.decay}
    else:
        assert isinstance(path, PowerPath)
        scale = float(path.scale / np.power(path.factor, 1 / path.exponent))
        curved = {"shape": "power", "scale": scale, "exponent": path.exponent}
        mean_path = {"shape": "linear", "wear_rate": 1 / scale} if path.exponent == 1 else curved
    return {"process": "inverse-gaussian", "mean_path": mean_path, "steadiness": steadiness}


def fit_phase(steps: Steps, *, random_drift: bool, curved: bool) -> DegradationFit:
    """Fit one phase of a Wiener process, optionally with a random drift and with power-law clocks (`curved`).

    A unit's rises are independent given its drift, which integrates out in closed form.
    """
    unit = _numbered_units(steps) if random_drift else np.unique(steps.unit, return_inverse=True)[1]
    span = steps.span
    count = len(unit)

    def fitted(point: Floats) -> tuple[Phase, float]:
        b, g = np.exp(point[1:]) if curved else np.ones(2)
        ratio = np.exp(point[0]) if random_drift else 0.0
        trend, noise = Phase(0, 0, 0, float(b), float(g)).clocks(steps.gaps / span, steps.starts / span)
        weights = np.bincount(unit, trend**2 / noise)
        own = np.bincount(unit, trend * steps.rises / noise) / weights
        trust = weights / (1 + ratio * weights)
        drift = trust @ own / trust.sum()
        variance = (np.sum((steps.rises - own[unit] * trend) ** 2 / noise) + trust @ (own - drift) ** 2) / count
        if variance <= 1e-14 * np.mean(steps.rises**2):
            raise InputError(NO_SCATTER)
        spread = np.sum(np.log(noise)) + np.sum(np.log1p(ratio * weights))
        drift_sd = np.sqrt(ratio * variance) if ratio * weights.max() > 1e-6 else 0.0
        phase = Phase(*map(float, (drift / span**b, np.sqrt(variance / span**g), drift_sd / span**b, b, g)))
        return phase, float(-(count * (np.log(2 * np.pi * variance) + 1) + spread) / 2)

    ranges = [_LOG_RATIO] if random_drift else []
    if curved:
        ranges += [_LOG_EXPONENT, _LOG_EXPONENT]
    point, at_edge = _search(lambda point: fitted(point)[1], ranges, steps)
    phase, log_likelihood = fitted(point)
    return DegradationFit(dict(vars(phase)), log_likelihood, len(ranges) + 2, at_edge, curved)


def fit_wiener(steps: Steps, *, random_drift: bool, curved: bool) -> DegradationFit:
    """Fit a Wiener process with a single phase. See `fit_phase`."""
    fit = fit_phase(steps, random_drift=random_drift, curved=curved)
    return fit._replace(value={"process": "wiener", **fit.value})


def fit_noisy_readings(paths: Paths, *, resolution: float, reading_error: float | None) -> DegradationFit:
    """Fit the plan's Wiener process, with a rate for each unit and an error in each reading. See `fit_unit_rates`.

    Fewer than three units say too little of how rates differ, and are taken as alike.
    """
    steps = paths.steps
    if len(steps.rises) < FEWEST_STEPS:
        raise InputError(f"it takes at least {FEWEST_STEPS} rises between readings, not {len(steps.rises)}")
    if not resolution:
        variance_rate(steps)
    alike = steps.units < FEWEST_UNITS
    fit = fit_group_rates(paths, resolution=resolution, exponent=None, alike=alike, reading_error=reading_error)
    value = _wiener_value(fit)
    curved = fit.exponent != 1
    return DegradationFit(value, fit.log_likelihood, 2 + (not alike) + (reading_error is None) + curved, curved=curved)


def can_show_rates_by_level(steps: Steps) -> bool:
    """Whether there are enough steps for `fit_rate_by_level`."""
    return range_count(len(steps.rises)) >= _FEWEST_RANGES


def fit_rate_by_level(
    paths: Paths, limit: float, *, resolution: float, reading_error: float | None
) -> tuple[DegradationFit, LevelScale]:
    """Fit the plan's process whose rate depends on the level, and give the scale on which it is steady."""
    steps = paths.steps
    if not can_show_rates_by_level(steps) or (steady := SteadyPaths.of(paths, limit)) is None:
        raise InputError("the readings are too few to show rates by level")
    variance_rate(steps)
    alike = steps.units < FEWEST_UNITS
    known = reading_error and reading_error * steady.usual_slope
    fit = fit_group_rates(
        steady.paths,
        resolution=resolution,
        exponent=1,
        alike=alike,
        reading_error=known,
        error_scale=steady.error_scale,
    )
    value = _wiener_value(fit) | {"reading_error": fit.reading_error / steady.usual_slope}
    # The change of scale enters the likelihood of the readings through its slope.
    log_likelihood = fit.log_likelihood + float(np.log(steady.scale.slope(paths.level[1:][paths.is_step])).sum())
    parameters = 1 + range_count(len(steps.rises)) + (not alike) + (reading_error is None)
    return DegradationFit(value, log_likelihood, parameters, curved=True), steady.scale


def _wiener_value(fit: GroupRates) -> dict[str, Any]:
    clock = fit.span**fit.exponent
    diffusion = float(np.sqrt(fit.diffusion / clock))
    phase = Phase(fit.mean_rate / clock, diffusion, fit.rate_deviation / clock, fit.exponent, fit.exponent)
    return {"process": "wiener", **vars(phase), "reading_error": fit.reading_error}


def fit_two_phases(steps: Steps, change_time: float, *, curved: bool) -> DegradationFit:
    """Fit a Wiener process with random drifts before and after `change_time`. No step may span the change."""
    fits = {}
    early = steps.starts + steps.gaps / 2 < change_time
    for name, kept in (("early", early), ("late", ~early)):
        try:
            fits[name] = fit_phase(steps.only(kept), random_drift=True, curved=curved)
        except InputError as error:
            raise InputError(f"in the {name} phase, {error.message}") from None
    return DegradationFit(
        {"process": "two-phase-wiener", "change_time": change_time, **{name: fit.value for name, fit in fits.items()}},
        sum(fit.log_likelihood for fit in fits.values()),
        sum(fit.parameters for fit in fits.values()),
        any(fit.at_edge for fit in fits.values()),
        curved=True,
    )
