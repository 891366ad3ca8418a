"""Wear with noise, which may fall as well as rise: a t^b + diffusion B(t^g), in one phase or two."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special
from typing_extensions import override

from wearwise.common.errors import InputError
from wearwise.reliability.degradation.mean_paths import power_rise
from wearwise.reliability.degradation.models import DegradationModel, SingleModel, StepMoments, UnitReadings
from wearwise.reliability.degradation.passage import (
    LATEST,
    OUT_OF_RANGE,
    SOONEST,
    Passage,
    PassageChances,
    reflected_term,
)
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.numerics.quadrature import integrate
from wearwise.reliability.numerics.roots import bisect
from wearwise.reliability.numerics.simulation import Streams, estimate_mean

_NODES, _WEIGHTS = special.roots_hermitenorm(9)


class WienerState(NamedTuple):
    """The normal distribution of a unit's distance from its limit, and of its rate of wear per step of the clock."""

    room: Floats
    rate: Floats
    level_variance: Floats
    rate_variance: Floats
    covariance: Floats
    """Of the level with the rate."""
    diffusion: Floats
    """The variance that a unit step of the clock adds."""

    def at_known_levels(self) -> list[tuple[float, "WienerState"]]:
        """The Gauss-Hermite nodes over the level: each one's weight, and the state given that level."""
        deviation = np.sqrt(self.level_variance)
        if not np.any(deviation):
            return [(1.0, self)]
        pull = np.where(deviation > 0, self.covariance / deviation, 0)
        known = 0 * deviation, np.maximum(self.rate_variance - pull**2, 0), 0 * pull, self.diffusion
        return [
            (weight, WienerState(self.room - z * deviation, self.rate + z * pull, *known))
            for z, weight in zip(_NODES, _WEIGHTS / _WEIGHTS.sum(), strict=True)
        ]

    def score(self, step: Floats) -> Floats:
        """How many standard deviations the mean level lies past the limit, after a `step` of the clock."""
        variance = self.level_variance + step * (2 * self.covariance + self.diffusion + step * self.rate_variance)
        return floats((self.rate * step - self.room) / np.sqrt(variance))


@quietly
def passage_chances(state: WienerState, step: Floats, *, smooth: bool) -> PassageChances:
    """The chances of having touched the limit within a `step` of the clock, and of not.

    A unit that has touched it is beyond it, or else has come back. Both are averaged over a few levels. That leaves
    small stairs where the level is most of the doubt, so with `smooth` the first has its exact normal probability.
    """
    nodes = state.at_known_levels()
    back = sum(weight * _come_back(known, step) for weight, known in nodes)
    scores = [(weight, part.score(step)) for weight, part in ([(1.0, state)] if smooth else nodes)]
    beyond, short = (sum(weight * special.ndtr(side * score) for weight, score in scores) for side in (1, -1))
    return PassageChances(floats(beyond + back), floats(short - back))


def _come_back(state: WienerState, step: Floats) -> Floats:
    """The chance of having touched the limit and being short of it now, from a known level with a normal rate."""
    room, rate, _, variance, _, diffusion = state
    deviation = np.sqrt(step * (variance * step + diffusion))
    past = state.score(step)
    mirrored = (2 * variance * room * step / diffusion + rate * step + room) / deviation
    # In two forms, each where it does not overflow.
    chance = reflected_term(past, np.maximum(mirrored, 0))
    if np.any(is_receding := (mirrored <= 0) & (room > 0)):
        reflection = np.exp(2 * room * (rate + variance * room / diffusion) / diffusion)
        chance = np.where(is_receding, reflection * special.ndtr(-mirrored), chance)
    return floats(chance if np.all(room > 0) else np.where(room > 0, chance, special.ndtr(-past)))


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
class WienerProcess(SingleModel):
    """A Wiener process in one phase, or in two that change at the age `change_time`.

    The level carries over from `early` to `late`, and a unit's two drifts are independent.
    """

    late: Phase
    early: Phase | None = None
    change_time: float = 0.0
    sampling: Sampling = Sampling()  # noqa: RUF009 (a tuple cannot change)
    level_variance: float = 0.0
    """Of the present level. Rises count from its mean."""
    covariance: float = 0.0
    """Of the present level with the drift of the present phase."""

    def _spells(self, after: Floats, age: float) -> list[tuple[Phase, Floats, float]]:
        """Each phase that lies ahead, the time spent in it, and the age at which that starts."""
        wait = self.change_time - age
        if self.early is None or wait <= 0:
            return [(self.late, after, age)]
        return [(self.early, np.minimum(after, wait), age), (self.late, np.maximum(after - wait, 0), self.change_time)]

    @override
    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        spells = self._spells(after, age)
        mean, variance = np.sum([phase.moments(spent, start) for phase, spent, start in spells], 0)
        present, spent, _ = spells[0]
        return mean, variance + self.level_variance + 2 * self.covariance * present.clocks(spent, age)[0]

    @override
    def step_moments(self, starts: Floats, gaps: Floats) -> StepMoments:
        early_gaps = np.clip(self.change_time - starts, 0, gaps)
        spells = [(self.late, *self.late.clocks(gaps - early_gaps, starts + early_gaps))]
        if self.early:
            spells.append((self.early, *self.early.clocks(early_gaps, starts)))
        return StepMoments(
            floats(sum(phase.drift * trend for phase, trend, _ in spells)),
            floats(sum(phase.diffusion**2 * noise for phase, _, noise in spells)),
            np.stack([phase.drift_sd * trend for phase, trend, _ in spells]),
        )

    @override
    def given(self, readings: UnitReadings) -> tuple[DegradationModel, float]:
        unit = self.posterior(readings)

        def own(phase: Phase, row: int) -> Phase:
            drift_sd = phase.drift_sd * float(np.sqrt(unit.score_variances[row]))
            return replace(phase, drift=phase.drift + phase.drift_sd * float(unit.scores[row]), drift_sd=drift_sd)

        present, row = (self.early, 1) if self.early and readings.ages[-1] < self.change_time else (self.late, 0)
        model = replace(
            self,
            late=own(self.late, 0),
            early=self.early and own(self.early, 1),
            level_variance=unit.level_variance,
            covariance=present.drift_sd * float(unit.covariances[row]),
        )
        return model, unit.level

    @override
    def draw_rises(self, random: np.random.Generator, ages: Floats, count: int) -> tuple[Floats, Floats]:
        mean, variance, by_rate = self.step_moments(ages[:-1], np.diff(ages))
        rises = by_rate.T @ random.standard_normal((len(by_rate), count)) + mean[:, None]
        rises += np.sqrt(variance)[:, None] * random.standard_normal(rises.shape)
        # The greatest height of a Brownian bridge.
        return rises, (rises + np.sqrt(rises**2 + 2 * variance[:, None] * random.standard_exponential(rises.shape))) / 2

    @override
    def chance_below(self, rise: Floats, after: Floats, age: float) -> Floats:
        mean, variance = self.moments(after, age)
        return floats(special.ndtr((rise - mean) / np.sqrt(variance)))

    @override
    def passage(self, margin: float, age: float) -> Passage:
        phase = self.late
        has_formula = phase.drift_exponent == phase.variance_exponent
        if self.sampling.always or age < self.change_time or (self.level_variance and not has_formula):
            return self._simulated(margin, age)
        if not has_formula:
            return self._approximated(margin, age)
        figures = margin, phase.drift, self.level_variance, phase.drift_sd**2, self.covariance, phase.diffusion**2
        state = WienerState(*map(floats, figures))

        def chances(after: Floats) -> PassageChances:
            return passage_chances(state, np.maximum(phase.clocks(after, age)[0], 1e-200), smooth=True)

        passage = Passage(chances)
        return passage.given_not_yet() if self.level_variance else passage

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
        deviation = np.sqrt(self.level_variance)
        times = replace(self, level_variance=0, covariance=0)._grid(max(margin, deviation), age, 130)
        if deviation:
            times = np.union1d(times, np.geomspace(times[0] / 100, 4 * times[-1], 80))
        count = self.sampling.paths
        random = Streams(self.sampling.seed).for_judging()
        edges = np.append(0, times)
        # Only levels short of the limit are drawn.
        scores = (
            special.ndtri(random.random(count) * special.ndtr(margin / deviation)) if deviation else np.zeros(count)
        )
        pull = self.covariance / deviation if deviation else 0.0
        drifts = []
        trends = []
        variances = np.zeros(len(times))
        for phase, spent, start in self._spells(edges, age):
            trend, noise = phase.clocks(np.diff(spent), start + spent[:-1])
            drifts.append(random.normal(phase.drift + pull * scores, np.sqrt(max(phase.drift_sd**2 - pull**2, 0))))
            pull = 0.0
            trends.append(trend)
            variances += phase.diffusion**2 * noise
        gap = margin - deviation * scores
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
