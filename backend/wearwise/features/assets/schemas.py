"""An asset's dossier over REST."""

from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, Field

from wearwise.features.coding.schemas import EventInPlans
from wearwise.features.decisions.schemas import Interval, Timing
from wearwise.features.records.schemas import AssetView, EventView, ReadingView
from wearwise.planning.schemas.condition import WearForecast
from wearwise.planning.schemas.plan import RankedPosition


class RiskAhead(BaseModel):
    """Yearly rates, in each of the stretches that begin on these days."""

    measure: Literal["cost", "failures"] = Field(description="The cost of failures, where it is known.")
    days: list[date]
    if_left: list[float]
    if_renewed_now: list[float]


class PastRisk(BaseModel):
    """A position's place in one plan."""

    plan: str
    as_of: date
    horizon_days: int
    rank: int
    risk: float | None
    failure_probability: float | None


class TimedInterval(Interval):
    """A task of a position, and how it stands on the plan's as-of date."""

    timing: Timing | None = Field(None, description="As in due work. Null where it has no date.")


class PositionDossier(BaseModel):
    """What the plans say of one of an asset's positions."""

    ranked: RankedPosition
    reason: str = Field(description="For its group's advice.")
    decided: Interval | None = Field(description="Its renewal, where a decision sets it.")
    tasks: list[TimedInterval] = Field([], description="In the latest plan: those that are dated or decided.")
    ahead: RiskAhead | None
    wear: list[WearForecast] = Field([], description="For each of its measures that has a limit.")
    past: list[PastRisk] = Field(description="In the last plans, oldest first.")


class Dossier(BaseModel):
    """All that is known of one asset."""

    asset: str
    record: AssetView | None = Field(description="Null for an asset that the register does not list.")
    children: list[str] = Field(description="The assets whose parent it is.")
    plan: str | None
    positions: list[PositionDossier]
    events: list[EventView] = Field(description="The latest, newest first.")
    event_count: int
    readings: list[ReadingView] = Field(description="The same.")
    reading_count: int
    coded: list[EventInPlans] = Field([], description="Those of its `events` that plans take as coded from their text.")


class ProgrammeDraft(BaseModel):
    """A workbench input from an asset's components, with what it assumes."""

    input: dict[str, Any] = Field(description="For `maintenance-programme`, in days. It still needs a `down_cost`.")
    notes: list[str]


class SystemDraft(BaseModel):
    """A workbench input from a stored system, with what it assumes."""

    input: dict[str, Any] = Field(description="For system-reliability, in days.")
    notes: list[str]


class StoredSystemAvailability(BaseModel):
    """The share of a plan's horizon that a stored system is up, if no planned work is done."""

    availability: float | None = Field(description="Null where an asset has no forecast.")
    if_backups_work: float | None = Field(description="The same if every backup takes over.")
    lacking: list[str] = Field(description="The assets that have no forecast.")
