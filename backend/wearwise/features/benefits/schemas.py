"""What the routes of tracked benefits return."""

from datetime import date
from typing import Any

from pydantic import BaseModel, Field

from wearwise.common.schema import Schema
from wearwise.planning.schemas.benefit import BenefitSummary, BenefitVerdict, GroupBenefit


class TrackedProgramme(BaseModel):
    """An approved programme, with its latest verdict."""

    programme: str = Field(description="Its id.")
    start: date
    subject: str = Field(description="The classes whose tasks it changes, in words.")
    changes: int
    verdict: BenefitVerdict | None = Field(description="Null until it has been tracked.")
    saving: float | None = Field(description="So far. It is shown to be real only where the verdict is `saved`.")
    followed_to: date | None


class BenefitView(TrackedProgramme):
    """A programme's benefit as it was last tracked."""

    is_stale: bool = Field(description="Whether records or approvals have come since. `POST /benefits` tracks it anew.")
    benefit: BenefitSummary | None
    charts: list[dict[str, Any]] = Field(description="Plotly figures.")


class GroupBenefitView(BaseModel):
    """One group's part of it."""

    benefit: GroupBenefit
    charts: list[dict[str, Any]] = Field(description="Plotly figures.")


class TrackingRequest(Schema):
    """It has no settings: those of each programme were frozen on its approval."""


class Tracked(BaseModel):
    """The result of a run that tracks benefits."""

    programmes: list[str] = Field(description="The ids of those that were out of date.")
