"""The journal's tables. Each row is written in the very transaction of the change that it tells of."""

from datetime import datetime
from typing import Any, Literal

from sqlalchemy import BigInteger, Text
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.domain.kinds import Kind
from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base, now

Means = Literal["user", "token", "command", "server", "stranger"]
Topic = Literal[Kind, "plans", "decisions", "systems"]
Approvable = Literal["programmes", "scenarios"]
"""Their approvals are in the feed for webhooks alone. `GET /changes` lists the decisions that come of them."""
Action = Literal["added", "changed", "deleted"]


class AuditEntry(Base):
    """One change or sign-in: who did what, when and from where."""

    __tablename__ = "audit_log"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    at: Mapped[datetime] = mapped_column(default=now)
    actor: Mapped[str] = mapped_column(index=True)
    means: Mapped[Means] = mapped_column(Text)
    action: Mapped[str]
    path: Mapped[str | None]
    address: Mapped[str | None]
    request_id: Mapped[str | None]
    details: Mapped[dict[str, Any]]


class FeedEntry(Base):
    """One thing done to the rows with the ids `first` to `last`, so that a whole import is one entry."""

    __tablename__ = "feed"
    __table_args__ = NEVER_REUSE_IDS

    number: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    at: Mapped[datetime]
    topic: Mapped[Topic | Approvable] = mapped_column(Text)
    action: Mapped[Action] = mapped_column(Text)
    first: Mapped[int] = mapped_column(BigInteger)
    last: Mapped[int] = mapped_column(BigInteger)
    known_by: Mapped[dict[str, Any] | None]
    """For a deleted record: the fields by which other systems knew it. For an approval: what was approved."""


class TrimmedTopic(Base):
    """A topic of which the retention has deleted entries from the feed."""

    __tablename__ = "trimmed_topics"

    topic: Mapped[Topic | Approvable] = mapped_column(Text, primary_key=True)
    number: Mapped[int] = mapped_column(BigInteger)
    """Of the last that was deleted. A reader whose cursor is before it has missed a change."""


class KeptAnswer(Base):
    """The stored response to a request with an Idempotency-Key."""

    __tablename__ = "kept_answers"

    caller: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(index=True)
    fingerprint: Mapped[str]
    answer: Mapped[dict[str, Any] | None]
    """Its `body` and `headers`. None where it held a secret."""
