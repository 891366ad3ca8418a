"""The failure model of a plan that was stored in formats 0005 to 0010.

Those kept a Weibull for each position, matched to the ranking at the plan's horizon. It is in these columns, where a
hazard that the position does not have has an infinite scale:

| Column | Is |
|---|---|
| `life_shape`, `life_scale`, `repair_shape`, `repair_scale` | In calendar days |
| `model_age` | The age in those. Where it was unknown, that which gives the ranking's failure rate. |
| `left_shape`, `left_scale` | Where readings or inspections told of it, the present unit's life from now |
"""

import numpy as np
from typing_extensions import override

from wearwise.planning.failure_models.mechanisms.base import (
    InspectionTimes,
    LifeEnd,
    LifeSampler,
    SimulatedUnits,
    SimulationSetup,
)
from wearwise.planning.failure_models.mechanisms.weibull import WeibullLife
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import WEAR
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.risk.periods import accrue
from wearwise.reliability.risk.units import Units, of_weibulls


class ReleasedLife(WeibullLife):
    """A Weibull life that goes by `model_age`."""

    @override
    def hazard_ahead(self, states: PositionStates, days: Floats) -> Floats:
        return super().hazard_ahead(_at_model_age(states), days)

    @override
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> LifeSampler:
        return super().sampler(_at_model_age(states), simulation)


class ReleasedWear(WeibullLife):
    """Wear that is read. The present unit has a Weibull of its own, and the shared one is for those that follow."""

    failure_mode = WEAR

    @override
    def hazard_ahead(self, states: PositionStates, days: Floats) -> Floats:
        if states.is_new:
            return super().hazard_ahead(states, days)
        return floats((days[:, None] / states["left_scale"]) ** states["left_shape"])

    @override
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> LifeSampler:
        sample_new = super().sampler(states, simulation)

        def sample(lives: SimulatedUnits, inspections: InspectionTimes) -> LifeEnd:
            if lives.are_present:
                shape, scale = states["left_shape"][lives.position], states["left_scale"][lives.position]
                lasts = floats(scale * simulation.random.weibull(shape))
            else:
                lasts = sample_new(lives, inspections).after
            return LifeEnd(lasts, np.isfinite(inspections.interval))

        return sample


class ReleasedModel(FailureModel):
    """With no planned work, it is solved as its own release solved it, so that the plan's figures stay as they were."""

    @override
    def _renewal_process(self, states: PositionStates, periods: Periods) -> tuple[Floats, Floats]:
        life = of_weibulls(states["life_shape"], states["life_scale"])
        repairs = of_weibulls(states["repair_shape"], states["repair_scale"])
        is_read = np.isfinite(states["left_scale"])
        own = (np.where(is_read, states[f"left_{name}"], states[f"life_{name}"]) for name in ("shape", "scale"))
        # At these prices, the cost is the count of the failures that end a life.
        ones = np.ones(len(states))
        units = Units(
            life=of_weibulls(*own),
            repairs=repairs,
            age=states["model_age"],
            preventive_cost=ones,
            failure_cost=ones,
            repair_cost=0 * ones,
            later=(life, repairs) if is_read.any() else None,
        )
        present, new = accrue(units, periods=periods.number, length=periods.days, discount_rate=0)
        accrued = new if states.is_new else present
        renewing = np.diff(accrued.cost)
        return renewing, np.maximum(np.diff(accrued.failures) - renewing, 0)


def _at_model_age(states: PositionStates) -> PositionStates:
    return states if states.is_new else states.with_columns(service_age=states["model_age"], age_known=1)
