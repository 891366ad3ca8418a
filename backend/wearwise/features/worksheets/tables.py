"""Worksheets, their approved versions, and the evidence that each is checked against."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import BigInteger, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base, now


class Worksheet(Base):
    """The RCM worksheet of a class, or of one asset."""

    __tablename__ = "worksheets"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    asset_class: Mapped[str]
    asset: Mapped[str | None]
    scope_key: Mapped[str | None] = mapped_column(unique=True)
    """Keeps a class or an asset to one worksheet in use. Null once it is retired."""
    draft: Mapped[list[dict[str, Any]] | None] = mapped_column(deferred=True)
    """Its `ModeRow`s. Null where nothing has been drafted since the latest version."""
    version: Mapped[int | None]
    """The number of the latest approved version."""
    revision: Mapped[int] = mapped_column(default=1)
    """It rises with every change, to the rows or to the evidence."""
    changed_by: Mapped[str]
    changed_at: Mapped[datetime] = mapped_column(default=now)
    retired_at: Mapped[datetime | None]
    evidence: Mapped[bytes] = mapped_column(deferred=True)
    """Its `ScopeRecords`, as `freezing` packs them."""
    evidence_id: Mapped[str]
    """A hash of the evidence, by which it is cached."""
    as_of: Mapped[date]
    """The date of the evidence."""
    checked_against: Mapped[str]
    """The `evidence.current_basis` at the last check."""
    check_error: Mapped[str | None]
    """Why the last check kept the earlier evidence."""
    flags: Mapped[list[dict[str, Any]]] = mapped_column(default=list)
    """The `WorksheetFlag`s that the last check raised against the latest version."""

    @property
    def name(self) -> str:
        """That of its asset or its class."""
        return self.asset or self.asset_class


class WorksheetVersion(Base):
    """A worksheet as it was approved. It never changes."""

    __tablename__ = "worksheet_versions"

    worksheet_id: Mapped[int] = mapped_column(BigInteger, ForeignKey("worksheets.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    rows: Mapped[list[dict[str, Any]]] = mapped_column(deferred=True)
    assessments: Mapped[list[dict[str, Any]]] = mapped_column(deferred=True)
    left_out: Mapped[list[dict[str, Any]]] = mapped_column(deferred=True)
    """The rows for modes on record that it was approved without. These are not flagged as new."""
    as_of: Mapped[date]
    note: Mapped[str | None]
    approved_by: Mapped[str]
    approved_at: Mapped[datetime] = mapped_column(default=now)
