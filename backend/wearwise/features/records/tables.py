"""The stored records. Events name their asset by its id, and need no register."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, Index, Table, Text
from sqlalchemy.orm import Mapped, declared_attr, mapped_column

from wearwise.domain.records import EventType
from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base, index_where_given
from wearwise.ingest.kinds import Kind


class StoredRecord(Base):
    __abstract__ = True

    @declared_attr.directive
    def __table_args__(cls) -> Any:  # noqa: N805
        return index_where_given("external_id", unique=True), NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True, sort_order=-1)
    key: Mapped[str] = mapped_column(unique=True)
    """See `wearwise.ingest.identity`."""
    import_id: Mapped[str | None] = mapped_column(index=True)
    """The run that first brought it. None where it came from no file."""
    corrected: Mapped[list[str] | None] = mapped_column(JSON(none_as_null=True))
    """The columns that were corrected by hand, which imports leave alone."""
    external_id: Mapped[str | None]


class StoredAsset(StoredRecord):
    __tablename__ = "assets"
    __table_args__ = (index_where_given("external_id", unique=True), index_where_given("parent"), NEVER_REUSE_IDS)

    asset: Mapped[str] = mapped_column(unique=True)
    asset_class: Mapped[str | None] = mapped_column("class")
    installed: Mapped[datetime | None]
    retired: Mapped[datetime | None]
    name: Mapped[str | None]
    site: Mapped[str | None]
    parent: Mapped[str | None]
    size: Mapped[float | None]
    criticality: Mapped[float | None]
    safety_severity: Mapped[int | None]
    environmental_severity: Mapped[int | None]
    attributes: Mapped[dict[str, Any]] = mapped_column(default=dict)


class StoredEvent(StoredRecord):
    __tablename__ = "events"

    asset: Mapped[str] = mapped_column(index=True)
    date: Mapped[datetime]
    type: Mapped[EventType] = mapped_column(Text)
    component: Mapped[str | None]
    mode: Mapped[str | None]
    cost: Mapped[float | None]
    downtime_hours: Mapped[float | None]
    meter: Mapped[float | None]
    finding: Mapped[str | None]
    reference: Mapped[str | None]
    description: Mapped[str | None]
    notification: Mapped[str | None]
    origin: Mapped[str | None]
    """See `wearwise.ingest.merging`."""
    date_basis: Mapped[str | None]
    """What the date is of, where its heading told: "failure", "report" or "work"."""
    age_days: Mapped[float | None]


class StoredReading(StoredRecord):
    __tablename__ = "readings"

    asset: Mapped[str] = mapped_column(index=True)
    date: Mapped[datetime]
    value: Mapped[float]
    measure: Mapped[str | None]
    component: Mapped[str | None]


class StoredCost(StoredRecord):
    __tablename__ = "costs"

    asset_class: Mapped[str] = mapped_column("class")
    component: Mapped[str | None]
    preventive_cost: Mapped[float | None]
    failure_cost: Mapped[float | None]
    repair_cost: Mapped[float | None]
    inspection_cost: Mapped[float | None]
    defect_cost: Mapped[float | None]
    downtime_cost_per_hour: Mapped[float | None]
    current_interval_days: Mapped[float | None]
    experience: Mapped[str | None]
    age_by: Mapped[str | None]
    safety_severity: Mapped[int | None]
    environmental_severity: Mapped[int | None]
    working_constraint: Mapped[str | None]
    visit_interval_days: Mapped[float | None]
    visit_date: Mapped[datetime | None]
    setup_cost: Mapped[float | None]


class StoredLifetime(StoredRecord):
    __tablename__ = "lifetimes"

    time: Mapped[float]
    failed: Mapped[bool]
    count: Mapped[int]
    entry: Mapped[float | None]
    failed_after: Mapped[float | None]
    mode: Mapped[str | None]
    asset_class: Mapped[str | None] = mapped_column("class")
    component: Mapped[str | None]
    time_unit: Mapped[str | None]
    units_per_day: Mapped[float | None]


class StoredLimit(StoredRecord):
    __tablename__ = "limits"

    asset_class: Mapped[str | None] = mapped_column("class")
    component: Mapped[str | None]
    measure: Mapped[str | None]
    failure_limit: Mapped[float | None]
    alarm_limit: Mapped[float | None]
    jump_percent: Mapped[float | None]
    run_in_days: Mapped[float | None]
    direction: Mapped[str | None]


class StoredSystem(Base):
    """See `wearwise.planning.consequences.system_schema.AssetSystem`."""

    __tablename__ = "systems"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    structure: Mapped[dict[str, Any]]
    outage_share: Mapped[float]
    restore_days: Mapped[float]
    takeover_failure_chance: Mapped[float]


class Source(Base):
    """What one import, or one correction, said of a record. See `wearwise.features.records.sources`."""

    __tablename__ = "record_sources"
    __table_args__ = (Index(None, "kind", "record_id"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    kind: Mapped[Kind] = mapped_column(Text)
    record_id: Mapped[int] = mapped_column(BigInteger)
    import_id: Mapped[str | None] = mapped_column(index=True)
    is_correction: Mapped[bool]
    said: Mapped[dict[str, Any]]


class Spelling(Base):
    """See `wearwise.features.records.spellings`."""

    __tablename__ = "asset_spellings"

    asset: Mapped[str] = mapped_column(primary_key=True)
    bare: Mapped[str] = mapped_column(index=True)


class LastChange(Base):
    """One row: when any record last changed."""

    __tablename__ = "last_change"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    at: Mapped[datetime]


TABLES: dict[Kind, type[StoredRecord]] = {
    "assets": StoredAsset,
    "events": StoredEvent,
    "readings": StoredReading,
    "costs": StoredCost,
    "lifetimes": StoredLifetime,
    "limits": StoredLimit,
}


def table_of(kind: Kind) -> Table:
    return Base.metadata.tables[kind]
