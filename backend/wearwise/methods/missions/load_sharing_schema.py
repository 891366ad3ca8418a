"""The input and result of `load-sharing-mission`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.methods.missions.phases import MOST_PHASES, NamedPhase, PhasedResult, phase_names, require_distinct
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.systems.missions.load_sharing import LoadedPhase, SharedLoad
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import NotNegative, Positive, shown

MOST_FAILURES = 300

_RatedLoad = Annotated[Positive, Field(description="The load on one unit at which the lifetime holds.")]


class PowerOfLoad(Schema):
    """The failure rate is multiplied by the load over the rated load, to a power."""

    model_config = ConfigDict(title="A power of the load")
    law: Literal["power"]
    rated_load: _RatedLoad
    exponent: float = Field(1, strict=True, ge=0, le=50, description="1 is in proportion; at 0, load has no effect.")

    def factor(self, load: Floats) -> Floats:
        """What the failure rate is multiplied by, at these loads on one unit."""
        return floats((load / self.rated_load) ** self.exponent)


class ExponentialInLoad(Schema):
    """The failure rate is multiplied by exp(coefficient times the load above the rated load)."""

    model_config = ConfigDict(title="Exponential in the load")
    law: Literal["exponential"]
    rated_load: Annotated[NotNegative, Field(description="The load on one unit at which the lifetime holds.")]
    coefficient: NotNegative

    def factor(self, load: Floats) -> Floats:
        """What the failure rate is multiplied by, at these loads on one unit."""
        return np.exp(self.coefficient * (load - self.rated_load))


class LoadFactorTable(Schema):
    """What the failure rate is multiplied by at some loads on one unit, with straight lines between."""

    model_config = ConfigDict(title="Table")
    law: Literal["table"]
    loads: list[NotNegative] = Field(min_length=2, max_length=1000, description="Below the first, its factor holds.")
    factors: list[NotNegative] = Field(min_length=2, max_length=1000)

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.loads) != len(self.factors):
            raise ValueError("needs one of factors for each of loads")
        if any(later <= earlier for earlier, later in pairwise(self.loads)):
            raise ValueError("loads must rise")
        return self

    def factor(self, load: Floats) -> Floats:
        """What the failure rate is multiplied by, at these loads on one unit."""
        return floats(np.interp(load, self.loads, self.factors))


class LoadPhase(NamedPhase):
    """A phase of the mission: its duration, its load, and the number of failures that stop it."""

    model_config = ConfigDict(title="Phase")
    total_load: NotNegative = Field(description="Shared equally by the units that work.")
    failures_that_stop_it: int = Field(strict=True, ge=1, description="Counted from the start of the mission.")


class LoadSharingInput(Schema):
    """Like units, the effect of load on their failure rate, and the phases of the mission."""

    unit_count: int = Field(strict=True, ge=1, le=10**6, title="Units")
    lifetime: LifetimeValue = Field(description="Of one unit at the rated load.")
    load_effect: Annotated[
        PowerOfLoad | ExponentialInLoad | LoadFactorTable, Field(discriminator="law", title="Effect of load")
    ]
    phases: list[LoadPhase] = Field(min_length=1, max_length=MOST_PHASES, description="In the order planned.")
    survivors: Literal["restored", "keep-ageing"] = Field(
        "restored", description="Whether the units that still work are made as new between phases."
    )
    target_reliability: float | None = Field(
        None, strict=True, gt=0, lt=1, description="To find the fewest units that reach it."
    )
    order_is_free: bool = Field(False, title="The phases can run in any order")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct(phase_names(self.phases), "phases")
        for place, phase in enumerate(self.phases):
            where = f"phases[{place}].failures_that_stop_it"
            failures = phase.failures_that_stop_it
            if failures > self.unit_count:
                raise ValueError(f"{where} is {failures:,}, which is more than the {self.unit_count:,} of unit_count")
            if failures > MOST_FAILURES:
                raise ValueError(f"{where} is too large to solve: it is {failures:,}, and the limit is {MOST_FAILURES}")
            heaviest = phase.total_load / (self.unit_count - failures + 1)
            if isinstance(self.load_effect, LoadFactorTable) and heaviest > self.load_effect.loads[-1] * (1 + 1e-6):
                raise ValueError(f"load_effect.loads must reach {heaviest:.7g}, which a unit bears in phases[{place}]")
        return self

    def build(self) -> SharedLoad:
        """The numerical model of the group, with the number of working units that each phase needs."""
        duties = [
            LoadedPhase(phase.duration, phase.total_load, self.unit_count - phase.failures_that_stop_it + 1)
            for phase in self.phases
        ]
        is_restored = self.survivors == "restored"
        return SharedLoad(self.lifetime.build(), self.load_effect.factor, duties, self.unit_count, is_restored)


class GroupSize(Schema):
    """The mission's reliability with one number of units."""

    units: int
    reliability: float
    loss_probability: float = shown("Chance of a loss", "share")


class PhaseOrder(Schema):
    """The mission's reliability with its phases in one order."""

    order: list[int] = shown("Phases, by number", description="Their places in the input, counted from 1.")
    reliability: float
    loss_probability: float = shown("Chance of a loss", "share")


class LoadSharingResult(PhasedResult):
    """The mission's reliability, and how more units or another order of phases would change it."""

    unit_count: int = shown("Units")
    fewest_units: GroupSize | None = shown("Fewest units that reach the target", description="In the order given.")
    best_order: PhaseOrder | None = shown(description="With the units given.")
    by_units: list[GroupSize] = shown(
        "With other numbers of units", description="Each phase needs as many working units as before."
    )
