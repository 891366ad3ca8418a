"""Stock plans over REST, beyond what `wearwise.planning.schemas.stock` has."""

from typing import Any

from pydantic import BaseModel, Field

from wearwise.features.plans.schemas import FromPlan
from wearwise.infra.storage.base import Timestamp
from wearwise.planning.schemas.stock import PartAdvice, StockSettings, StockSummary


class StockRequest(FromPlan, StockSettings):
    """A stock plan's settings."""


class StockResult(StockSummary):
    """The result of a stock plan's run."""

    plan: str
    basis: str = Field(description="A digest of the state of the records and the decisions that it was made from.")


class StockPlanView(BaseModel):
    """A stock plan without its list of parts."""

    id: str
    created_at: Timestamp
    settings: StockRequest
    result: StockResult
    is_stale: bool = Field(description="Whether a plan, a decision or a change to the records has come since.")
    charts: list[dict[str, Any]] = Field(description="Plotly figures.")


class PartDetail(PartAdvice):
    """A part's advice with its charts."""

    charts: list[dict[str, Any]] = Field(description="Plotly figures.")
