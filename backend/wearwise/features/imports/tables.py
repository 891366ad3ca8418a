"""Uploaded files, and saved mappings. Files are kept in the database, which is all that a worker shares."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, ForeignKey, Text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from wearwise.domain.kinds import Kind
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import NEVER_REUSE_IDS, Base


class StoredFile(Base):
    """A file that was uploaded, or the rejected rows of one."""

    __tablename__ = "stored_files"

    id: Mapped[str] = mapped_column(primary_key=True)
    size: Mapped[int] = mapped_column(BigInteger)
    digests: Mapped[bytes]
    """Those of its parts, one after another."""


class FilePart(Base):
    """A part of one or more stored files, by its SHA-256. See `wearwise.features.imports.cutting`."""

    __tablename__ = "file_parts"

    digest: Mapped[bytes] = mapped_column(primary_key=True)
    content: Mapped[bytes]


class Upload(Base):
    """The file of an import, or of a preview."""

    __tablename__ = "uploads"

    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    file_id: Mapped[str]
    rejects_id: Mapped[str | None]
    """The file of its rejected rows."""
    removed_at: Mapped[datetime | None]
    """When it was undone, or the records that it added were taken out again."""
    file_deleted_at: Mapped[datetime | None]
    """When the retention deleted its file. Its rejected rows stay."""

    run: Mapped[Run] = relationship()


class KnownFile(Base):
    """A file with the way to read it. See `wearwise.features.imports.known_files`."""

    __tablename__ = "known_files"

    fingerprint: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[Kind] = mapped_column(Text)
    import_id: Mapped[str] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"))
    """Its latest import."""
    fields: Mapped[list[str]] = mapped_column(JSON)
    """Those of the records that this import added, if any."""
    report: Mapped[dict[str, Any]]
    """That of the next import."""
    records_at: Mapped[datetime]
    last_source: Mapped[int] = mapped_column(BigInteger)
    """It is known while `records_at` is the time of the last change, and no row of `record_sources` follows this."""


class SavedMapping(Base):
    """A mapping that is kept under a name, with the headings by which a preview finds it."""

    __tablename__ = "mappings"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    kind: Mapped[Kind] = mapped_column(Text)
    mapping: Mapped[dict[str, Any]]
    headings: Mapped[list[str]] = mapped_column(JSON)
    saved_by: Mapped[str]
    saved_at: Mapped[datetime]
