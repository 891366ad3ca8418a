"""The input and the result of `system-reliability`."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.specs.declaration import Feeds, Result
from wearwise.specs.lifetimes.values import LifetimeValue, SystemDescription, SystemLifetime
from wearwise.specs.quantities import ADVANCED, Duration, charted, shown
from wearwise.specs.simulation import Simulation


class SystemReliabilityInput(SystemDescription):
    """A system of parts, the ages at which to assess it, and any repair times."""

    model_config = ConfigDict(defer_build=False)
    times: list[Duration] = Field(
        [],
        max_length=200,
        title="Ages of interest",
        description="Such as the next overhaul. Cut sets and importance are for the last.",
    )
    repair_time: Duration | None = Field(
        None, description="The mean, for parts that have none of their own. Repair times give the availability."
    )
    repair_spread: Literal["exponential", "constant"] = Field(
        "exponential",
        description="How repair times vary. It matters only where order does.",
        json_schema_extra=ADVANCED,
    )
    most_cut_sets: int = Field(20, strict=True, ge=0, le=1000, title="Cut sets to list", json_schema_extra=ADVANCED)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.require_modest_nesting()
        lacking = [part.name for part in self.parts if not (part.repair_time or self.repair_time)]
        if 0 < len(lacking) < len(self.parts):
            raise ValueError(f"availability needs a repair_time for every part, and there is none for {some(lacking)}")
        return self

    def repair_times(self) -> dict[str, float]:
        """The mean repair time of each part, by name. It is empty if nothing is repaired."""
        return {part.name: time for part in self.parts if (time := part.repair_time or self.repair_time)}

    def as_lifetime(self) -> SystemLifetime:
        """The same system with no repairs, as a lifetime that any policy takes."""
        request = {name: getattr(self, name) for name in SystemDescription.model_fields}
        parts = [part.model_copy(update={"repair_time": None}) for part in self.parts]
        return SystemLifetime.model_validate(request | {"family": "system", "parts": parts})


class SystemAtAge(Schema):
    """The system's chance of having failed by one age, with no repair."""

    time: float = shown("Age", "time")
    unreliability: float = shown("Chance of having failed")
    reliability: float = shown(unit="share")
    standard_error: float | None = Field(description="Null where the figures are exact.")


class SystemAvailability(Schema):
    """The system's long-run availability and frequency of failure, with repair."""

    availability: float = shown(unit="share")
    unavailability: float
    standard_error: float | None
    failure_frequency: float = shown("Failures per unit of time")
    mean_up_time: float | None = shown(unit="time", description="From the end of one outage to the start of the next.")
    mean_down_time: float | None = shown(unit="time")


class SystemCutSet(Schema):
    """A minimal cut set: parts whose failure together fails the system, with none to spare."""

    parts: list[str]
    probability: float | None = shown("Chance that all have failed", description="Null where order matters to one.")


class PartImportance(Schema):
    """How much one part matters to the system's failure, by several importance measures."""

    name: str
    criticality: float | None = shown(
        "Share of the risk", "share", description="Of the chance of failure, what would go if this part never failed."
    )
    birnbaum: float = Field(description="The chance of failure with this part failed, less that with it perfect.")
    standard_error: float | None = shown("Its standard error")
    risk_achievement_worth: float | None = Field(description="How many times likelier failure is with it failed.")
    downtime_share: float | None = shown("Share of the downtime", "share", description="Null where order matters.")


class SystemCurve(Schema):
    """The system's chance of having failed against age, with no repair."""

    time: list[float]
    unreliability: list[float]
    lower: list[float] = Field(description="With `upper`, the 95% band of the simulation's error.")
    upper: list[float]


class SystemReliabilityResult(Result):
    """A system's reliability and availability, and the parts and cut sets that matter most."""

    at: list[SystemAtAge] = shown("With no repair")
    mean_life: float | None = shown(unit="time", null="Infinite", description="With no repair. Null: it is infinite.")
    mean_life_standard_error: float | None = shown("Its standard error", "time")
    median_life: float | None = shown(unit="time", null="Never reached")
    never_fails: float | None = shown("Chance that it never fails", "share")
    with_repair: SystemAvailability | None = shown("With repair, in the long run")
    importance: list[PartImportance] = shown("Importance, at the last age")
    cut_set_count: int | None = shown("Minimal cut sets")
    cut_sets: list[SystemCutSet] = shown("Minimal cut sets", description="The likeliest; if simulated, the smallest.")
    simulation: Simulation | None
    curve: SystemCurve = charted()
    lifetime: LifetimeValue = charted(description="The system, as any policy takes it.")
    feeds: Feeds = charted()
