"""Pit depth as A(width) t^n exp(-E / T) (salt / reference)^g, and its fit on logarithmic scales."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy import optimize

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, floats


class ExposureConditions(NamedTuple):
    """What drives pit growth: the temperature in kelvin, the salt over its reference, and the width."""

    temperature: Floats
    relative_salt: Floats
    width: Floats


@dataclass(frozen=True)
class PitGrowth:
    """The growth law: depth = A(width) t^time_exponent exp(-activation / T) relative_salt^salt_exponent."""

    coefficients: Floats
    """The coefficients of the polynomial A, from the constant up to the square of the width."""
    time_exponent: float
    activation: float
    salt_exponent: float

    def factor(self, where: ExposureConditions) -> Floats:
        """The depth after one unit of time."""
        climate = np.exp(self.salt_exponent * np.log(where.relative_salt) - self.activation / where.temperature)
        return floats(Polynomial(self.coefficients)(where.width) * climate)


class PitFit:
    """The growth law fitted by least squares on log depth. A condition that never varies is left out of it."""

    def __init__(self, times: Floats, depths: Floats, where: ExposureConditions) -> None:
        columns = self._columns(times, where)
        logs = np.log(depths)
        self._varies = np.ptp(columns, axis=0) > 0
        if not self._varies[0]:
            raise InputError("records: it takes at least two different exposure times.")
        self._centre = columns.mean(axis=0)
        self._spread = np.where(self._varies, columns.std(axis=0), 1)
        self._degree = min(len(np.unique(where.width)) - 1, 2)
        self._middle = float(where.width.mean())
        self._reach = float(np.ptp(where.width)) or 1.0
        slopes, powers = self._design(times, where)
        design = np.hstack([slopes, powers])
        self._split = slopes.shape[1]
        if len(times) < design.shape[1]:
            raise InputError(f"records: it takes at least {design.shape[1]} to fit what varies among them.")
        if np.linalg.cond(design) > 1e7:
            raise InputError("records: time and the conditions vary together, so their effects cannot be told apart.")
        start = np.linalg.lstsq(design, logs)[0]
        level = start[self._split]
        start[self._split :] = np.eye(self._degree + 1)[0]

        def misses(point: Floats) -> Floats:
            return floats(slopes @ point[: self._split] + np.log(powers @ point[self._split :]) + level - logs)

        def gradient_at(point: Floats) -> Floats:
            return self._gradient(point, slopes, powers)

        result = optimize.least_squares(misses, start, jac=gradient_at, xtol=1e-14, ftol=1e-14, gtol=1e-14)
        self._point = result.x
        self.freedom = len(times) - len(start)
        self.scatter = float(np.sqrt(2 * result.cost / self.freedom)) if self.freedom else 0.0
        gradient = gradient_at(result.x)
        self._covariance = self.scatter**2 * np.linalg.pinv(gradient.T @ gradient)
        exponents = np.zeros(3)
        exponents[self._varies] = result.x[: self._split] / self._spread[self._varies]
        in_width = Polynomial(result.x[self._split :])(Polynomial([-self._middle, 1]) / self._reach)
        coefficients = floats(in_width.coef) * np.exp(level - exponents @ self._centre)
        self.law = PitGrowth(coefficients, *exponents.tolist())

    @staticmethod
    def _columns(times: Floats, where: ExposureConditions) -> Floats:
        return np.column_stack([np.log(times), -1 / where.temperature, np.log(where.relative_salt)])

    def _design(self, times: Floats, where: ExposureConditions) -> tuple[Floats, Floats]:
        slopes = ((self._columns(times, where) - self._centre) / self._spread)[:, self._varies]
        return slopes, np.vander((where.width - self._middle) / self._reach, self._degree + 1, increasing=True)

    def _gradient(self, point: Floats, slopes: Floats, powers: Floats) -> Floats:
        return np.hstack([slopes, powers / (powers @ point[self._split :])[:, None]])

    def log_life_error(self, life: float, where: ExposureConditions) -> float:
        """The standard error of the log of the life, by the delta method."""
        gradient = self._gradient(self._point, *self._design(floats(life), where))[0]
        return float(np.sqrt(gradient @ self._covariance @ gradient) / self.law.time_exponent)
