"""The stored records. Events name their asset by its id, and need no register."""

from datetime import datetime
from typing import TYPE_CHECKING, Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    ColumnElement,
    DateTime,
    Double,
    Index,
    Integer,
    Table,
    Text,
    TextClause,
    UniqueConstraint,
    and_,
    false,
    func,
    or_,
    text,
    true,
)
from sqlalchemy.orm import InstrumentedAttribute, Mapped, MappedColumn, declared_attr, mapped_column
from sqlalchemy.orm.decl_api import DeclarativeAttributeIntercept

from wearwise.domain.fields import Column, Content
from wearwise.domain.kinds import Kind, table_columns
from wearwise.domain.records import FAILED_TYPES
from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base, index_where_given, now

_UNNUMBERED = text("reference IS NULL")
IS_OPEN_AND_UNNUMBERED = text("status = 'open' AND reference IS NULL")
_SQL_TYPES: dict[Content, Any] = {
    "id": Text,
    "label": Text,
    "text": Text,
    "date": DateTime,
    "number": Double,
    "money": Double,
    "hours": Double,
    "count": Integer,
    "flag": Boolean,
}


def _mapped(column: Column) -> MappedColumn[Any]:
    if column.holds == "attributes":
        return mapped_column(column.name, JSON(none_as_null=True), nullable=False, default=dict)
    return mapped_column(column.name, _SQL_TYPES[column.holds], nullable=column.may_be_blank)


def _table_args(*indexes: Index | UniqueConstraint) -> Any:
    return index_where_given("external_id", unique=True), *indexes, NEVER_REUSE_IDS


def _ids_where(name: str, condition: TextClause) -> Index:
    """An index of the few records that meet a condition, which every import or batch asks for."""
    return Index(name, "id", sqlite_where=condition, postgresql_where=condition)


def _ids_with(table: str, column: str) -> Index:
    return _ids_where(f"ix_{table}_with_{column}", text(f"{column} IS NOT NULL"))


class _WithDeclaredColumns(DeclarativeAttributeIntercept):
    """Tells mypy of the columns that are mapped at run time, such as `StoredAsset.installed`."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> InstrumentedAttribute[Any]: ...


class StoredRecord(Base, metaclass=_WithDeclaredColumns):
    """The bookkeeping that all kinds share. A subclass is given the columns that `domain` declares for its kind."""

    __abstract__ = True

    def __init_subclass__(cls) -> None:
        for column in table_columns(cls.__tablename__):
            setattr(cls, column.identifier, _mapped(column))
        super().__init_subclass__()

    @declared_attr.directive
    def __table_args__(cls) -> Any:  # noqa: N805
        return _table_args()

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True, sort_order=-1)
    key: Mapped[str] = mapped_column(unique=True)
    """See `wearwise.ingest.identity`."""
    import_id: Mapped[str | None] = mapped_column(index=True)
    """The run that first brought it. None where it came from no file."""
    corrected: Mapped[list[str] | None] = mapped_column(JSON(none_as_null=True))
    """The columns that were corrected by hand, which imports leave alone."""
    external_id: Mapped[str | None]


class StoredAsset(StoredRecord):
    """The table of `Asset`."""

    __tablename__ = "assets"
    __table_args__ = _table_args(UniqueConstraint("asset"), index_where_given("parent"))


class StoredEvent(StoredRecord):
    """The table of `Event` and `EventDetails`."""

    __tablename__ = "events"
    __table_args__ = _table_args(
        Index(None, "asset"),
        Index("ix_events_unnumbered", "asset", "date", sqlite_where=_UNNUMBERED, postgresql_where=_UNNUMBERED),
        _ids_where("ix_events_open_unnumbered", IS_OPEN_AND_UNNUMBERED),
        _ids_with("events", "corrected"),
        _ids_with("events", "origin"),
    )


class StoredReading(StoredRecord):
    """The table of `Reading`."""

    __tablename__ = "readings"
    __table_args__ = _table_args(Index(None, "asset", "date"), _ids_with("readings", "corrected"))


class StoredCost(StoredRecord):
    """The table of `CostRow`."""

    __tablename__ = "costs"


class StoredTableRow(StoredRecord):
    """The table of `TableRow`, the rows of life tables."""

    __tablename__ = "lifetimes"


class StoredLimit(StoredRecord):
    """The table of `LimitRow`."""

    __tablename__ = "limits"


class StoredTask(StoredRecord):
    """The table of `TaskRow` and `TaskDetails`."""

    __tablename__ = "tasks"
    __table_args__ = _table_args(Index(None, "asset"))


class StoredPart(StoredRecord):
    """The table of `PartRow`."""

    __tablename__ = "parts"
    __table_args__ = _table_args(Index(None, "asset"))


class StoredSystem(Base):
    """The table of systems. See `wearwise.planning.consequences.system_schema.AssetSystem`."""

    __tablename__ = "systems"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    structure: Mapped[dict[str, Any]]
    outage_share: Mapped[float]
    restore_days: Mapped[float]
    takeover_failure_chance: Mapped[float]


class RecordSource(Base):
    """What one import, or one correction, said of a record. See `wearwise.features.records.statements`."""

    __tablename__ = "record_sources"
    __table_args__ = (Index(None, "kind", "record_id"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    kind: Mapped[Kind] = mapped_column(Text)
    record_id: Mapped[int] = mapped_column(BigInteger)
    import_id: Mapped[str | None] = mapped_column(index=True)
    is_correction: Mapped[bool]
    said: Mapped[dict[str, Any]]
    is_undone: Mapped[bool] = mapped_column(server_default=false())
    """It then only gives its values to later repeats."""


class RepeatedRecords(Base):
    """The records in one block of ids of which an import said nothing new. See `wearwise.features.records.repeats`."""

    __tablename__ = "repeated_records"
    __table_args__ = (Index(None, "kind", "block"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    kind: Mapped[Kind] = mapped_column(Text)
    import_id: Mapped[str] = mapped_column(index=True)
    fields: Mapped[list[str]] = mapped_column(JSON)
    after_source: Mapped[int] = mapped_column(BigInteger)
    block: Mapped[int] = mapped_column(BigInteger)
    bitmap: Mapped[bytes]
    """A bit for each id of the block, the lowest first, compressed with zlib."""


class Spelling(Base):
    """An asset id as a record wrote it, with its bare form. See `wearwise.features.records.spellings`."""

    __tablename__ = "asset_spellings"

    asset: Mapped[str] = mapped_column(primary_key=True)
    bare: Mapped[str] = mapped_column(index=True)


class AssetAlias(Base):
    """An id that an asset used to have. See `wearwise.features.records.aliases`."""

    __tablename__ = "asset_aliases"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    alias: Mapped[str] = mapped_column(unique=True)
    asset: Mapped[str]
    is_merge: Mapped[bool]
    import_id: Mapped[str | None]
    created_by: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)


class DeletedRecord(Base):
    """A record that was deleted by hand. See `wearwise.features.records.deletions`."""

    __tablename__ = "deleted_records"
    __table_args__ = (UniqueConstraint("kind", "key"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    kind: Mapped[Kind] = mapped_column(Text)
    key: Mapped[str]
    record_id: Mapped[int] = mapped_column(BigInteger)
    record: Mapped[dict[str, Any]]
    deleted_by: Mapped[str]
    deleted_at: Mapped[datetime] = mapped_column(default=now)


class LastChange(Base):
    """One row: when any record last changed."""

    __tablename__ = "last_change"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    at: Mapped[datetime]
    version: Mapped[int] = mapped_column(BigInteger, server_default="1")
    """Counts the changes in the order of their commits. An import that changes nothing moves only `at`."""
    cost_changes: Mapped[int] = mapped_column(BigInteger, server_default="0")
    """How many of those changed nothing but costs."""


TABLES: dict[Kind, type[StoredRecord]] = {
    "assets": StoredAsset,
    "events": StoredEvent,
    "readings": StoredReading,
    "costs": StoredCost,
    "lifetimes": StoredTableRow,
    "limits": StoredLimit,
    "tasks": StoredTask,
    "parts": StoredPart,
}


def table_of(kind: Kind) -> Table:
    """The table that holds the records of this kind."""
    return Base.metadata.tables[kind]


def has_happened(kind: Kind) -> ColumnElement[bool]:
    """The condition for the records that plans and lists take: all but the orders for which `is_backlog` holds."""
    if kind != "events":
        return true()
    status, type = func.coalesce(StoredEvent.status, "done"), StoredEvent.type
    return or_(status == "done", and_(status == "open", type.in_(FAILED_TYPES)))
