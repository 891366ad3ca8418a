"""The stored records. Events name their asset by its id, and need no register."""

from datetime import datetime
from typing import Any

from sqlalchemy import Text
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.fleet.records import EventType
from wearwise.reading.kinds import Kind
from wearwise.storage.base import NEVER_REUSE_IDS, SERIAL, Base


class StoredRecord(Base):
    __abstract__ = True
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True, sort_order=-1)
    key: Mapped[str] = mapped_column(unique=True)
    """See `wearwise.reading.identity`."""
    import_id: Mapped[str | None] = mapped_column(index=True)
    """The run that first brought it."""


class StoredAsset(StoredRecord):
    __tablename__ = "assets"

    asset: Mapped[str] = mapped_column(unique=True)
    asset_class: Mapped[str | None] = mapped_column("class")
    installed: Mapped[datetime | None]
    retired: Mapped[datetime | None]
    name: Mapped[str | None]
    site: Mapped[str | None]
    parent: Mapped[str | None]
    size: Mapped[float | None]
    criticality: Mapped[float | None]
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
    downtime_cost_per_hour: Mapped[float | None]
    current_interval_days: Mapped[float | None]


TABLES: dict[Kind, type[StoredRecord]] = {
    "assets": StoredAsset,
    "events": StoredEvent,
    "readings": StoredReading,
    "costs": StoredCost,
}
