"""A system as a JSON value: a structure, and its parts' lifetimes. `lifetime_schema` completes these classes."""

from collections import defaultdict
from typing import TYPE_CHECKING, Literal, Self

from pydantic import ConfigDict, Field, ValidationInfo, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.specs.lifetimes.base import BaseLifetime, require_few
from wearwise.specs.quantities import ADVANCED, Duration
from wearwise.specs.simulation import Seed
from wearwise.specs.structure import MOST_SYSTEM_PARTS, PartName, Structure, repeated, require_known

if TYPE_CHECKING:
    from wearwise.specs.lifetimes.values import LifetimeValue

MOST_DEPENDENTS = 2000
_MOST_IN_A_SYSTEM = 2000


class SystemPart(Schema):
    model_config = ConfigDict(defer_build=True)
    name: PartName = Field(description="As in the structure.")
    lifetime: "LifetimeValue" = Field(description="While it runs.")
    repair_time: Duration | None = Field(
        None, description="The mean, for availability.", exclude_if=lambda time: time is None
    )
    dormant_lifetime: "LifetimeValue | None" = Field(
        None,
        title="Warm spare",
        description="Its life while it waits in a standby gate. Without one it is cold, and cannot fail then.",
        exclude_if=lambda life: life is None,
        json_schema_extra=ADVANCED,
    )
    hot: bool = Field(
        False,
        strict=True,
        title="Hot spare",
        description="It ages while it waits, as if it ran.",
        exclude_if=lambda hot: not hot,
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _one_kind_of_spare(self) -> Self:
        if self.hot and self.dormant_lifetime:
            raise ValueError("a hot spare follows its lifetime while it waits, so it takes no dormant_lifetime")
        return self


class SystemDependency(Schema):
    trigger: PartName = Field(description="A part, which need not be in the structure.")
    dependent: PartName = Field(description="A part that is down while the trigger is.")


class SystemDescription(Schema):
    model_config = ConfigDict(defer_build=True)
    structure: Structure
    parts: list[SystemPart] = Field(min_length=1, max_length=MOST_SYSTEM_PARTS, json_schema_extra={"x-editor": "parts"})
    dependencies: list[SystemDependency] = Field(
        [], max_length=MOST_DEPENDENTS, description="Parts that take others down with them, as a power supply does."
    )
    replications: int = Field(
        2**17,
        strict=True,
        ge=512,
        le=2**22,
        description="Histories to simulate where order matters. It is rounded up to a power of 2.",
        json_schema_extra=ADVANCED,
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        names = [part.name for part in self.parts]
        if twice := repeated(names):
            raise ValueError(f"parts lists {some(twice)} more than once")
        require_known(self.structure, known := set(names))
        for row, each in enumerate(self.dependencies):
            if unknown := [name for name in (each.trigger, each.dependent) if name not in known]:
                raise ValueError(f"dependencies[{row}] names {some(unknown)}, which parts does not list")
            if each.trigger == each.dependent:
                raise ValueError(f"dependencies[{row}] makes {each.trigger} depend on itself")
        return self

    def triggers(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for each in self.dependencies:
            found[each.dependent].append(each.trigger)
        return found

    def part_lifetimes(self) -> list["LifetimeValue"]:
        return [life for part in self.parts for life in (part.lifetime, part.dormant_lifetime) if life]


def require_modest_nesting(system: SystemDescription) -> None:
    lives = {life.model_dump_json(): life for life in system.part_lifetimes()}.values()
    leaves = [leaf for life in lives for leaf in life.leaves()]
    require_few(leaves, _MOST_IN_A_SYSTEM, 1 + max(life.depth() for life in lives))


class SystemLifetime(SystemDescription, BaseLifetime):
    """A system of parts, none of which is repaired before the whole fails."""

    model_config = ConfigDict(title="System of parts")
    family: Literal["system"]

    def leaves(self) -> list[BaseLifetime]:
        return [self, *(leaf for part in self.part_lifetimes() for leaf in part.leaves())]

    def depth(self) -> int:
        return 1 + max(part.depth() for part in self.part_lifetimes())

    @model_validator(mode="after")
    def _bounded(self, info: ValidationInfo) -> Self:
        require_modest_nesting(self)
        if info.context is not None:
            from wearwise.specs.lifetimes.system_building import lifetime_notes

            info.context.append(lambda: lifetime_notes(self))
        return self

    def _from_zero(self) -> Lifetime:
        from wearwise.specs.lifetimes.system_building import (
            system_life,  # It imports this module, and is seldom needed.
        )

        return system_life(self)
