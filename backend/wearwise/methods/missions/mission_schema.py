"""The input and result of `mission-reliability`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.methods.missions.phases import (
    MOST_PHASES,
    NamedPhase,
    PhasedResult,
    phase_names,
    require_distinct,
)
from wearwise.methods.shared.lifetimes import is_memoryless
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.families import Exponential
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.systems.missions.mission import Mission, PhasedPart
from wearwise.specs.lifetimes.values import LifetimeValue
from wearwise.specs.quantities import ADVANCED, Age, Cost, Duration, NotNegative, Probability, shown
from wearwise.specs.simulation import Seed, Simulation
from wearwise.specs.structure import MOST_SYSTEM_PARTS, PartName, Structure, require_known

# Survival underflows to 0 at this cumulative hazard, which stands in for that of a certain failure.
_CERTAIN = 750

_Steps = Annotated[int, Field(strict=True, ge=1, le=100_000)]


class MissionPart(Schema):
    """A part that the mission uses: how it fails, and whether it is repaired."""

    model_config = ConfigDict(title="Part")
    name: PartName
    lifetime: LifetimeValue | None = None
    phase_failure_probabilities: list[Probability] = Field(
        [],
        max_length=MOST_PHASES,
        title="Chance of failing in each phase",
        description="In place of a lifetime. Each is for a part that works as that phase begins.",
    )
    repair_time: Duration | None = Field(None, description="The mean. Without one, it stays failed.")
    age: Age = Field(0, description="When the mission begins.", json_schema_extra=ADVANCED)
    usage: list[NotNegative] = Field(
        [],
        max_length=MOST_PHASES,
        title="Usage in each phase",
        description="How fast it ages: 1 as usual, 0 when idle, 2 for twice as fast.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _described_once(self) -> Self:
        if bool(self.lifetime) == bool(self.phase_failure_probabilities):
            raise ValueError("needs either a lifetime or phase_failure_probabilities")
        if not self.lifetime and (self.age or self.usage):
            raise ValueError("age and usage need a lifetime")
        return self

    def build(self, durations: Floats, lifetimes: dict[str, Lifetime]) -> PhasedPart:
        """The numerical part, for phases of these durations.

        `lifetimes` is a cache, so that like parts share one lifetime and the tables that it makes.
        """
        repair_rate = 1 / self.repair_time if self.repair_time else 0
        if not self.lifetime:
            hazards = np.minimum(-np.log1p(-floats(self.phase_failure_probabilities)), _CERTAIN)
            return PhasedPart(self.name, Exponential(1), hazards, 0, repair_rate, has_steady_rate=True)
        is_steady = is_memoryless(self.lifetime)
        ageing = durations * floats(self.usage or 1)
        age = 0 if is_steady else self.age
        lifetime = lifetimes.setdefault(self.lifetime.model_dump_json(), self.lifetime.build())
        return PhasedPart(self.name, lifetime, ageing, age, repair_rate, is_steady)


class MissionPhase(NamedPhase):
    """A phase of the mission: its duration, and the parts that it needs."""

    model_config = ConfigDict(title="Phase")
    structure: Structure
    consequence: Cost | None = Field(None, title="Cost of a loss in this phase")


class MissionInput(Schema):
    """The parts and the phases of a mission."""

    parts: list[MissionPart] = Field(min_length=1, max_length=MOST_SYSTEM_PARTS, description="All work at the start.")
    phases: list[MissionPhase] = Field(min_length=1, max_length=MOST_PHASES, description="In the order they are run.")
    solver: Literal["automatic", "exact", "simulation"] = Field(
        "automatic", description="Automatic is exact wherever it can be.", json_schema_extra=ADVANCED
    )
    replications: int = Field(20_000, strict=True, ge=1000, le=2_000_000, json_schema_extra=ADVANCED)
    seed: Seed = 0
    compare_steps: list[_Steps | Annotated[list[_Steps], Field(max_length=MOST_PHASES)]] = Field(
        [],
        max_length=10,
        title="Steps in a phase, to compare",
        description="Also solve as a Bayesian network does, seeing outages only at the ends of so many equal steps. "
        "A row has one number for all phases, or one for each.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [part.name for part in self.parts]
        require_distinct(names, "parts")
        require_distinct(phase_names(self.phases), "phases")
        for place, phase in enumerate(self.phases):
            require_known(phase.structure, set(names), f"phases[{place}].structure")
            if not phase.structure.build().is_static:
                raise ValueError(
                    f"phases[{place}].structure has a standby or priority-and gate, which a mission cannot take. "
                    "Use k-out-of-n or and instead, and give a part no usage in the phases in which it is idle"
                )
        lists: dict[str, list[float] | list[int]] = {
            f"parts[{place}].{field}": values
            for place, part in enumerate(self.parts)
            for field in ("phase_failure_probabilities", "usage")
            if (values := getattr(part, field))
        }
        lists |= {f"compare_steps[{row}]": steps for row, steps in enumerate(self.schemes())}
        for where, values in lists.items():
            if len(values) != len(self.phases):
                raise ValueError(f"{where} needs a number for each phase: {len(self.phases)}, not {len(values)}")
        return self

    def schemes(self) -> list[list[int]]:
        """Each row of `compare_steps`, with a number of steps for every phase."""
        return [[steps] * len(self.phases) if isinstance(steps, int) else steps for steps in self.compare_steps]

    def build(self) -> Mission:
        """The numerical model of the mission, without the parts that no phase names."""
        durations = floats([phase.duration for phase in self.phases])
        structures = tuple(phase.structure.build() for phase in self.phases)
        needed = {name for structure in structures for name in structure.parts}
        lifetimes: dict[str, Lifetime] = {}
        parts = {
            place: part.build(durations, lifetimes) for place, part in enumerate(self.parts) if part.name in needed
        }
        for place, part in parts.items():
            if not part.lifetime.cumulative_hazard(floats(part.age)).item() < _CERTAIN:
                raise InputError(f"parts[{place}].age: by its lifetime, no unit lasts as long as {part.age:g}.")
        return Mission(tuple(parts.values()), durations, structures)


class PartAtLoss(Schema):
    """The chance that a part has failed, given that the mission is lost."""

    name: str
    failed_given_loss: float = shown(
        "Failed, in this share of losses",
        "share",
        description="By the end of the phase in which the mission is lost. Nothing is repaired after the loss.",
    )


class SteppedReliability(Schema):
    """The reliability if outages were seen only at the ends of equal steps."""

    steps: list[int] = shown("Steps in each phase")
    reliability: float


class MissionResult(PhasedResult):
    """The mission's reliability, and the phases and parts through which it is lost."""

    expected_loss: float | None = shown("Mean cost of losses, per mission", "money")
    independent_phases_reliability: float | None = shown(
        "Reliability if each phase began with every part working",
        description="The product of the phases' own reliabilities. Null where the mission is simulated.",
    )
    solved_by: Literal["decision-diagram", "markov-chain", "simulation"]
    parts: list[PartAtLoss] = shown("What has failed when it is lost", description="The likeliest first.")
    stepped: list[SteppedReliability] = shown("If outages were seen only at the ends of steps")
    simulation: Simulation | None
