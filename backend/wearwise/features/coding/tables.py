"""The codings, which stand beside the orders and never change them."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, ForeignKey, Text
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.coding.codes import CodedField, CodeSource
from wearwise.domain.records import EventType
from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base, now


class CodingState(Base):
    """One row: the `CodingSettings`, and a count of the changes to them and to the reviews."""

    __tablename__ = "coding_state"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    settings: Mapped[dict[str, Any]]
    version: Mapped[int] = mapped_column(BigInteger)


class StoredCoding(Base):
    """An order as the last coding run left it, or as a person has coded it since."""

    __tablename__ = "codings"

    event_id: Mapped[int] = mapped_column(BigInteger, primary_key=True, autoincrement=False)
    component: Mapped[str | None]
    position: Mapped[str | None]
    action: Mapped[str | None]
    mode: Mapped[str | None]
    source: Mapped[CodeSource] = mapped_column(Text)
    confidence: Mapped[float]
    codes: Mapped[dict[str, Any]]
    """Each field's `Code`."""
    review_id: Mapped[int | None] = mapped_column(BigInteger)
    planned_component: Mapped[str | None]
    planned_position: Mapped[str | None]
    planned_type: Mapped[EventType] = mapped_column(Text)
    words: Mapped[str]
    """Its `standard_words`, for trying rules."""
    batch: Mapped[int | None] = mapped_column(index=True)
    """Its place in the review queue."""
    is_first: Mapped[bool]
    is_sample: Mapped[bool]


class CodingReview(Base):
    """A person's coding of some orders."""

    __tablename__ = "coding_reviews"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    text: Mapped[str]
    """That of the first order."""
    orders: Mapped[int]
    labels: Mapped[dict[CodedField, str | None]] = mapped_column(JSON)
    proposed: Mapped[dict[str, Any]]
    """The `codes` that the first order had."""
    is_sample: Mapped[bool]
    reviewed_by: Mapped[str]
    reviewed_at: Mapped[datetime] = mapped_column(default=now)
    undone_at: Mapped[datetime | None]


class ReviewedOrder(Base):
    """An order of a review. Its key finds it again if its import is undone and repeated."""

    __tablename__ = "reviewed_orders"

    review_id: Mapped[int] = mapped_column(BigInteger, ForeignKey("coding_reviews.id"), primary_key=True)
    event_id: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    event_key: Mapped[str]
