"""Wear that is faster when hot: its rate from tests, and its sum over a repeating duty."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.reliability.degradation.passage import LATEST, OUT_OF_RANGE, first_time
from wearwise.reliability.degradation.paths import StepCovariance, Steps
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.quadrature import integrate
from wearwise.reliability.numerics.roots import bisect

ELECTRONVOLTS_PER_KELVIN = 8.617e-5
_CYCLES_SUMMED = 300
_WIDEST_LOG_RATIO = 40


def fit_rates(temperatures: Floats, rates: Floats) -> tuple[float, float]:
    """The Arrhenius coefficients a and b in log rate = b - a / T, by least squares. Temperatures are in kelvin."""
    coldness = 1 / temperatures - np.mean(1 / temperatures)
    logs = np.log(rates)
    activation = float(-coldness @ logs / (coldness @ coldness))
    return activation, float(logs.mean() + activation * np.mean(1 / temperatures))


def log_rate_error(temperatures: Floats, rates: Floats, use: float) -> float:
    """The standard deviation of a new unit's log rate at the temperature `use`, about the law of `fit_rates`.

    It is the tests' scatter about the law together with the law's own error, and needs three tests.
    """
    activation, log_factor = fit_rates(temperatures, rates)
    misses = np.log(rates) - log_factor + activation / temperatures
    coldness = 1 / temperatures
    leverage = 1 / len(rates) + (1 / use - coldness.mean()) ** 2 / np.sum((coldness - coldness.mean()) ** 2)
    return float(np.sqrt(misses @ misses / (len(rates) - 2) * (1 + leverage)))


def log_drift_error(temperatures: Floats, steps: Steps, variances: Floats, reading_error: float, use: float) -> float:
    """The standard error of the log drift of `fit_drift` at the temperature `use`. `steps` has the mean rises."""
    design = np.column_stack([steps.rises, steps.rises * (use / temperatures - 1)][: 1 + bool(np.ptp(temperatures))])
    inverse = StepCovariance(steps.unit, variances, reading_error**2, reading_error**2)
    return float(np.sqrt(np.linalg.pinv(design.T @ inverse.solve(design))[0, 0]))


def fit_drift(temperatures: Floats, gaps: Floats, rises: Floats) -> tuple[float, float, Floats]:
    """Fit a Wiener process whose drift is factor exp(-activation / T), with T in kelvin.

    Returns the factor, the activation and each step's fitted mean rise.
    """
    coldness = 1 / temperatures - 1 / temperatures.max()

    def means(activation: float) -> Floats:
        weights = np.exp(-activation * coldness)
        return floats(weights * gaps * (weights @ rises) / (weights**2 @ gaps))

    def slope(activation: Floats) -> Floats:
        """The slope of the weighted sum of squares in the activation, up to a positive factor."""
        mean = means(activation.item())
        return floats(np.sum((rises - mean) * mean / gaps * (coldness - np.average(coldness, weights=mean**2 / gaps))))

    if rises.sum() <= 0:
        raise InputError("its levels do not move towards its failure_level")
    activation = 0.0
    if coldness.max():
        tried = np.linspace(-_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO, 161) / coldness.max()
        squares = floats([np.sum((rises - means(trial)) ** 2 / gaps) for trial in tried])
        best = int(np.argmin(squares))
        if not squares[best] < min(squares[0], squares[-1]) * (1 - 1e-9) or means(tried[best])[0] <= 0:
            raise InputError("it does not clearly rise at two temperatures, so the effect of heat cannot be fitted")
        activation = bisect(slope, floats(tried[best - 1]), floats(tried[best + 1]), steps=45).item()
    mean = means(activation)
    return float(mean[0] / gaps[0] * np.exp(activation / temperatures[0])), activation, mean


@dataclass(frozen=True)
class DutyCycle:
    """Periods that repeat in order, each with its own temperature (kelvin) and so its own rate of wear."""

    durations: Floats
    temperatures: Floats
    rates: Floats

    @property
    def _ends(self) -> tuple[Floats, Floats]:
        """The time and the rise at the ends of the spells of one cycle, from 0."""
        return np.append(0, np.cumsum(self.durations)), np.append(0, np.cumsum(self.durations * self.rates))

    def rise(self, time: Floats) -> Floats:
        """The wear accumulated by each time since the start of the first cycle."""
        times, rises = self._ends
        cycles, rest = np.divmod(time, times[-1])
        return floats(cycles * rises[-1] + np.interp(rest, times, rises))

    def time_to_rise(self, rise: float) -> float:
        """The time at which the accumulated wear reaches `rise`."""
        times, rises = self._ends
        cycles, rest = np.divmod(rise, rises[-1])
        return float(cycles * times[-1] + np.interp(rest, rises, times))

    def from_time(self, time: float) -> "DutyCycle":
        """The same duty, begun part of the way through."""
        times = self._ends[0]
        done = np.clip(time % times[-1] - times[:-1], 0, self.durations)
        return DutyCycle(np.append(self.durations - done, done), np.tile(self.temperatures, 2), np.tile(self.rates, 2))


@dataclass(frozen=True)
class Erosion:
    """Strength is lost at factor level^exponent exp(-activation / T), while the level climbs from `first_level`."""

    duty: DutyCycle
    first_level: float
    factor: float
    exponent: float
    activation: float

    def _lost_in(self, cycle: Floats, durations: Floats) -> Floats:
        """The strength lost in each of these cycles, with its periods cut to `durations`."""
        duty = self.duty
        power = self.exponent + 1
        rises = duty.durations * duty.rates
        levels = self.first_level + cycle[..., None] * rises.sum() + (np.cumsum(rises) - rises)
        growth = np.log1p(duty.rates * durations / levels)
        mean_over_first = special.exprel(power * growth) / special.exprel(growth)
        paces = self.factor * np.exp(self.exponent * np.log(levels) - self.activation / duty.temperatures)
        return floats(np.sum(paces * mean_over_first * durations, axis=-1))

    def lost(self, time: float) -> float:
        """The strength lost by `time`."""
        whole = self.duty.durations
        cycles, rest = divmod(time, float(whole.sum()))
        total = self._lost_in(np.arange(float(min(cycles, _CYCLES_SUMMED))), whole).sum()
        if cycles > _CYCLES_SUMMED:
            # By now one cycle differs so little from the next that their sum is an integral.
            edges = np.geomspace(_CYCLES_SUMMED - 0.5, cycles - 0.5, 9)
            total += integrate(lambda cycle: self._lost_in(cycle, whole), edges[:-1], edges[1:]).sum()
        return float(total + self._lost_in(floats(cycles), np.clip(rest - (np.cumsum(whole) - whole), 0, whole))[0])

    def time_to_meet(self, strength: float) -> float:
        """The time at which the rising level meets the falling strength, which starts at `strength`."""

        def closed(time: Floats) -> Floats:
            return np.nan_to_num(self.duty.rise(time) + self.lost(time.item()), nan=np.inf)

        time = first_time(closed, floats(strength - self.first_level)).item()
        if time >= LATEST:
            raise InputError(OUT_OF_RANGE)
        return time
