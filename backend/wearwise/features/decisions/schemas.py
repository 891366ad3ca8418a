"""Decisions and due work over REST."""

from datetime import date
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, model_validator

from wearwise.features.decisions.tables import State, Verdict
from wearwise.features.plans.schemas import FromPlan
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import Text
from wearwise.planning.schemas.plan import Action, InClass

WorkStatus = Literal["proposed", "accepted", "changed", "kept"]


class NewDecision(FromPlan):
    """On a group's interval, given its `class`; or on the next renewal of one position, given its `asset`."""

    asset_class: Text | None = Field(None, alias="class")
    asset: Text | None = None
    component: Text | None = None
    verdict: Verdict = Field(description="Rejecting keeps a group's current interval, and leaves a position's unit in.")
    interval_days: float | None = Field(
        None, strict=True, ge=1, le=365_000, description="To change a group's to. Null: no planned renewal."
    )
    due: date | None = Field(None, description="To change a position's renewal to.")
    note: Text | None = None

    @model_validator(mode="after")
    def _says_what(self) -> Self:
        if (self.asset is None) == (self.asset_class is None):
            raise ValueError("needs either a class or an asset")
        wanted = None if self.verdict != "change" else "due" if self.asset else "interval_days"
        if wanted and (wanted not in self.model_fields_set or (self.asset and not self.due)):
            raise ValueError(f"a change needs {wanted}")
        if stray := [name for name in ("due", "interval_days") if name != wanted and getattr(self, name)]:
            raise ValueError(f"{stray[0]} goes only with a change to a {'position' if stray[0] == 'due' else 'group'}")
        return self


class Evidence(BaseModel):
    """What the plan said when the decision was made. The plan itself is kept too."""

    as_of: date
    group: int
    action: Action
    reason: str
    interval_days: float | None
    inspection_interval_days: float | None = None
    failures: int
    rough: bool
    costs: dict[str, Any]
    extra_cost: float | None = Field(None, description="The share by which the decided interval cost more.")
    due: date | None = None
    age_days: float | None = None


class DecisionView(InClass):
    id: int
    plan: str
    asset: str | None
    verdict: Verdict
    interval_days: float | None = Field(description="That holds by this decision. Null: no planned renewal.")
    interval_meter: float | None
    due: date | None
    note: str | None
    decided_by: str
    decided_at: Timestamp
    evidence: Evidence
    state: State = Field(description="By the latest plan. An unsupported decision holds until it is replaced.")
    review: str | None = Field(description="Why it is not supported.")


class _Work(InClass):
    asset: str
    name: str | None
    site: str | None
    group: int
    status: WorkStatus = Field(description="Proposed: not decided. Kept: the advice was rejected.")
    interval_days: float | None
    interval_meter: float | None
    due: date | None
    decision_id: int | None
    decided_by: str | None
    note: str | None
    is_supported: bool = Field(description="False where the latest plan no longer supports the decision.")


class Interval(_Work):
    """A position's decided interval. With no interval and no date, it has no planned renewal."""


class DueWork(_Work):
    due: date
    rank: int
    risk: float | None
    cost: float | None = Field(description="Of the renewal. Null for an inspection.")
    work: Literal["renew", "inspect"] = "renew"


class DueWorkPage(Page[DueWork]):
    plan: str | None
    today: date | None = Field(description="Today; or for a plan as of an earlier day, that day.")
    is_stale: bool = Field(description="Whether records have changed since the plan, so that some may be done.")
