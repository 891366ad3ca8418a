"""The input and the result of `reliability-allocation`."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import (
    ADVANCED,
    Cost,
    Duration,
    Positive,
    Rate,
    RateOrZero,
    charted,
    named_choices,
    shown,
)
from wearwise.specs.structure import MOST_SYSTEM_PARTS, PartName, Structure, repeated, require_known

MOST_IN_A_DIAGRAM = 60
APPORTIONMENTS = {"equal": "Equal", "arinc": "ARINC", "agree": "AGREE"}

_Share = Annotated[Positive, Field(le=1)]


def _forms(schema: Schema, level: str) -> list[str]:
    """The fields in which the reliability at this level (current, best or target) is given."""
    names = (f"{level}_{form}" for form in ("reliability", "mtbf", "failure_rate"))
    return [name for name in names if getattr(schema, name) is not None]


def unreliability(schema: Schema, level: str, mission_time: float | None) -> float:
    """The chance of failing within the mission at this level, however it is given. It is 0 if it is not."""
    for name in _forms(schema, level):
        value: float = getattr(schema, name)
        if name.endswith("reliability"):
            return 1 - value
        return -math.expm1(-(mission_time or 0) * (1 / value if name.endswith("mtbf") else value))
    return 0


class AllocationPart(Schema):
    """A part's reliability now and at best, and how hard it is to improve."""

    name: PartName
    current_reliability: _Share | None = Field(None, description="Over the mission.")
    best_reliability: _Share | None = Field(None, description="What no effort can quite reach. By default, 1.")
    feasibility: Positive | None = Field(None, description="Larger is easier to improve. By default, 1.")
    cost_to_halve: Annotated[Cost, Field(gt=0)] | None = Field(
        None, description="In place of feasibility: the cost of halving the gap to its best."
    )
    current_mtbf: Duration | None = Field(None, title="Current MTBF", description="In place of the reliability.")
    best_mtbf: Duration | None = Field(None, title="Best MTBF")
    current_failure_rate: Rate | None = Field(None, description="In place of the reliability.")
    best_failure_rate: RateOrZero | None = None
    part_count: int | None = Field(None, strict=True, ge=1, le=10**9, description="Its components, for AGREE.")
    importance: _Share | None = Field(None, description="For AGREE: the chance that its failure fails the system.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if len(_forms(self, "current")) != 1:
            raise ValueError("needs one of current_reliability, current_mtbf and current_failure_rate")
        if len(best := _forms(self, "best")) > 1:
            raise ValueError(f"takes only one of {' and '.join(best)}")
        if self.feasibility and self.cost_to_halve:
            raise ValueError("takes a feasibility or a cost_to_halve, not both")
        return self


class ReliabilityAllocationInput(Schema):
    """A system's reliability target, and its parts."""

    parts: list[AllocationPart] = Field(min_length=1, max_length=MOST_SYSTEM_PARTS)
    target_reliability: Annotated[Positive, Field(lt=1)] | None = Field(None, description="Over the mission.")
    target_mtbf: Duration | None = Field(None, title="Target MTBF", description="In place of the reliability.")
    target_failure_rate: Rate | None = Field(None, description="In place of the reliability.")
    mission_time: Duration | None = Field(None, description="To give, and to get, MTBFs and failure rates.")
    structure: Structure | None = Field(
        None, title="Block diagram", description="Without one, the parts are in series."
    )
    weight_by_complexity: bool = Field(
        False,
        strict=True,
        description="Multiply each feasibility by the part's share of the part counts.",
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [part.name for part in self.parts]
        if twice := repeated(names):
            raise ValueError(f"parts lists {some(twice)} more than once")
        given = _forms(self, "target")
        if len(given) != 1:
            raise ValueError("needs one of target_reliability, target_mtbf and target_failure_rate")
        given += [name for part in self.parts for level in ("current", "best") for name in _forms(part, level)]
        if not self.mission_time and (timed := [name for name in given if not name.endswith("reliability")]):
            raise ValueError(f"{timed[0]} needs a mission_time")
        if unreliability(self, "target", self.mission_time) == 1:
            raise ValueError("the target allows certain failure within the mission_time. Check the units")
        for field in ("cost_to_halve", "part_count"):
            lacking = [part.name for part in self.parts if getattr(part, field) is None]
            if 0 < len(lacking) < len(names):
                raise ValueError(f"give a {field} for every part or for none: there is none for {some(lacking)}")
        if self.weight_by_complexity and (self.parts[0].cost_to_halve or not self.parts[0].part_count):
            raise ValueError("weight_by_complexity needs each part's part_count, and no cost_to_halve")
        for row, part in enumerate(self.parts):
            now, best = (unreliability(part, level, self.mission_time) for level in ("current", "best"))
            if best > now:
                raise ValueError(f"parts[{row}]: the best of {part.name} is worse than it is now")
            if now == 1:
                raise ValueError(f"parts[{row}]: {part.name} is certain to fail within the mission. Check the units")
        if self.structure:
            self._require_fitting(self.structure, names)
        return self

    @staticmethod
    def _require_fitting(structure: Structure, names: list[str]) -> None:
        require_known(structure, names)
        gate = structure.build()
        if unused := [name for name in names if name not in gate.parts]:
            raise ValueError(f"structure leaves out {some(unused)}")
        if not gate.is_static:
            raise ValueError("structure has a standby or priority gate. List that as one part, or use parallel")
        if len(names) > MOST_IN_A_DIAGRAM:
            raise ValueError(f"structure has {len(names)} parts, and the limit is {MOST_IN_A_DIAGRAM}. Group some")


class AllocatedPart(Schema):
    """What one part must reach, and the effort of that."""

    name: str
    current_reliability: float = shown("Now", "share")
    reliability: float = shown("Allocated", "share")
    failure_rate: float | None = shown(unit="per time", description="Constant over the mission. Needs mission_time.")
    mtbf: float | None = shown("MTBF", "time")
    effort: float = shown("Effort or cost")
    equal: float = shown("By equal shares", "share")
    arinc: float = shown("By ARINC", "share")
    agree: float | None = shown("By AGREE", "share")


class Apportionment(Schema):
    """One of the usual rules for sharing a target, and what comes of it."""

    rule: Literal["equal", "arinc", "agree"] = named_choices(APPORTIONMENTS)
    system_reliability: float = shown(unit="share", description="With every part at just its allocation.")
    meets_target: bool
    total_effort: float | None = shown("Effort or cost", null="Out of reach")
    out_of_reach: list[str] = shown("Parts that cannot reach their share")
    failure_rates: list[float | None] | None = charted(description="In the order of the parts. Needs mission_time.")


class EffortCurve(Schema):
    """The least effort against the target."""

    target_reliability: list[float]
    total_effort: list[float]


class ReliabilityAllocationResult(Result):
    """Each part's share of the target for the least effort or cost, beside the usual apportionments."""

    allocation: list[AllocatedPart]
    total_effort: float = shown("Total effort or cost")
    effort_is_money: bool = charted(description="True with cost_to_halve. Otherwise effort is an index.")
    target_reliability: float = shown(unit="share")
    system_reliability: float = shown("Reliability as allocated", "share")
    current_reliability: float = shown("Reliability now", "share")
    best_reliability: float = shown("Reliability at best", "share")
    apportionments: list[Apportionment] = shown("The usual apportionments")
    curve: EffortCurve = charted()
