"""Decisions and due work over REST."""

from datetime import date
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, model_validator

from wearwise.common.schema import Schema
from wearwise.features.decisions.tables import State, Verdict, WorkStatus
from wearwise.features.plans.schemas import FromPlan
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import Text
from wearwise.planning.schemas.plan import Action, InClass
from wearwise.planning.tasks.task import Work

_FAILURE_MODE = Field(None, description="What an inspection looks for: `defects`, or `wear` by a reading.")
_TREATMENT = Field(None, description="Of a job of the approved scenario.")
_REPLACES = Field(None, description="Whether that treatment leaves a new unit.")
_DUE_BY = Field(None, description="The last day of that job's period. It is overdue only after this.")
Timing = Literal["overdue", "catch_up", "upcoming"]
_EARLIEST_YEAR = 1900
_CHANGEABLE = {"group": ("interval_days", "inspection_interval_days"), "position": ("due",)}


class NewDecision(FromPlan):
    """On a group's intervals, given its `class`; or on the next renewal of one position, given its `asset`."""

    asset_class: Text | None = Field(None, alias="class")
    asset: Text | None = None
    component: Text | None = None
    verdict: Verdict = Field(
        description="Rejecting keeps a group's current intervals, and leaves a position's unit in."
    )
    interval_days: float | None = Field(
        None, strict=True, ge=1, le=365_000, description="To change a group's renewals to. Null: no planned renewal."
    )
    inspection_interval_days: float | None = Field(
        None,
        strict=True,
        ge=1,
        le=365_000,
        description="To change its inspections to. Null: none. An interval that is left out stays as it is.",
    )
    due: date | None = Field(None, description="To change a position's renewal to.")
    note: Text | None = None
    component_position: Text | None = Field(None, description="Which one, where the asset has several.")

    @model_validator(mode="after")
    def _says_what(self) -> Self:
        if (self.asset is None) == (self.asset_class is None):
            raise ValueError("needs either a class or an asset")
        if self.component_position and not self.asset:
            raise ValueError("component_position goes only with an asset")
        changed = None if self.verdict != "change" else "position" if self.asset else "group"
        if changed == "position" and not self.due:
            raise ValueError("a change needs due")
        if self.due and self.due.year < _EARLIEST_YEAR:
            raise ValueError(f"due is in the year {self.due.year}; give the year in full")
        if changed == "group" and not self.model_fields_set & set(_CHANGEABLE["group"]):
            raise ValueError("a change needs interval_days or inspection_interval_days")
        for subject, names in _CHANGEABLE.items():
            if subject != changed and (stray := [name for name in names if getattr(self, name)]):
                raise ValueError(f"{stray[0]} goes only with a change to a {subject}")
        return self


class NewDecisions(Schema):
    """Several decisions at once."""

    items: list[NewDecision] = Field(min_length=1, max_length=1000)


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
    extra_inspection_cost: float | None = Field(None, description="As `extra_cost`, for the inspections.")


class DecisionView(InClass):
    """A decision, with what the latest plan makes of it."""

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
    inspection_interval_days: float | None = Field(None, description="That holds by this decision. Null: none.")
    covers: list[Work] = Field(["renew"], description="The work that it settles. Any other follows the latest plan.")
    component_position: str | None = Field(None, description="Which one, where the asset has several.")
    programme: str | None = Field(None, description="Its approved programme, if any. The intervals are the commonest.")
    scenario: int | None = Field(None, description="Its approved scenario, if any, which ends on `due`.")


class MadeDecisions(BaseModel):
    """The decisions of a batch, in its order."""

    items: list[DecisionView]


class _Task(InClass):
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


class Interval(_Task):
    """A task of a position, with its interval. With no interval and no date, that work is not planned."""

    work: Work = "renew"
    failure_mode: str | None = _FAILURE_MODE
    component_position: str | None = Field(None, description="Which one, where the asset has several.")
    treatment: str | None = _TREATMENT
    replaces: bool | None = _REPLACES
    due_by: date | None = _DUE_BY


class DueWork(_Task):
    """A task that has a date."""

    due: date
    rank: int
    risk: float | None
    cost: float | None = Field(description="Of the renewal or the treatment. Null for an inspection.")
    work: Work = "renew"
    failure_mode: str | None = _FAILURE_MODE
    task: int = Field(0, description="Its number among its position's tasks. The renewal is 0.")
    timing: Timing = Field(
        "upcoming",
        description="Before `today`, work is `catch_up` if it follows from an interval that nobody has accepted, and "
        "`overdue` if it is decided, or if its unit's condition calls for it.",
    )
    worth: float | None = Field(None, description="For a renewal that is due: its position's `renewal_worth`.")
    component_position: str | None = Field(None, description="Which one, where the asset has several.")
    treatment: str | None = _TREATMENT
    replaces: bool | None = _REPLACES
    project: str | None = None
    due_by: date | None = _DUE_BY


class DueWorkPage(Page[DueWork]):
    """A page of the due work."""

    plan: str | None
    today: date | None = Field(description="Today; or for a plan as of an earlier day, that day.")
    is_stale: bool = Field(description="Whether records have changed since the plan, so that some may be done.")
