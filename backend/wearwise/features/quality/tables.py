"""The offending records of the latest check."""

from sqlalchemy import JSON, BigInteger, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import Base


class StoredFinding(Base):
    """One finding of a quality check, numbered from 1 within its metric."""

    __tablename__ = "quality_findings"

    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    metric: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    record_id: Mapped[int | None] = mapped_column(BigInteger)
    subject: Mapped[str]
    detail: Mapped[str]
    records: Mapped[dict[str, str] | None] = mapped_column(JSON(none_as_null=True))
