"""An asset's dossier over REST."""

from datetime import date
from typing import Any, Literal

from pydantic import BaseModel, Field

from wearwise.features.decisions.schemas import Interval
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
    plan: str
    as_of: date
    horizon_days: int
    rank: int
    risk: float | None
    failure_probability: float | None


class PositionDossier(BaseModel):
    ranked: RankedPosition
    reason: str = Field(description="For its group's advice.")
    decided: Interval | None
    ahead: RiskAhead | None
    wear: list[WearForecast] = Field([], description="For each of its measures that has a limit.")
    past: list[PastRisk] = Field(description="In the last plans, oldest first.")


class Dossier(BaseModel):
    asset: str
    record: AssetView | None = Field(description="Null for an asset that the register does not list.")
    children: list[str] = Field(description="The assets whose parent it is.")
    plan: str | None
    positions: list[PositionDossier]
    events: list[EventView] = Field(description="The latest, newest first.")
    event_count: int
    readings: list[ReadingView] = Field(description="The same.")
    reading_count: int


class ProgrammeDraft(BaseModel):
    input: dict[str, Any] = Field(description="For `maintenance-programme`, in days. It still needs a `down_cost`.")
    notes: list[str]


class SystemDraft(BaseModel):
    input: dict[str, Any] = Field(description="For system-reliability, in days.")
    notes: list[str]
