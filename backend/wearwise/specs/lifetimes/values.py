"""Lifetimes as JSON values: what a fit gives and any policy takes.

`LifetimeValue` is the union of all families. Those that hold other lifetimes refer to that union, and are members of
it, so they are defined here beside it: mixtures, competing modes, systems and stored groups.
"""

from collections import defaultdict
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, TypeAdapter, ValidationInfo, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import joined, some
from wearwise.reliability.lifetimes import composite
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.systems.model import System
from wearwise.specs.lifetimes.base import BaseLifetime, require_few
from wearwise.specs.lifetimes.families import (
    ConstantLifetime,
    DiscreteLifetime,
    ExponentialLifetime,
    GammaLifetime,
    GompertzLifetime,
    LoglogisticLifetime,
    LognormalLifetime,
    RandomSlopeLifetime,
    TabulatedLifetime,
    UniformLifetime,
    WeibullLifetime,
)
from wearwise.specs.lifetimes.system_building import (
    PartOutline,
    SystemOutline,
    build_system,
    lifetime_notes,
    system_life,
)
from wearwise.specs.lifetimes.system_events import BasicEvent, CommonCauseGroup
from wearwise.specs.quantities import ADVANCED, Duration, Positive, Probability, adds_to_one, charted
from wearwise.specs.simulation import Seed
from wearwise.specs.structure import MOST_SYSTEM_PARTS, PartName, Structure, repeated

__all__ = [
    "LIFETIME",
    "MOST_PARTS",
    "DiscreteLifetime",
    "ExponentialLifetime",
    "GammaLifetime",
    "LifetimeValue",
    "RandomSlopeLifetime",
    "SystemDescription",
    "SystemLifetime",
    "WeibullLifetime",
]

MOST_PARTS = 20
_MOST_DEPENDENCIES = 2000
_MOST_IN_A_SYSTEM = 2000


class _CombinedLifetime(BaseLifetime):
    model_config = ConfigDict(defer_build=True)
    lifetimes: list["LifetimeValue"] = Field(min_length=1, max_length=MOST_PARTS)

    def leaves(self) -> list[BaseLifetime]:
        """The simple lifetimes that this one combines, at any depth."""
        return [leaf for part in self.lifetimes for leaf in part.leaves()]

    def depth(self) -> int:
        """One more than the depth of its deepest member."""
        return 1 + max(part.depth() for part in self.lifetimes)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        require_few(self.leaves(), MOST_PARTS, self.depth())
        return self


class MixtureLifetime(_CombinedLifetime):
    """Each unit follows one of several lifetimes, as when a share of them is flawed."""

    model_config = ConfigDict(title="Mixture")
    family: Literal["mixture"]
    weights: Annotated[list[Positive], AfterValidator(adds_to_one)] = Field(
        max_length=MOST_PARTS, description="The share of units that follows each lifetime."
    )

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.weights) != len(self.lifetimes):
            raise ValueError("needs one of weights for each of lifetimes")
        return self

    def _from_zero(self) -> Lifetime:
        return composite.Mixture([part.build() for part in self.lifetimes], self.weights)


class CompetingLifetime(_CombinedLifetime):
    """Each unit can fail in several independent ways, and the first ends its life."""

    model_config = ConfigDict(title="Competing modes")
    family: Literal["competing"]

    def _from_zero(self) -> Lifetime:
        return composite.Competing([part.build() for part in self.lifetimes])


class SystemPart(Schema):
    """A part of a system: its lifetime, its repair time, and how it ages as a spare."""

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
    start_failure_chance: Probability = Field(
        0,
        title="Fails to start",
        description="The chance that it fails as it is called as a spare, or that the switch to it does.",
        exclude_if=lambda chance: not chance,
        json_schema_extra=ADVANCED,
    )

    @model_validator(mode="after")
    def _one_kind_of_spare(self) -> Self:
        if self.hot and self.dormant_lifetime:
            raise ValueError("a hot spare follows its lifetime while it waits, so it takes no dormant_lifetime")
        return self


class SystemDependency(Schema):
    """A functional dependency: one part is down while another is."""

    trigger: PartName = Field(description="A part, which need not be in the structure.")
    dependent: PartName = Field(description="A part that is down while the trigger is.")


class SystemDescription(Schema):
    """A system: a structure of gates over named parts and basic events, and how each of those fails."""

    model_config = ConfigDict(defer_build=True)
    structure: Structure
    parts: list[SystemPart] = Field(max_length=MOST_SYSTEM_PARTS, json_schema_extra={"x-editor": "parts"})
    events: list[BasicEvent] = Field(
        [],
        max_length=MOST_SYSTEM_PARTS,
        title="Basic events",
        description="In place of parts: events with a plain probability, or a constant rate and any periodic tests.",
        exclude_if=lambda events: not events,
        json_schema_extra={"x-editor": "events", "x-leading": True},
    )
    common_causes: list[CommonCauseGroup] = Field(
        [],
        max_length=MOST_SYSTEM_PARTS // 2,
        title="Common-cause groups",
        description="Like parts or events that can fail together.",
        exclude_if=lambda groups: not groups,
        json_schema_extra={"x-leading": True},
    )
    dependencies: list[SystemDependency] = Field(
        [], max_length=_MOST_DEPENDENCIES, description="Parts that take others down with them, as a power supply does."
    )
    replications: int = Field(
        2**17,
        strict=True,
        ge=512,
        le=2**22,
        description="Histories to simulate where no exact solution exists. It is rounded up to a power of 2.",
        json_schema_extra=ADVANCED,
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for place, names in (
            ("parts", [part.name for part in self.parts]),
            ("events", [event.name for event in self.events]),
        ):
            if twice := repeated(names):
                raise ValueError(f"{place} lists {some(twice)} more than once")
        names = [part.name for part in self.parts] + [event.name for event in self.events]
        if twice := repeated(names):
            raise ValueError(f"parts and events both list {some(twice)}")
        known = set(names)
        if unknown := [name for name in self.structure.build().parts if name not in known]:
            lacking = "neither parts nor events lists" if self.events else "parts does not list"
            raise ValueError(f"structure names {some(unknown)}, which {lacking}")
        for row, group in enumerate(self.common_causes):
            if unknown := [name for name in group.members if name not in known]:
                raise ValueError(f"common_causes[{row}] names {some(unknown)}, which neither parts nor events lists")
        for row, dependency in enumerate(self.dependencies):
            if unknown := [name for name in (dependency.trigger, dependency.dependent) if name not in known]:
                raise ValueError(f"dependencies[{row}] names {some(unknown)}, which neither parts nor events lists")
            if dependency.trigger == dependency.dependent:
                raise ValueError(f"dependencies[{row}] makes {dependency.trigger} depend on itself")
        return self

    def part_lifetimes(self) -> list["LifetimeValue"]:
        """Every part's running lifetime, and the dormant lifetime of each warm spare."""
        return [life for part in self.parts for life in (part.lifetime, part.dormant_lifetime) if life]

    def require_modest_nesting(self) -> None:
        """Raises `ValueError` if the parts' lifetimes are too many, or nested too deeply, to compute."""
        distinct = {life.model_dump_json(): life for life in self.part_lifetimes()}.values()
        leaves = [leaf for life in distinct for leaf in life.leaves()]
        require_few(leaves, _MOST_IN_A_SYSTEM, 1 + max((life.depth() for life in distinct), default=0))

    def outline(self) -> SystemOutline:
        """The same description as plain data, from which the model is built."""
        triggers = defaultdict(list)
        for dependency in self.dependencies:
            triggers[dependency.dependent].append(dependency.trigger)
        parts = [PartOutline(**dict(part)) for part in self.parts]
        structure = self.structure.build()
        return SystemOutline(structure, parts, self.events, self.common_causes, triggers, self.replications, self.seed)


class SystemLifetime(SystemDescription, BaseLifetime):
    """A system of parts, none of which is repaired before the whole fails."""

    model_config = ConfigDict(title="System of parts")
    family: Literal["system"]

    def leaves(self) -> list[BaseLifetime]:
        """The system itself, and the simple lifetimes of all its parts."""
        return [self, *(leaf for part in self.part_lifetimes() for leaf in part.leaves())]

    def depth(self) -> int:
        """One more than the depth of its deepest part's lifetime."""
        return 1 + max((part.depth() for part in self.part_lifetimes()), default=0)

    @model_validator(mode="after")
    def _bounded(self, info: ValidationInfo) -> Self:
        self.require_modest_nesting()
        if info.context is not None:
            info.context.append(lambda: lifetime_notes(self.outline(), _built_system(self.model_dump_json())))
        return self

    def _from_zero(self) -> Lifetime:
        return system_life(_built_system(self.model_dump_json()))


@lru_cache(maxsize=2)
def _built_system(json: str) -> System:
    """The model of a system lifetime. It is cached, as a method may build it many times and should simulate it once."""
    return build_system(SystemLifetime.model_validate_json(json).outline())


class StoredLifetime(BaseLifetime):
    """A group's fit in the latest plan. It is in days, so give every other time and rate in days too."""

    model_config = ConfigDict(title="Stored group", defer_build=True)
    family: Literal["stored"]
    asset_class: str = Field(alias="class", title="Class", min_length=1, max_length=1000)
    component: str | None = Field(None, max_length=1000)
    fit: "LifetimeValue | None" = charted(default=None, description="The server fills this in when a run is submitted.")
    notes: list[Annotated[str, Field(max_length=5000)]] = charted(default=[], max_length=100, description="And these.")

    def _from_zero(self) -> Lifetime:
        raise InputError(
            f"The stored group {joined(self.asset_class, self.component)} can be named only in a method's run on the "
            "server, which has the plans. Give its lifetime instead."
        )


def _as_fitted(value: BaseLifetime, info: ValidationInfo) -> BaseLifetime:
    """Replaces a stored group by its fit, so that a method treats it like any other lifetime."""
    if not isinstance(value, StoredLifetime) or value.fit is None:
        return value
    if info.context is not None:
        info.context.append(lambda: value.notes)
    return value.fit.model_copy(update={"location": value.fit.location + value.location})


LifetimeValue = Annotated[
    WeibullLifetime
    | ExponentialLifetime
    | GammaLifetime
    | LognormalLifetime
    | LoglogisticLifetime
    | GompertzLifetime
    | UniformLifetime
    | ConstantLifetime
    | DiscreteLifetime
    | RandomSlopeLifetime
    | TabulatedLifetime
    | MixtureLifetime
    | CompetingLifetime
    | SystemLifetime
    | StoredLifetime,
    Field(discriminator="family"),
    AfterValidator(_as_fitted),
]
# These hold lifetimes, so they could not be completed until now.
for _holder in (SystemPart, MixtureLifetime, CompetingLifetime, SystemLifetime, StoredLifetime):
    _holder.model_rebuild()
LIFETIME: TypeAdapter[LifetimeValue] = TypeAdapter(LifetimeValue)
