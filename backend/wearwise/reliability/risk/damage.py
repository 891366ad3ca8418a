"""Years to failure by crack growth, and by fatigue and creep, for a batch of parts along the last axis."""

from dataclasses import dataclass

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats, quietly, times
from wearwise.reliability.numerics.roots import bisect

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_LARGEST_OVER_CRITICAL = 100


@dataclass(frozen=True, kw_only=True)
class Crack:
    """With K = geometry * stress * sqrt(size), a start adds C K^m to the size, and a running hour A K^n.

    Sizes are in metres and stresses in MPa. `starts` a year and their `stresses` have a row for each kind of start.
    """

    size: Floats
    toughness: Floats
    geometry: float
    starts: Floats
    stresses: Floats
    paris_coefficient: Floats
    paris_exponent: Floats
    running_hours: float
    creep_stress: Floats
    creep_coefficient: Floats
    creep_exponent: Floats

    @property
    def critical_size(self) -> Floats:
        """The size in metres at which the highest stress breaks the part."""
        largest = np.maximum(
            (self.stresses * (self.starts > 0)).max(axis=0), self.creep_stress * (self.running_hours > 0)
        )
        return floats(self.toughness / (self.geometry * largest)) ** 2

    def life(self) -> Floats:
        """The years until the crack reaches its critical size."""
        return self._years_to(self.critical_size)

    @quietly
    def damage(self, years: Floats) -> Floats:
        """The size. It runs away in a finite time, so it counts as infinite once far past the critical one."""
        largest = np.maximum(self.critical_size, self.size) * _LARGEST_OVER_CRITICAL
        growth = bisect(
            lambda growth: self._years_to(self.size * np.exp(growth)) - years,
            np.zeros_like(years),
            np.log(largest / self.size),
            steps=50,
        )
        return np.where(self._years_to(largest) < years, np.inf, self.size * np.exp(growth))

    @quietly
    def _years_to(self, size: Floats) -> Floats:
        """The integral of 1 / growth rate over the log of the size, which stays smooth where the size runs away."""
        intensity = self.geometry * np.sqrt(self.size)
        cycles = times(self.starts, (intensity * self.stresses) ** self.paris_exponent).sum(axis=0)
        hours = times(self.running_hours, (intensity * self.creep_stress) ** self.creep_exponent)
        fatigue, creep = np.log(times(self.paris_coefficient, cycles)), np.log(times(self.creep_coefficient, hours))
        span = np.maximum(np.log(size / self.size), 0)
        fatigue_rise, creep_rise = span * (self.paris_exponent / 2 - 1), span * (self.creep_exponent / 2 - 1)
        # Point by point, so that memory does not grow with them.
        total = sum(
            weight / (np.exp(fatigue + share * fatigue_rise) + np.exp(creep + share * creep_rise))
            for share, weight in zip((_POINTS + 1) / 2, _WEIGHTS / 2, strict=True)
        )
        return times(span * self.size, floats(total))


@dataclass(frozen=True, kw_only=True)
class FatigueCreep:
    """Shares of life add up. A start at a strain of e per cent takes 1 / (coefficient e^exponent) of it."""

    wear: Floats
    limit: Floats
    starts: Floats
    stresses: Floats
    elastic_modulus: Floats
    fatigue_coefficient: Floats
    fatigue_exponent: Floats
    running_hours: float
    creep_life: Floats

    @quietly
    def life(self) -> Floats:
        """The years until the used share of life reaches its limit."""
        return np.where(self.wear < self.limit, (self.limit - self.wear) / self._yearly_wear(), 0)

    def damage(self, years: Floats) -> Floats:
        """The share of life that is used up after so many years."""
        return self.wear + times(self._yearly_wear(), years)

    @quietly
    def _yearly_wear(self) -> Floats:
        strains = 100 * self.stresses / self.elastic_modulus
        fatigue = times(self.starts, strains**-self.fatigue_exponent).sum(axis=0) / self.fatigue_coefficient
        return np.asarray(fatigue + self.running_hours / self.creep_life)
