"""How a group's model has fared on the group's own records."""

from datetime import date
from typing import Literal

from pydantic import Field

from wearwise.common.schema import Schema

TrackVerdict = Literal["held_up", "untested", "missed"]
Counted = Literal["failures", "limit_crossings"]
MISSED = "Forecasts missed when tried on the group's own past"
"""Said, with the groups' names, wherever their figures are used."""


class PastForecast(Schema):
    """A forecast from an earlier day, by a model that was fitted to the records up to that day."""

    start: date
    forecast: float = Field(description="For the units as they ran, with the renewals that were made.")
    forecast_range: tuple[int, int] = Field(description="At 90%.")
    actual: int
    last_period: int = Field(description="The count in as long a time before, which is the forecast to beat.")


class TrackRecord(Schema):
    """A group's forecasts from earlier days, against what followed."""

    verdict: TrackVerdict
    summary: str
    counts: Counted = Field("failures", description="What the forecasts are of.")
    days: int | None = Field(None, description="How far each forecast looks ahead.")
    forecasts: list[PastForecast] = Field([])
    error: float | None = Field(None, description="The mean absolute log of actual over forecast.")
    last_period_error: float | None = Field(None, description="The same for last period's count.")
    top_tenth: float | None = Field(None, description="The share of the later failures in the top tenth of its list.")
    top_tenth_by_past_failures: float | None = None
