"""What every model of continuous wear offers, and those in which wear never falls."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from typing_extensions import override

from wearwise.reliability.degradation.mean_paths import MeanPath
from wearwise.reliability.degradation.passage import LATEST, Passage, PassageChances, first_time
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.roots import bisect


class DegradationModel(ABC):
    """A stochastic process of wear. Its methods describe the rise in the time `after` a unit's present `age`."""

    @abstractmethod
    def passage(self, margin: float, age: float) -> Passage:
        """The first-passage time: how long until the wear has first risen by `margin`."""

    @abstractmethod
    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        """The mean of the rise, and its variance."""

    @abstractmethod
    def chance_below(self, rise: Floats, after: Floats, age: float) -> Floats:
        """The probability that the wear has risen by less than `rise`."""

    def band(self, after: Floats, age: float) -> tuple[Floats, Floats, Floats]:
        """The 5% quantile, the mean and the 95% quantile of the rise."""
        mean, variance = self.moments(after, age)
        shares = floats([[0.05], [0.95]])
        # By Cantelli's inequality both lie within 4.4 standard deviations.
        low, high = mean - 4.4 * np.sqrt(variance), mean + 4.4 * np.sqrt(variance)
        lower, upper = bisect(lambda rise: self.chance_below(rise, after, age) - shares, low, high, steps=30)
        return lower, mean, upper

    def time_for_mean(self, margin: float, age: float) -> float:
        """The time until the mean path has risen by `margin`. Infinite if it never does."""
        time = first_time(lambda after: self.moments(after, age)[0], floats(margin)).item()
        return time if time < LATEST else np.inf


class _NeverFalling(DegradationModel):
    """A monotone process, which has crossed a limit exactly when it lies beyond it."""

    @abstractmethod
    def _chances(self, rise: Floats, after: Floats, age: float) -> PassageChances: ...

    @override
    def passage(self, margin: float, age: float) -> Passage:
        return Passage(lambda after: self._chances(floats(margin), after, age))

    @override
    def chance_below(self, rise: Floats, after: Floats, age: float) -> Floats:
        return np.where(rise > 0, self._chances(rise, after, age).surviving, 0)


@dataclass(frozen=True)
class GammaProcess(_NeverFalling):
    """Wear whose rises are gamma with this `scale`. With `in_jumps`, they are a Poisson number of such jumps."""

    path: MeanPath
    scale: float
    in_jumps: bool = False

    @override
    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        mean = self.path.rise(after, age)
        return mean, mean * self.scale

    @override
    def _chances(self, rise: Floats, after: Floats, age: float) -> PassageChances:
        shape = np.maximum(self.path.rise(after, age) / self.scale, 1e-300)
        size = rise / self.scale
        if self.in_jumps:
            needed = np.ceil(size * (1 - 1e-12))
            return PassageChances(special.gammainc(needed, shape), special.gammaincc(needed, shape))
        return PassageChances(special.gammaincc(shape, size), special.gammainc(shape, size))


def reflected_term(near: Floats, far: Floats) -> Floats:
    """exp((far^2 - near^2) / 2) Phi(-far), whose factors would overflow and underflow."""
    return floats(np.exp(-(near**2) / 2) * special.erfcx(far / np.sqrt(2)) / 2)


@dataclass(frozen=True)
class InverseGaussianProcess(_NeverFalling):
    """Wear in which a rise of mean m is inverse Gaussian, with the variance m / `steadiness`."""

    path: MeanPath
    steadiness: float

    @override
    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        mean = self.path.rise(after, age)
        return mean, mean / self.steadiness

    @override
    def _chances(self, rise: Floats, after: Floats, age: float) -> PassageChances:
        mean = self.path.rise(after, age)
        factor = np.sqrt(self.steadiness / rise)
        near = factor * (rise - mean)
        term = reflected_term(near, factor * (rise + mean))
        return PassageChances(special.ndtr(-near) - term, special.ndtr(near) + term)


@dataclass(frozen=True)
class AveragedModels(DegradationModel):
    """A model average: one of the models is right, with the probabilities in `weights`."""

    models: Sequence[DegradationModel]
    weights: Floats

    def _average(self, values: Sequence[Floats]) -> Floats:
        return np.tensordot(self.weights, np.stack(values), axes=1)

    @override
    def passage(self, margin: float, age: float) -> Passage:
        return self.blend([model.passage(margin, age) for model in self.models])

    def blend(self, parts: Sequence[Passage]) -> Passage:
        """The mixture of the models' first-passage times, given in the order of `models`."""

        def chances(after: Floats) -> PassageChances:
            return PassageChances(*map(self._average, zip(*(part.chances(after) for part in parts), strict=True)))

        # Simulated parts share their seed, so their errors are added in full.
        errors = floats([part.standard_error or 0 for part in parts])
        simulated = any(part.standard_error is not None for part in parts)
        roughest = max(part.approximation_error for part in parts)
        return Passage(chances, float(self.weights @ errors) if simulated else None, roughest)

    @override
    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        by_model = [model.moments(after, age) for model in self.models]
        mean = self._average([model_mean for model_mean, _ in by_model])
        return mean, self._average([variance + (model_mean - mean) ** 2 for model_mean, variance in by_model])

    @override
    def chance_below(self, rise: Floats, after: Floats, age: float) -> Floats:
        return self._average([model.chance_below(rise, after, age) for model in self.models])
