"""An average of wear models."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from typing_extensions import override

from wearwise.reliability.degradation.models import DegradationModel, StepMoments
from wearwise.reliability.degradation.passage import Passage, PassageChances
from wearwise.reliability.numerics.arrays import Floats, floats


@dataclass(frozen=True)
class AveragedModels(DegradationModel):
    """A model average: one of the models is right, with the probabilities in `weights`."""

    models: Sequence[DegradationModel]
    weights: Floats
    offsets: Floats
    """How far each model puts the present level above the level that rises count from."""

    def _average(self, values: Sequence[Floats]) -> Floats:
        return np.tensordot(self.weights, np.stack(values), axes=1)

    @property
    def _members(self) -> list[tuple[DegradationModel, float]]:
        return list(zip(self.models, self.offsets.tolist(), strict=True))

    @classmethod
    def of_units(
        cls, units: Sequence[tuple[DegradationModel, float]], weights: Floats
    ) -> tuple[DegradationModel, float]:
        """The average of models that each have their own present level, and the mean of those levels."""
        levels = floats([level for _, level in units])
        level = float(levels[0] + weights @ (levels - levels[0]))
        return cls([model for model, _ in units], weights, levels - level), level

    @override
    def passage(self, margin: float, age: float) -> Passage:
        return self.passage_and_parts(margin, age)[0]

    @override
    def passage_and_parts(self, margin: float, age: float) -> tuple[Passage, list[Passage]]:
        parts = [model.passage(margin - offset, age) for model, offset in self._members]

        def chances(after: Floats) -> PassageChances:
            return PassageChances(*map(self._average, zip(*(part.chances(after) for part in parts), strict=True)))

        # Simulated parts share their seed, so their errors are added in full.
        errors = floats([part.standard_error or 0 for part in parts])
        simulated = any(part.standard_error is not None for part in parts)
        roughest = max(part.approximation_error for part in parts)
        return Passage(chances, float(self.weights @ errors) if simulated else None, roughest), parts

    @override
    def moments(self, after: Floats, age: float) -> tuple[Floats, Floats]:
        by_model = [(*model.moments(after, age), offset) for model, offset in self._members]
        mean = self._average([own + offset for own, _, offset in by_model])
        return mean, self._average([variance + (own + offset - mean) ** 2 for own, variance, offset in by_model])

    @override
    def step_moments(self, starts: Floats, gaps: Floats) -> StepMoments:
        means, variances, by_rate = zip(*(model.step_moments(starts, gaps) for model in self.models), strict=True)
        rows = [np.sqrt(weight) * rates for weight, rates in zip(self.weights, by_rate, strict=True)]
        return StepMoments(self._average(means), self._average(variances), np.concatenate(rows))

    @override
    def chance_below(self, rise: Floats, after: Floats, age: float) -> Floats:
        return self._average([model.chance_below(rise - offset, after, age) for model, offset in self._members])

    @override
    def draw_rises(self, random: np.random.Generator, ages: Floats, count: int) -> tuple[Floats, Floats]:
        counts = random.multinomial(count, self.weights)
        drawn = [model.draw_rises(random, ages, units) for model, units in zip(self.models, counts, strict=True)]
        rises, highest = (np.hstack(columns) for columns in zip(*drawn, strict=True))
        for values in (rises, highest):
            values[0] += np.repeat(self.offsets, counts)
        return rises, highest
