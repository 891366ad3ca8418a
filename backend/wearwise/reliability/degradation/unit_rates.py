"""Wear with a rate for each unit, read with noise at uneven gaps. docs/condition.md has the model.

A unit's wear over a step `d` of the clock is `rate * d + sigma * sqrt(d) * z`, its rate is normal among units, and each
reading has an error of its own. The differences of a unit's readings are then normal with a tridiagonal covariance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.degradation.paths import Paths, StepCovariance
from wearwise.reliability.degradation.wiener import WienerState, passage_chances
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly

FEWEST_STEPS = 6
CENTURY = 36_525.0
"""In days. No forecast looks further."""
# The share of a typical step's variance that is reading error.
_NOISE_SHARES = (0.0, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97, 0.995, 0.9999)
# The variance of the rates, against that of a typical unit's own estimate.
_SPREADS = np.array([0, *np.logspace(-1.5, 6, 21)])
_EXPONENTS = (0.5, 0.7, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0)
GAIN_FOR_A_PARAMETER = 3.3
"""In log-likelihood, for a test at 1%. A curve is extrapolated far, so it has to be clearly better than a line."""
# For a group's own parameters, each gap in the grids of shares and spreads is cut into so many.
_FINENESS = 4
_BISECTIONS = 22


class UnitStates(NamedTuple):
    """The normal posterior of each unit's true level and rate of wear, at the `age` (days) of its last reading."""

    age: Floats
    level: Floats
    rate: Floats
    level_variance: Floats
    rate_variance: Floats
    covariance: Floats
    diffusion: Floats
    """The variance that a unit step of the clock adds."""

    def at(self, rows: Ints) -> "UnitStates":
        """The units in these rows."""
        return UnitStates(*(column[rows] for column in self))


@dataclass(frozen=True)
class UnitRates:
    """A Wiener process with a random rate for each unit and reading errors, fitted to a group.

    Rates are per step of the clock `(age / span) ** exponent`, with ages in days.
    """

    span: float
    exponent: float
    mean_rate: float
    rate_deviation: float
    reading_error: float
    units: UnitStates

    def steps(self, units: UnitStates, days: Floats) -> Floats:
        """How far the clock advances in `days` after each unit's last reading. Units lie along the last axis."""
        return floats(((units.age + days) / self.span) ** self.exponent - (units.age / self.span) ** self.exponent)

    def level_ahead(self, units: UnitStates, days: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each unit's true level, `days` after its last reading."""
        step = self.steps(units, days)
        variance = units.level_variance + step * (2 * units.covariance + units.diffusion + step * units.rate_variance)
        return units.level + units.rate * step, np.sqrt(np.maximum(variance, 0))

    def chance_past(self, units: UnitStates, limit: float, days: Floats) -> Floats:
        """The probability that the true level has reached `limit` within `days` of the last reading."""
        step = np.maximum(self.steps(units, days), 1e-12)
        state = WienerState(limit - units.level, *units[2:])
        return floats(np.clip(passage_chances(state, step, smooth=False).failed, 0, 1))

    def days_until(self, units: UnitStates, limit: float, chances: Floats) -> Floats:
        """The days from the last reading until the limit has been reached with each of the `chances` (rows).

        It is infinite beyond a hundred years.
        """
        wanted = floats(chances)[:, None]
        low = np.zeros((len(wanted), len(units.age)))
        high = low + np.log1p(CENTURY)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_past = self.chance_past(units, limit, np.expm1(middle)) >= wanted
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return np.where(high == np.log1p(CENTURY), np.inf, np.expm1(low))


class GroupRates(NamedTuple):
    """The posterior means of a group's parameters, as in `UnitRates`, with no unit's own state."""

    span: float
    exponent: float
    mean_rate: float
    rate_deviation: float
    diffusion: float
    """The variance that a unit step of the clock adds."""
    reading_error: float
    log_likelihood: float
    """The highest, so that it can be compared with that of other models."""
    gain_from_error: float
    """What that gains over the best fit with exact readings."""


class _Candidates(NamedTuple):
    """The fits for one clock and one share of noise, with a value or a row for each spread of the rates."""

    log_likelihood: Floats
    """Restricted, and with the prior."""
    highest_likelihood: Floats
    """Of the rises, at the best mean rate and overall variance."""
    diffusion: Floats
    mean_rate: Floats
    rate_variance: Floats
    noise: Floats
    units: Callable[[], UnitStates]
    """Worked out on demand, as the search for a clock needs only the likelihood."""


@quietly
def fit_unit_rates(
    paths: Paths, *, resolution: float, exponent: float | None = None, error_scale: Floats | None = None
) -> UnitRates:
    """Fit the model to a group's readings, which must have at least `FEWEST_STEPS` differences.

    `resolution` is a scatter too small to matter. It is assumed where the readings show none. The clock's `exponent`
    is searched for unless it is given. `error_scale` multiplies each reading's error, and has a mean square of 1.
    """
    span = float(paths.age.max())

    def candidates_for(power: float) -> list[_Candidates]:
        return [_candidates(paths, span, power, share, resolution, error_scale) for share in _NOISE_SHARES]

    exponent = exponent or _best_exponent(paths, resolution, candidates_for)
    candidates = candidates_for(exponent)
    weights = special.softmax([candidate.log_likelihood for candidate in candidates])

    def mean(values: list[Floats]) -> Floats:
        return floats(sum(weight @ value for weight, value in zip(weights, values, strict=True)))

    # Uncertainty in the noise and the spread is kept, as the moments of the mixture over them.
    posteriors = [candidate.units() for candidate in candidates]
    level, rate = mean([u.level for u in posteriors]), mean([u.rate for u in posteriors])
    units = UnitStates(
        age=posteriors[0].age,
        level=level,
        rate=rate,
        level_variance=mean([u.level_variance + (u.level - level) ** 2 for u in posteriors]),
        rate_variance=mean([u.rate_variance + (u.rate - rate) ** 2 for u in posteriors]),
        covariance=mean([u.covariance + (u.level - level) * (u.rate - rate) for u in posteriors]),
        diffusion=mean([u.diffusion for u in posteriors]),
    )
    return UnitRates(
        span=span,
        exponent=exponent,
        mean_rate=mean([c.mean_rate for c in candidates]).item(),
        rate_deviation=mean([np.sqrt(c.rate_variance) for c in candidates]).item(),
        reading_error=mean([np.sqrt(c.noise) for c in candidates]).item(),
        units=units,
    )


@quietly
def fit_group_rates(
    paths: Paths,
    *,
    resolution: float,
    exponent: float | None,
    alike: bool,
    reading_error: float | None = None,
    error_scale: Floats | None = None,
) -> GroupRates:
    """The parameters of `fit_unit_rates`, on finer grids. Units may be taken as `alike`, and the error as known."""
    span = float(paths.age.max())

    def candidates_for(power: float, fineness: int = 1) -> list[_Candidates]:
        spreads = _SPREADS[:1] if alike else np.append(0, np.exp(_finer(np.log(_SPREADS[1:]), fineness)))
        return [
            _candidates(paths, span, power, share, resolution, error_scale, spreads=spreads, known_error=reading_error)
            for share in _shares(reading_error, fineness)
        ]

    exponent = exponent or _best_exponent(paths, resolution, candidates_for)
    candidates = candidates_for(exponent, _FINENESS)
    log_weights, highest, diffusion, mean_rate, rate_variance, noise = floats(
        [row[:-1] for row in candidates]
    ).swapaxes(0, 1)
    # No error and no spread each keep the prior weight that they have on the coarse grids.
    log_weights[0] += np.log(_FINENESS) * (reading_error is None)
    log_weights[:, 0] += np.log(_FINENESS)
    weights = special.softmax(log_weights)
    figures = mean_rate, np.sqrt(rate_variance), diffusion, np.sqrt(noise)
    rate, deviation, variance, error = (float(np.sum(weights * values)) for values in figures)
    peak = float(highest.max())
    return GroupRates(span, exponent, rate, deviation, variance, reading_error or error, peak, peak - highest[0].max())


def _shares(reading_error: float | None, fineness: int) -> Floats:
    """The shares of noise to try. A known error may be a very small share, but cannot be none."""
    if reading_error == 0:
        return np.zeros(1)
    coarse = (1e-4, 1e-3, 0.01, 0.04, *_NOISE_SHARES[1:]) if reading_error else _NOISE_SHARES[1:]
    shares = floats(special.expit(_finer(special.logit(coarse), fineness)))
    return shares if reading_error else np.append(0, shares)


def _finer(grid: Floats, fineness: int) -> Floats:
    return np.interp(np.arange((len(grid) - 1) * fineness + 1) / fineness, np.arange(len(grid)), grid)


def _best_exponent(paths: Paths, resolution: float, candidates_for: Callable[[float], list[_Candidates]]) -> float:
    def weighed(power: float) -> tuple[float, float]:
        by_share = [candidate.log_likelihood for candidate in candidates_for(power)]
        return float(special.logsumexp(by_share)) - GAIN_FOR_A_PARAMETER * (power != 1), power

    moves = np.abs(paths.steps.rises).max() > resolution
    return max(map(weighed, (1.0, *_EXPONENTS)))[1] if moves else 1.0


def _candidates(
    paths: Paths,
    span: float,
    exponent: float,
    share: float,
    resolution: float,
    error_scale: Floats | None = None,
    *,
    spreads: Floats = _SPREADS,
    known_error: float | None = None,
) -> _Candidates:
    within = paths.is_step
    count = int(paths.unit[-1]) + 1
    step = np.maximum(np.diff((paths.age / span) ** exponent)[within], 1e-12)
    rise = np.diff(paths.level)[within]
    owner = paths.unit[1:][within]
    diffusion = (1 - share) / step.mean()
    noise = np.full(len(paths.age), share / 2) if error_scale is None else share / 2 * error_scale**2
    inverse = StepCovariance(owner, diffusion * step, noise[:-1][within], noise[1:][within])
    is_last = inverse.is_last
    by_step, by_rise = inverse.solve(np.column_stack([step, rise])).T

    def of_units(values: Floats) -> Floats:
        return floats(np.bincount(owner, values, count))

    precision = of_units(step * by_step)
    own = np.where(precision > 0, of_units(rise * by_step) / precision, 0)
    scatter = np.maximum(of_units(rise * by_rise) - own**2 * precision, 0).sum()
    spread = spreads[:, None] / np.median(precision[precision > 0])
    pooled = 1 / (1 + spread * precision)
    total = (precision * pooled).sum(axis=1, keepdims=True)
    mean_rate = (precision * pooled * own).sum(axis=1, keepdims=True) / total
    squares = scatter + (precision * pooled * (own - mean_rate) ** 2).sum(axis=1, keepdims=True)
    squares += len(step) * resolution**2
    shared = np.log(pooled).sum(axis=1, keepdims=True) / 2 - inverse.half_log_determinant
    if known_error:
        variance = np.full(squares.shape, 2 * known_error**2 / share)
        highest = shared - (len(step) * np.log(2 * np.pi * variance) + squares / variance) / 2
        log_likelihood = highest + np.log(variance / total) / 2
    else:
        variance = squares / (len(step) - 3)
        highest = shared - len(step) * (np.log(2 * np.pi * squares / len(step)) + 1) / 2
        # Restricted likelihood: the mean rate and the overall variance are integrated out.
        log_likelihood = shared - (np.log(total) + (len(step) - 1) * np.log(squares)) / 2
    # The mean rate's flat prior is on the wear by the end of the records, whatever the clock. With under three units
    # the records cannot rule out a wild spread, and a weak prior does.
    wear = np.abs(own).max() ** 2 + squares / len(step) / total
    log_likelihood -= np.log1p(spread * squares / len(step) / wear)

    def units() -> UnitStates:
        rate = own + pooled * (mean_rate - own)
        rate_variance = variance * (spread * pooled + pooled**2 / total)
        last = paths.last
        # The last reading's error shows only in the last difference.
        slope = noise[last] * of_units(by_step * is_last)
        level = paths.level[last] - noise[last] * of_units(by_rise * is_last) + slope * rate
        error_variance = np.maximum(noise[last] - noise[last] ** 2 * of_units(inverse.last_precision), 0)
        level_variance = variance * error_variance + slope**2 * rate_variance
        covariance, diffusions = slope * rate_variance, variance * diffusion * np.ones(count)
        return UnitStates(paths.age[last], level, rate, level_variance, rate_variance, covariance, diffusions)

    columns = log_likelihood, highest, variance * diffusion, mean_rate, variance * spread, variance * share / 2
    log_likelihood, highest, diffusions, mean_rates, rate_variances, noises = (column[:, 0] for column in columns)
    return _Candidates(log_likelihood, highest, diffusions, mean_rates, rate_variances, noises, units)
