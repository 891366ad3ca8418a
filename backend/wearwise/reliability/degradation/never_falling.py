"""The processes in which wear never falls: gamma, inverse Gaussian and negative binomial."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special
from typing_extensions import override

from wearwise.reliability.degradation.mean_paths import MeanPath, PowerPath
from wearwise.reliability.degradation.models import DegradationModel, SingleModel, StepMoments, UnitReadings
from wearwise.reliability.degradation.passage import Passage, PassageChances, reflected_term
from wearwise.reliability.numerics.arrays import Floats, floats

_LEVEL_NODES = np.linspace(-4.5, 4.5, 61)
_LEVEL_WEIGHTS = special.softmax(-(_LEVEL_NODES**2) / 2)


@dataclass(frozen=True)
class _NeverFalling(SingleModel):
    """A monotone process along a mean `path`, which has crossed a limit exactly when it lies beyond it."""

    path: MeanPath
    level_variance: float = field(default=0.0, kw_only=True)
    """Of the present level. Rises count from its mean."""

    @property
    @abstractmethod
    def _dispersion(self) -> float:
        """The variance of a rise over its mean."""

    @abstractmethod
    def _chances(self, rise: Floats, mean: Floats) -> PassageChances:
        """The chances that a rise with this mean reaches `rise`, which is above 0, and that it does not."""

    @abstractmethod
    def _draw(self, random: np.random.Generator, mean: Floats) -> Floats:
        """A rise for each mean."""

    def _chances_from_level(self, rise: Floats, after: Floats, age: float) -> PassageChances:
        mean = np.maximum(self.path.rise(after, age), 1e-300)
        nodes, weights = (_LEVEL_NODES, _LEVEL_WEIGHTS) if self.level_variance else (np.zeros(1), np.ones(1))
        room = rise[..., None] - np.sqrt(self.level_variance) * nodes
        failed, surviving = self._chances(np.where(room > 0, room, 1), mean[..., None])
        return PassageChances(np.where(room > 0, failed, 1) @ weights, np.where(room > 0, surviving, 0) @ weights)

    @override
    def passage(self, margin: float, age: float) -> Passage:
        passage = Passage(lambda after: self._chances_from_level(floats(margin), floats(after), age))
        return passage.given_not_yet() if self.level_variance else passage

    @override
    def chance_below(self, rise: Floats, after: Floats, age: float) -> Floats:
        return self._chances_from_level(rise, after, age).surviving

    @override
    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        mean = self.path.rise(after, age)
        return mean, mean * self._dispersion + self.level_variance

    @override
    def step_moments(self, starts: Floats, gaps: Floats) -> StepMoments:
        mean = self.path.rise(gaps, starts)
        return StepMoments(mean, mean * self._dispersion, np.empty((0, len(mean))))

    @override
    def given(self, readings: UnitReadings) -> tuple[DegradationModel, float]:
        unit = self.posterior(readings)
        return replace(self, level_variance=unit.level_variance), unit.level

    @override
    def draw_rises(self, random: np.random.Generator, ages: Floats, count: int) -> tuple[Floats, Floats]:
        mean = np.maximum(self.path.rise(np.diff(ages), ages[:-1]), 1e-100)
        rises = self._draw(random, np.broadcast_to(mean[:, None], (len(mean), count)))
        return rises, rises


@dataclass(frozen=True)
class GammaProcess(_NeverFalling):
    """Wear whose rises are gamma with this `scale`. With `in_jumps`, they are a Poisson number of such jumps."""

    scale: float
    in_jumps: bool = False

    @property
    @override
    def _dispersion(self) -> float:
        return self.scale

    @override
    def _draw(self, random: np.random.Generator, mean: Floats) -> Floats:
        return floats(self.scale * (random.poisson if self.in_jumps else random.gamma)(mean / self.scale))

    @override
    def _chances(self, rise: Floats, mean: Floats) -> PassageChances:
        shape = np.maximum(mean / self.scale, 1e-300)
        size = rise / self.scale
        if self.in_jumps:
            needed = np.ceil(size * (1 - 1e-12))
            return PassageChances(special.gammainc(needed, shape), special.gammaincc(needed, shape))
        return PassageChances(special.gammaincc(shape, size), special.gammainc(shape, size))


@dataclass(frozen=True)
class NegativeBinomialProcess(_NeverFalling):
    """Wear in whole levels, whose rises are negative binomial with a mean of `probability` times their variance."""

    probability: float

    @property
    @override
    def _dispersion(self) -> float:
        return 1 / self.probability

    def _shape(self, mean: Floats) -> Floats:
        return mean * self.probability / (1 - self.probability)

    @override
    def _draw(self, random: np.random.Generator, mean: Floats) -> Floats:
        return floats(random.negative_binomial(self._shape(mean), self.probability))

    @override
    def _chances(self, rise: Floats, mean: Floats) -> PassageChances:
        needed, shape = np.ceil(rise * (1 - 1e-12)), np.maximum(self._shape(mean), 1e-300)
        failed = special.betainc(needed, shape, 1 - self.probability)
        return PassageChances(failed, special.betainc(shape, needed, self.probability))


@dataclass(frozen=True)
class RandomRateGamma(_NeverFalling):
    """A gamma process whose scale differs between units, with the mean `scale` (Lawless and Crowder's model).

    A unit's scale is inverse gamma, with the coefficient of variation `spread`, and so is its posterior.
    """

    path: PowerPath
    scale: float
    spread: float

    @property
    def _prior(self) -> tuple[float, float]:
        """The shape and the scale of that inverse gamma distribution."""
        shape = 2 + self.spread**-2
        return shape, self.scale * (shape - 1)

    @property
    @override
    def _dispersion(self) -> float:
        return self.scale * (1 + self.spread**2)

    @override
    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        mean, variance = super().moments(after, age)
        return mean, variance + (self.spread * mean) ** 2

    @override
    def step_moments(self, starts: Floats, gaps: Floats) -> StepMoments:
        moments = super().step_moments(starts, gaps)
        return moments._replace(by_rate=self.spread * moments.mean[None])

    @override
    def given(self, readings: UnitReadings) -> tuple[DegradationModel, float]:
        unit = self.posterior(readings)
        # The conjugate posterior, written in the linear estimates so that it also serves for readings with error.
        unexplained = float(unit.score_variances[0])
        pace = max(1 + self.spread * float(unit.scores[0]), unexplained)
        shape_so_far = (1 / unexplained - 1) * (1 + self.spread**-2)
        spread = (self.spread**-2 + shape_so_far) ** -0.5
        path = replace(self.path, factor=pace * self.path.factor)
        return RandomRateGamma(path, pace * self.scale, spread, level_variance=unit.level_variance), unit.level

    @override
    def _draw(self, random: np.random.Generator, mean: Floats) -> Floats:
        shape, scale = self._prior
        return floats(random.gamma(mean / self.scale) * scale / random.gamma(shape, size=mean.shape[1]))

    @override
    def _chances(self, rise: Floats, mean: Floats) -> PassageChances:
        shape, scale = self._prior
        own = np.maximum(mean / self.scale, 1e-300)
        failed = special.betainc(shape, own, scale / (rise + scale))
        return PassageChances(failed, special.betainc(own, shape, rise / (rise + scale)))


@dataclass(frozen=True)
class InverseGaussianProcess(_NeverFalling):
    """Wear in which a rise of mean m is inverse Gaussian, with the variance m / `steadiness`."""

    steadiness: float

    @property
    @override
    def _dispersion(self) -> float:
        return 1 / self.steadiness

    @override
    def _draw(self, random: np.random.Generator, mean: Floats) -> Floats:
        return random.wald(mean, self.steadiness * mean**2)

    @override
    def _chances(self, rise: Floats, mean: Floats) -> PassageChances:
        factor = np.sqrt(self.steadiness / rise)
        near = factor * (rise - mean)
        term = reflected_term(near, factor * (rise + mean))
        return PassageChances(special.ndtr(-near) - term, special.ndtr(near) + term)
