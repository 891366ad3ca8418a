"""The runs table: the truth about every piece of work."""

import secrets
import uuid
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import JSON, BigInteger, Index, Text, false
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base, index_where_given, now

RunKind = Literal[
    "method",
    "import",
    "preview",
    "quality",
    "plan",
    "backtest",
    "patterns",
    "wear_fit",
    "forecast",
    "budget",
    "coding",
    "programme",
    "approval",
    "benefit",
    "worksheet",
    "worksheet_check",
    "stock",
    "pull",
    "alarm_check",
]
WorkKind = RunKind | Literal["part"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")


class Run(Base):
    """One piece of background work: its input, its status, its worker's lease, and its result or error."""

    __tablename__ = "runs"
    __table_args__ = (Index(None, "kind", "status", "number"), index_where_given("parent_id"), NEVER_REUSE_IDS)

    number: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    """The order of arrival."""
    id: Mapped[str] = mapped_column(unique=True, default=lambda: uuid.uuid4().hex)
    kind: Mapped[WorkKind] = mapped_column(Text)
    method: Mapped[str | None]
    status: Mapped[Status] = mapped_column(Text, default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    input: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    result: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    error: Mapped[dict[str, Any] | None]
    charts: Mapped[list[dict[str, Any]] | None] = mapped_column(deferred=True)
    version: Mapped[str]
    """The release of Wearwise that worked on it last."""
    seed: Mapped[int] = mapped_column(default=lambda: secrets.randbelow(2**31))
    """The seed for work that draws random numbers, so that every attempt gives the same result."""
    attempts: Mapped[int] = mapped_column(default=0)
    attempt_token: Mapped[str | None]
    lease_until: Mapped[datetime | None]
    created_by: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    is_short: Mapped[bool] = mapped_column(server_default=false())
    """Whether it may have the process that is kept free for short runs."""
    parent_id: Mapped[str | None]
    """For a part: the run that it is a part of. Users never see parts."""
    request_id: Mapped[str | None]
    records_version: Mapped[int | None] = mapped_column(BigInteger)
    """That of the records which it read, for a plan, a quality check or a coding."""
    basis: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True))
    """What the caller said of a method's input: its unit of time, and its caveats."""


class StoredStep(Base):
    """A step of some run, which later runs may use again. See `wearwise.infra.queue.steps`."""

    __tablename__ = "run_steps"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    key: Mapped[str] = mapped_column(unique=True)
    """A hash of its name, its input and the release."""
    name: Mapped[str]
    used_by: Mapped[int] = mapped_column(BigInteger, index=True)
    """The number of the latest run that needs it."""
    taken_by: Mapped[str | None]
    """The token of the last attempt that began it."""
    input: Mapped[bytes | None]
    """Until it is done."""
    result: Mapped[bytes | None]
