"""Programmes over REST, beyond what `wearwise.planning.schemas.programme` has."""

from datetime import date

from pydantic import BaseModel, Field

from wearwise.common.schema import Schema
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.web.dependencies import Text
from wearwise.planning.schemas.programme import AssetTask, ChangeStatus, ProgrammeRequest, ProgrammeSummary


class ProgrammeHeader(BaseModel):
    """A programme in brief. Its `id` is that of the run that made it."""

    number: int
    id: str
    created_by: str
    created_at: Timestamp
    as_of: date
    changes: int = Field(description="The tasks that it changes, counted once for each asset.")
    saving: float = Field(description="For a year.")
    approved_by: str | None
    approved_at: Timestamp | None = Field(description="Null: it is a draft.")
    starts_on: date | None = Field(description="From which its benefit is tracked.")
    note: str | None


class ProgrammeView(ProgrammeHeader):
    """A programme with its settings and its summary."""

    request: ProgrammeRequest
    summary: ProgrammeSummary
    obstacle: str | None = Field(description="Why a draft cannot be approved. Null: it can, or it is approved.")
    is_stale: bool = Field(description="Whether any record has changed since it was made.")
    is_replaced: bool = Field(description="Whether a later one has been approved, for all or some of its classes.")
    changes_seen: dict[ChangeStatus, int] = Field(description="How many of its changes the imported tasks show.")


class ProgrammeChange(AssetTask):
    """A change for the CMMS, with what the tasks that are imported now make of it."""

    number: int
    status: ChangeStatus = Field(
        "not_made", description="It `differs` where the PM is neither as before nor as advised."
    )
    interval_in_cmms: str | None = None
    task_in_cmms: str | None = Field(None, description="The PM's number there, which may be a new one.")


class ProgrammeApproval(Schema):
    """The approval of a whole programme. To leave a change out, fix that task and review again."""

    note: Text | None = None


class Approved(Schema):
    """What an approval has done."""

    programme: str
    starts_on: date
    decisions: list[int] = Field(description="One for each group, in place of any earlier one.")
