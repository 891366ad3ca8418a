"""Age replacement under parameter uncertainty: the cost curve of each parameter draw, and their posterior mean."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from wearwise.reliability.lifetimes.points import Points
from wearwise.reliability.lifetimes.posterior import Posterior
from wearwise.reliability.numerics.arrays import Floats, blocks_of, floats, quietly
from wearwise.reliability.numerics.weighted import quantiles

_WIDE_AGES, _CLOSE_AGES = 90, 170
_LIFETIMES_AT_ONCE = 48
# A series is more exact than a difference below this rise in H, and survival underflows beyond the other.
_SLIGHT, _NONE_LEFT = 1e-5, 700


class Prices(NamedTuple):
    """The cost of one planned renewal, one renewal on failure and one minimal repair."""

    preventive: float
    failure: float
    repair: float


@dataclass(frozen=True)
class Frequencies:
    """Long-run jobs per day: a row for each parameter draw, and a column for each age of planned renewal.

    Where lives end in failure, the last age is so great that it stands for never.
    """

    ages: Floats
    weights: Floats
    jobs: dict[str, Floats]
    """The frequency of each kind of job, keyed by the fields of `Prices`."""
    step: float | None = None
    """If set, only whole multiples of this many days are possible intervals."""

    @cached_property
    def mean_jobs(self) -> dict[str, Floats]:
        """The posterior mean frequency of each kind of job, by age."""
        return {name: self.weights @ rates for name, rates in self.jobs.items()}

    def like(self, jobs: dict[str, Floats]) -> "Frequencies":
        """Frequencies at the same ages for a single lifetime, with no parameter uncertainty."""
        other = Frequencies(self.ages, np.ones(1), {name: rates[None] for name, rates in jobs.items()}, self.step)
        vars(other).update(mean_jobs=jobs, _log_ages=self._log_ages)
        return other

    def rates(self, prices: Prices) -> Floats:
        """The cost per day, by parameter draw and age."""
        return _priced(self.jobs, prices)

    def expected(self, prices: Prices) -> Floats:
        """The posterior mean cost per day, by age."""
        return _priced(self.mean_jobs, prices)

    def at(self, curves: Floats, age: float) -> Floats:
        """`curves` at one age, interpolated in log age along the last axis.

        Below the first age, a cost rate is taken to be inversely proportional to the age.
        """
        log_ages = self._log_ages
        log_age = min(math.log(age), log_ages[-1]) if age > self.ages[0] else log_ages[0]
        left = min(max(bisect_right(log_ages, log_age), 1), len(log_ages) - 1) - 1
        share = (log_age - log_ages[left]) / (log_ages[left + 1] - log_ages[left])
        before, after = curves.T[left], curves.T[left + 1]
        value = before + share * (after - before)
        return np.asarray(value if age >= self.ages[0] else value * (self.ages[0] / age))

    def along(self, curves: Floats, ages: Floats) -> Floats:
        """`at` for many ages at once, which become the last axis."""
        place = np.interp(np.log(ages), self._log_ages, np.arange(len(self.ages)))
        left = np.minimum(place.astype(int), len(self.ages) - 2)
        before, values = curves.take(left, axis=-1), curves.take(left + 1, axis=-1)
        values -= before
        values *= place - left
        values += before
        values *= np.maximum(self.ages[0] / ages, 1)
        return floats(values)

    def mixed(self, ages: Floats, prices: Prices) -> Floats:
        """The cost per day by parameter draw, where each unit is to be renewed at one of these equally likely ages."""
        jobs = {name: self.along(rates, np.minimum(ages, self.ages[-1])) for name, rates in self.jobs.items()}
        cycles = 1 / (jobs["preventive"] + jobs.get("failure", 0))
        rates = sum(getattr(prices, name) * frequency for name, frequency in jobs.items())
        return floats((rates * cycles).sum(axis=-1) / cycles.sum(axis=-1))

    @cached_property
    def _log_ages(self) -> list[float]:
        """A list, as it is searched hundreds of times for one age each."""
        return [math.log(age) for age in self.ages.tolist()]

    def best_age(self, prices: Prices) -> float:
        """The age of least expected cost, refined by a parabola through the lowest three points."""
        curve = self.expected(prices)
        low = int(curve.argmin())
        if self.step:
            return self.step * max(round(self.ages[low] / self.step), 1)
        if low in (0, len(curve) - 1):
            return float(self.ages[low])
        before, at, after = self._log_ages[low - 1 : low + 2]
        left, least, right = curve[low - 1 : low + 2].tolist()
        fall = (left - least) / (at - before)
        rise = (right - least) / (after - at)
        return math.exp((before + at + (after - before) * fall / (fall + rise)) / 2)


def _priced(jobs: dict[str, Floats], prices: Prices) -> Floats:
    total, *others = [getattr(prices, name) * frequency for name, frequency in jobs.items()]
    for cost in others:
        total = total + cost
    return floats(total)


class Plausible(NamedTuple):
    """Weighted parameter draws of a failure model, as functions from rising ages to a row for each draw."""

    weights: Floats
    life: Callable[[Floats], Floats] | None
    """The cumulative hazard of the failures that end a life. None if there are none."""
    repairs: Callable[[Floats], Floats] | None
    """The expected number of minimal repairs since new. None if there are none."""

    @classmethod
    def of(cls, life: Posterior | None, repairs: Posterior | None, *, count: int | None = None) -> "Plausible":
        """The draws of these posteriors. With a `count`, they are thinned to so many equally likely ones."""
        main = life or repairs
        random = np.random.default_rng(0)
        assert main
        weights: Floats = np.full(count, 1 / count) if count else main.weights
        points = main.draws(count, random) if count else main.points

        def curves(of: Points) -> Callable[[Floats], Floats]:
            return lambda ages: of.cumulative_hazard(np.log(ages))

        paired = repairs and (repairs.draws(len(weights), random) if life else points)
        return cls(weights, curves(points) if life else None, curves(paired) if paired else None)

    @quietly
    def at(self, ages: Floats) -> tuple[Floats | None, Floats | None]:
        """The life's cumulative hazard and the expected repairs at these ages, each None if there are none."""
        return self.life(ages) if self.life else None, self.repairs(ages) if self.repairs else None


@quietly
def ages_for(main: Posterior, *, ends_lives: bool, around: float) -> Floats:
    """A grid of ages in days, from before any failure to beyond any life, and densest near `around`."""
    points = main.points
    shortest, longest = (
        np.exp(quantiles(points.log_median + reach / np.exp(points.log_shape), main.weights, floats([share]))[0])
        for reach, share in ((-6, 0.05), (5 if ends_lives else 12, 0.98))
    )
    shortest = np.clip(shortest, around / 1e5, around / 100)
    longest = np.clip(longest, 30 * around, 1e6 * around)
    ages = np.append(np.geomspace(shortest, longest, _WIDE_AGES), np.geomspace(around / 25, 6 * around, _CLOSE_AGES))
    return np.exp(np.unique(np.round(np.log(ages), 3)))


class RenewalPolicy(Protocol):
    """A way of renewing by age, whose job frequencies can be computed for any factor on the hazard."""

    def frequencies(self, life_factor: float = 1.0) -> Frequencies:
        """The long-run jobs per day by age of renewal. `life_factor` multiplies the hazard of the life."""


class UncertainRenewal:
    """Renewal at any age, for each parameter draw.

    With a life it is age replacement, with any minimal repairs on the way. With repairs alone it is periodic renewal.
    """

    def __init__(self, plausible: Plausible, ages: Floats) -> None:
        self.ages = ages
        self._weights = plausible.weights
        self._life, self._repairs = plausible.at(ages)

    @quietly
    def frequencies(self, life_factor: float = 1.0) -> Frequencies:
        """The long-run jobs per day by age of renewal. `life_factor` multiplies the hazard of the life."""
        if self._life is None:
            assert self._repairs is not None
            renewals = np.broadcast_to(1 / self.ages, self._repairs.shape)
            return Frequencies(self.ages, self._weights, {"preventive": renewals, "repair": self._repairs / self.ages})
        names = ["preventive", "failure"]
        if self._repairs is not None:
            names.append("repair")
        jobs = np.empty((len(names), *self._life.shape))
        # A few lifetimes at a time stay in the processor's cache.
        widths = steps_of(self.ages)
        for rows in blocks_of(len(self._life), _LIFETIMES_AT_ONCE):
            survival, failed, running = within_steps(life_factor * self._life[rows])
            length = (running * widths).cumsum(axis=1)
            np.divide(survival, length, out=jobs[0, rows])
            np.divide(failed, length, out=jobs[1, rows])
            if self._repairs is not None:
                np.divide((running * steps_of(self._repairs[rows])).cumsum(axis=1), length, out=jobs[2, rows])
        jobs[0, :, -1] = 0
        return Frequencies(self.ages, self._weights, dict(zip(names, jobs, strict=True)))


def within_steps(hazard: Floats) -> tuple[Floats, Floats, Floats]:
    """S, F and the mean of S since the age before, from H at each age. The hazard is constant between ages."""
    survival = np.zeros_like(hazard)
    np.exp(-hazard, out=survival, where=~(hazard > _NONE_LEFT))
    failed = np.where(hazard < _SLIGHT, hazard * (1 - 0.5 * hazard), 1 - survival)
    rise = steps_of(hazard)
    lost = -steps_of(survival)
    lost[:, 0] = failed[:, 0]
    return survival, failed, np.where(rise < _SLIGHT, survival + 0.5 * lost, lost / rise)


def steps_of(totals: Floats) -> Floats:
    """The rises along the last axis, starting from 0."""
    steps, in_line = np.empty(totals.shape), totals.ravel()
    # One pass over all the rows is quicker than one for each. It is wrong only where a row begins.
    np.subtract(in_line[1:], in_line[:-1], out=steps.ravel()[1:])
    steps[..., 0] = totals[..., 0]
    return steps
