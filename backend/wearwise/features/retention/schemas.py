"""Retention over REST."""

from typing import Literal

from pydantic import BaseModel, Field

from wearwise.common.schema import Schema

Expiring = Literal["plans", "results", "files", "feed", "audit"]
Content = Literal[Expiring, "records", "import_history", "other"]
_MOST_DAYS = 36_500
_OF_RUNS = "Null: as WEARWISE_KEEP_RUNS_DAYS says, or else for ever."


class Retention(Schema):
    """For how many days each kind of thing is kept. What anything else rests on is kept longer."""

    plans_days: int | None = Field(None, ge=1, le=_MOST_DAYS, description=_OF_RUNS)
    results_days: int | None = Field(None, ge=1, le=_MOST_DAYS, description=f"Of all other runs. {_OF_RUNS}")
    files_days: int | None = Field(None, ge=1, le=_MOST_DAYS, description="Uploaded files. Null: for ever.")
    feed_days: int | None = Field(None, ge=1, le=_MOST_DAYS, description="The feed of changes. Null: for ever.")
    audit_days: int | None = Field(None, ge=30, le=_MOST_DAYS, description="The audit log. Null: for ever.")


class ContentSpace(BaseModel):
    """The space that one kind of content takes."""

    content: Content
    bytes: int = Field(description="With its indexes.")
    days: int | None = Field(description="The retention in force. Null: for ever, or no retention applies to it.")


class StorageSpace(BaseModel):
    """What the database's space is taken by."""

    items: list[ContentSpace]
    database_bytes: int
    free_bytes: int | None = Field(description="Of those, what deleting has freed for new data. Null on PostgreSQL.")
    is_estimate: bool = Field(description="Whether the items' sizes are from a sample of rows, as on SQLite.")
    keep_runs_days: int | None = Field(description="This server's WEARWISE_KEEP_RUNS_DAYS.")


class ProtectedCount(BaseModel):
    """How many are old enough to be deleted, and are kept for one reason."""

    code: str
    reason: str
    count: int


class RetentionEffect(BaseModel):
    """What a retention would delete today of one kind of thing."""

    content: Expiring
    days: int | None = Field(description="Null: for ever.")
    total: int = Field(description="How many there are now.")
    deleted: int
    deleted_bytes: int = Field(description="An estimate.")
    protected: list[ProtectedCount] = Field(description="Each is counted under the first reason that holds for it.")


class RetentionPreview(BaseModel):
    """What a retention would delete today, and what it would leave because something rests on it."""

    items: list[RetentionEffect]
