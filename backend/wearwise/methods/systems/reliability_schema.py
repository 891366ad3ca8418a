"""The input and the result of `system-reliability`."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.reliability.systems.rewriting import with_dependencies
from wearwise.specs.declaration import Feeds, Result
from wearwise.specs.lifetimes.values import LifetimeValue, SystemDescription, SystemLifetime, SystemPart
from wearwise.specs.quantities import ADVANCED, Duration, charted, shown
from wearwise.specs.simulation import Simulation
from wearwise.specs.structure import MOST_SYSTEM_PARTS


class SystemReliabilityInput(SystemDescription):
    """A system of parts, the ages at which to assess it, and any repair times."""

    model_config = ConfigDict(defer_build=False)
    parts: list[SystemPart] = Field(
        [],
        max_length=MOST_SYSTEM_PARTS,
        description="Each with a lifetime. Leave this blank for a tree of basic events alone.",
        json_schema_extra={"x-editor": "parts", "x-leading": True},
    )
    times: list[Duration] = Field(
        [],
        max_length=200,
        title="Ages of interest",
        description="Such as the next overhaul. Cut sets and importance are for the last, unless events are tested.",
    )
    repair_time: Duration | None = Field(
        None, description="The mean, for parts that have none of their own. Repair times give the availability."
    )
    average_over: Duration | None = Field(
        None,
        description="With tested events: the time from new for the average and the peak. By default, the long run.",
        json_schema_extra=ADVANCED,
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
        outline = self.outline()
        used = with_dependencies(outline.structure, outline.triggers).parts
        if any(event.test_interval and event.name in used for event in self.events):
            return self
        if self.average_over:
            raise ValueError("average_over is for a tree with tested events. Give times instead")
        repairs = {part.name: part.repair_time for part in self.parts}
        repairs |= {event.name: event.repair_time for event in self.events if event.failure_rate}
        lacking = [name for name, time in repairs.items() if not (time or self.repair_time)]
        if 0 < len(lacking) < len(repairs):
            raise ValueError(f"availability needs a repair_time for every part, and there is none for {some(lacking)}")
        return self

    def as_lifetime(self) -> SystemLifetime:
        """The same system with no repairs, as a lifetime that any policy takes."""
        request = {name: getattr(self, name) for name in SystemDescription.model_fields}
        parts = [part.model_copy(update={"repair_time": None}) for part in self.parts]
        events = [event.model_copy(update={"repair_time": None}) for event in self.events]
        return SystemLifetime.model_validate(request | {"family": "system", "parts": parts, "events": events})


class SystemAtAge(Schema):
    """The system's chance of having failed by one age with no repair, or with tested events that of being down then."""

    time: float = shown("Age", "time")
    unreliability: float = shown("Chance of having failed")
    reliability: float = shown(unit="share")
    standard_error: float | None = Field(description="Null for a static system, and 0 for a standby that is exact.")
    at_most: float | None = shown(
        "Too few simulated failures: at most", default=None, description="If given, do not rely on `unreliability`."
    )


class SystemAvailability(Schema):
    """The system's long-run availability and frequency of failure, with repair."""

    availability: float = shown(unit="share")
    unavailability: float
    standard_error: float | None
    at_most: float | None = shown(
        "Too few simulated outages: unavailability at most",
        default=None,
        description="If given, do not rely on the other figures.",
    )
    failure_frequency: float = shown("Failures per unit of time")
    mean_up_time: float | None = shown(unit="time", description="From the end of one outage to the start of the next.")
    mean_down_time: float | None = shown(unit="time")


class TopEvent(Schema):
    """The top event of a fault tree that has tested events, or only plain probabilities."""

    probability: float = Field(description="With tested events, its time average.")
    at_most: float | None = shown(
        "Too few simulated failures: at most", default=None, description="If given, do not rely on the other figures."
    )
    peak: float | None = None
    peak_time: float | None = shown("First reached at", "time", default=None, description="Just before a test.")
    averaged_over: float | None = shown(unit="time", default=None, description="From new, or one long-run cycle.")
    long_run: bool | None = shown("In the long run", default=None)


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

    top_event: TopEvent | None = Field(None, description="If given, importance and cut sets are for its probability.")
    at: list[SystemAtAge] = shown("At the ages of interest")
    mean_life: float | None = shown(
        unit="time", description="With no repair. Null: infinite, or there is a `top_event`."
    )
    mean_life_standard_error: float | None = shown("Its standard error", "time")
    median_life: float | None = shown(unit="time", description="Null: never reached, or there is a `top_event`.")
    never_fails: float | None = shown("Chance that it never fails", "share")
    with_repair: SystemAvailability | None = shown("With repair, in the long run")
    importance: list[PartImportance] = shown("Importance")
    cut_set_count: int | None = shown("Minimal cut sets")
    cut_sets: list[SystemCutSet] = shown(
        "Minimal cut sets", description="The likeliest; where order matters, the smallest."
    )
    simulation: Simulation | None = Field(description="It has 0 replications where every standby is solved exactly.")
    curve: SystemCurve = charted()
    lifetime: LifetimeValue = charted(description="The system, as any policy takes it.")
    feeds: Feeds = charted()
