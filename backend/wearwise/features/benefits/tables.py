"""Each approved programme's baseline, and what its latest tracking found."""

from datetime import date
from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Text
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import Base
from wearwise.planning.schemas.benefit import BenefitVerdict


class StoredBenefit(Base):
    """The columns from `verdict` on are null until it has been tracked, and can always be worked out again."""

    __tablename__ = "benefits"

    programme: Mapped[str] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int] = mapped_column(unique=True)
    """The order of approval, from 1."""
    start: Mapped[date]
    subject: Mapped[str]
    changes: Mapped[int]
    baseline: Mapped[str] = mapped_column(deferred=True)
    """A `Baseline` as JSON. It never changes."""
    verdict: Mapped[BenefitVerdict | None] = mapped_column(Text)
    saving: Mapped[float | None]
    followed_to: Mapped[date | None]
    summary: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    records_version: Mapped[int | None] = mapped_column(BigInteger)
    approvals: Mapped[int | None]
    """How many there had been when it was tracked."""


class StoredGroupBenefit(Base):
    """A `GroupBenefit`. It stands apart, as the months of hundreds of groups come to megabytes."""

    __tablename__ = "benefit_groups"

    programme: Mapped[str] = mapped_column(ForeignKey("benefits.programme", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    benefit: Mapped[dict[str, Any]]
