"""Wear with noise, which may fall as well as rise: a t^b + diffusion B(t^g), in one phase or two."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special
from typing_extensions import override

from wearwise.common.errors import InputError
from wearwise.reliability.degradation.mean_paths import power_rise
from wearwise.reliability.degradation.models import DegradationModel, reflected_term
from wearwise.reliability.degradation.passage import LATEST, OUT_OF_RANGE, SOONEST, Passage, PassageChances
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.quadrature import integrate
from wearwise.reliability.numerics.roots import bisect
from wearwise.reliability.numerics.simulation import Streams, estimate_mean


class Sampling(NamedTuple):
    """How first-passage times are simulated: the seed and the number of paths."""

    seed: int = 0
    paths: int = 10_000
    always: bool = False
    """Simulate even where there is a formula."""


@dataclass(frozen=True)
class Phase:
    """One phase of a Wiener process.

    Each unit's own a is normal, with mean `drift` and standard deviation `drift_sd`.
    """

    drift: float
    diffusion: float
    drift_sd: float = 0.0
    drift_exponent: float = 1.0
    variance_exponent: float = 1.0

    def clocks(self, after: Floats, age: Floats | float) -> tuple[Floats, Floats]:
        """How far the drift's clock t^b and the noise's clock t^g advance from `age` to `age + after`."""
        return power_rise(after, age, self.drift_exponent), power_rise(after, age, self.variance_exponent)

    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        """The mean and the variance of the rise from `age` to `age + after`."""
        trend, noise = self.clocks(after, age)
        return self.drift * trend, (self.drift_sd * trend) ** 2 + self.diffusion**2 * noise

    def exact_chances(self, margin: float, after: Floats, age: float) -> PassageChances:
        """The distribution of the first passage over `margin`, in closed form. The two exponents must be equal."""
        mean, variance = self.moments(after, age)
        pull = 2 * margin * (self.drift_sd / self.diffusion) ** 2 * self.clocks(after, age)[0]
        near = (margin - mean) / np.sqrt(variance)
        term = reflected_term(near, (margin + mean + pull) / np.sqrt(variance))
        return PassageChances(special.ndtr(-near) + term, special.ndtr(near) - term)

    def approximate_density(self, margin: float, after: Floats, age: float) -> Floats:
        """The density of the first passage over `margin`, by the tangent approximation.

        On the noise's clock the limit is a curve, which is replaced by its tangent at each time.
        """
        trend, noise = self.clocks(after, age)
        mean, variance = self.moments(after, age)
        now = age + after
        b = self.drift_exponent
        g = self.variance_exponent
        bend = trend - noise * b / g * now ** (b - g)
        likely_drift = (self.drift_sd**2 * trend * margin + self.drift * self.diffusion**2 * noise) / variance
        level_density = np.exp(-((margin - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        return floats(np.maximum(g * now ** (g - 1) / noise * (margin - bend * likely_drift) * level_density, 0))


@dataclass(frozen=True)
class WienerProcess(DegradationModel):
    """A Wiener process in one phase, or in two that change at the age `change_time`.

    The level carries over from `early` to `late`, and a unit's two drifts are independent.
    """

    late: Phase
    early: Phase | None = None
    change_time: float = 0.0
    sampling: Sampling = Sampling()  # noqa: RUF009 (a tuple cannot change)

    def _spells(self, after: Floats, age: float) -> list[tuple[Phase, Floats, float]]:
        """Each phase that lies ahead, the time spent in it, and the age at which that starts."""
        wait = self.change_time - age
        if self.early is None or wait <= 0:
            return [(self.late, after, age)]
        return [(self.early, np.minimum(after, wait), age), (self.late, np.maximum(after - wait, 0), self.change_time)]

    @override
    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        mean, variance = np.sum([phase.moments(spent, start) for phase, spent, start in self._spells(after, age)], 0)
        return mean, variance

    @override
    def chance_below(self, rise: Floats, after: Floats, age: float) -> Floats:
        mean, variance = self.moments(after, age)
        return floats(special.ndtr((rise - mean) / np.sqrt(variance)))

    @override
    def passage(self, margin: float, age: float) -> Passage:
        if self.sampling.always or age < self.change_time:
            return self._simulated(margin, age)
        if self.late.drift_exponent == self.late.variance_exponent:
            return Passage(lambda after: self.late.exact_chances(margin, after, age))
        return self._approximated(margin, age)

    def _grid(self, margin: float, age: float, steps: int) -> Floats:
        """Times that lie closest where the level nears the limit fastest, counted in its standard deviations."""

        def nearness(log_time: Floats) -> Floats:
            mean, variance = self.moments(np.exp(log_time), age)
            return floats((mean - margin) / np.sqrt(variance))

        coarse = np.linspace(np.log(SOONEST), np.log(LATEST), 2000)
        reached = np.fmax.accumulate(nearness(coarse))
        if not reached[0] < -7 < -1 < reached[-1]:
            raise InputError(OUT_OF_RANGE)
        # Slow units leave a long tail, which is followed for a million times the early lives.
        end = min(coarse[np.searchsorted(reached, -1)] + np.log(1e6), coarse[-1])
        heights = np.linspace(-7, 7, steps)
        rows = np.searchsorted(reached, heights)
        heights = heights[rows < len(coarse)]
        rows = rows[rows < len(coarse)]
        marks = bisect(lambda log_time: nearness(log_time) - heights, coarse[rows - 1], coarse[rows], steps=36)
        end = min(end, marks[-1]) if len(marks) == steps else end
        marks = marks[marks <= end]
        fill = np.append(np.linspace(marks[0], end, steps // 2), marks[0] - np.log(1.5) * np.arange(1, 9))
        times = np.exp(np.append(marks, fill))
        change = [self.change_time - age] if 0 < self.change_time - age < times.max() else []
        return np.union1d(times, change)

    def _approximated(self, margin: float, age: float) -> Passage:
        phase = self.late
        times = self._grid(margin, age, 400)
        shares = integrate(lambda after: phase.approximate_density(margin, after, age), times[:-1], times[1:])
        total = float(shares.sum())
        # What is missing is scaled away, except as far as units that drift away from the limit explain it.
        receding = float(special.ndtr(-phase.drift / phase.drift_sd)) if phase.drift_sd else 0.0
        never = max(min(receding, 1 - total), 0) if 2 * phase.drift_exponent > phase.variance_exponent else 0.0
        shares *= floats(1 - never) / total
        known = PassageChances(np.append(0, np.cumsum(shares)), never + np.append(np.cumsum(shares[::-1])[::-1], 0))
        return Passage.through(times, known, approximation_error=abs(total + never - 1))

    def _simulated(self, margin: float, age: float) -> Passage:
        """The first passage by simulation. A Brownian bridge gives each path's chance of crossing between steps."""
        times = self._grid(margin, age, 130)
        count = self.sampling.paths
        random = Streams(self.sampling.seed).for_judging()
        edges = np.append(0, times)
        drifts = []
        trends = []
        variances = np.zeros(len(times))
        for phase, spent, start in self._spells(edges, age):
            trend, noise = phase.clocks(np.diff(spent), start + spent[:-1])
            drifts.append(random.normal(phase.drift, phase.drift_sd, count))
            trends.append(trend)
            variances += phase.diffusion**2 * noise
        gap = np.full(count, margin)
        alive = np.ones(count)
        lives = np.zeros(count)
        surviving = []
        own_drifts = np.stack(drifts)
        for trend, variance, width in zip(np.transpose(trends), variances, np.diff(edges), strict=True):
            next_gap = np.maximum(gap - trend @ own_drifts - np.sqrt(variance) * random.standard_normal(count), 0)
            still_alive = alive * -np.expm1(-np.minimum(2 * gap * next_gap / max(variance, 1e-300), 40))
            lives += width * (alive + still_alive) / 2
            gap, alive = next_gap, still_alive
            surviving.append(alive.mean())
        known = PassageChances(1 - floats(surviving), floats(surviving))
        return Passage.through(times, known, standard_error=float(estimate_mean(lives).standard_error))
