"""Renewal by age when the lifetime is in doubt: each plausible lifetime's cost curve, and their mean."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.lifetimes.posterior import Posterior
from wearwise.numerics.arrays import Floats, floats, quietly
from wearwise.numerics.weighted import quantiles

_WIDE_AGES, _CLOSE_AGES = 90, 170


class Prices(NamedTuple):
    preventive: float
    failure: float
    repair: float


@dataclass(frozen=True)
class Frequencies:
    """Long-run jobs a day: a row for each plausible lifetime, and a column for each age of planned renewal.

    Where lives end in failure, the last age is so great that it stands for never.
    """

    ages: Floats
    weights: Floats
    jobs: dict[str, Floats]
    """By the fields of `Prices`."""

    @cached_property
    def mean_jobs(self) -> dict[str, Floats]:
        return {name: self.weights @ each for name, each in self.jobs.items()}

    def rates(self, prices: Prices) -> Floats:
        return floats(sum(getattr(prices, name) * each for name, each in self.jobs.items()))

    def expected(self, prices: Prices) -> Floats:
        return floats(sum(getattr(prices, name) * each for name, each in self.mean_jobs.items()))

    def at(self, curves: Floats, age: float) -> Floats:
        """Interpolates along the last axis. Below the first age a cost rate is in inverse proportion to the age."""
        place = float(np.interp(np.log(age), np.log(self.ages), np.arange(len(self.ages))))
        left = min(int(place), len(self.ages) - 2)
        value = curves[..., left] + (place - left) * (curves[..., left + 1] - curves[..., left])
        return np.asarray(value * max(self.ages[0] / age, 1))

    def best_age(self, prices: Prices) -> float:
        """The least expected cost's, by a parabola through the lowest three points."""
        curve = self.expected(prices)
        low = int(np.argmin(curve))
        if low in (0, len(curve) - 1):
            return float(self.ages[low])
        x, y = np.log(self.ages[low - 1 : low + 2]), curve[low - 1 : low + 2]
        slopes, middles = np.diff(y) / np.diff(x), (x[1:] + x[:-1]) / 2
        return float(np.exp(np.interp(0, slopes, middles)))


class UncertainRenewal:
    """With a `life`, age replacement with any `repairs` along the way. With repairs alone, minimal repair."""

    @quietly
    def __init__(self, life: Posterior | None, repairs: Posterior | None, *, around: float) -> None:
        """`around` is an age near which the curves are wanted in detail."""
        main = life or repairs
        assert main
        self._weights, points = main.weights, main.points
        shortest, longest = (
            np.exp(quantiles(points.log_median + reach / np.exp(points.log_shape), self._weights, floats([share]))[0])
            for reach, share in ((-6, 0.05), (5 if life else 12, 0.98))
        )
        shortest, longest = np.clip(shortest, around / 1e5, around / 100), np.clip(longest, 30 * around, 1e6 * around)
        ages = np.append(
            np.geomspace(shortest, longest, _WIDE_AGES), np.geomspace(around / 25, 6 * around, _CLOSE_AGES)
        )
        self.ages = np.exp(np.unique(np.round(np.log(ages), 3)))
        self._life = points.cumulative_hazard(np.log(self.ages)) if life else None
        self._repairs = None
        if repairs:
            paired = repairs.draws(len(self._weights), np.random.default_rng(0)) if life else points
            self._repairs = paired.cumulative_hazard(np.log(self.ages))

    @quietly
    def frequencies(self, life_factor: float = 1.0) -> Frequencies:
        """`life_factor` multiplies the hazard of the failures that end a life."""
        if self._life is None:
            assert self._repairs is not None
            renewals = np.broadcast_to(1 / self.ages, self._repairs.shape)
            return Frequencies(self.ages, self._weights, {"preventive": renewals, "repair": self._repairs / self.ages})
        hazard = life_factor * self._life
        survival = np.exp(-hazard)
        # Within a step the hazard is taken to be constant.
        rise = np.diff(hazard, prepend=0)
        running = np.column_stack([np.ones(len(hazard)), survival[:, :-1]]) * np.where(
            rise > 1e-9, -np.expm1(-rise) / rise, 1
        )
        length = np.cumsum(running * np.diff(self.ages, prepend=0), axis=1)
        jobs = {"preventive": survival / length, "failure": -np.expm1(-hazard) / length}
        jobs["preventive"][:, -1] = 0
        if self._repairs is not None:
            jobs["repair"] = np.cumsum(running * np.diff(self._repairs, prepend=0), axis=1) / length
        return Frequencies(self.ages, self._weights, jobs)
