"""A programme's approval, and its lists. The columns follow `wearwise.planning.schemas.programme`."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import JSON, ForeignKey, Text
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.domain.records import PmType
from wearwise.infra.storage.base import Base
from wearwise.planning.schemas.programme import TaskSource, TaskVerdict
from wearwise.planning.schemas.track_record import TrackVerdict


class _OfProgramme(Base):
    __abstract__ = True

    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True, sort_order=-1)


class StoredProgramme(_OfProgramme):
    """A programme that has been made. Its summary is its run's result."""

    __tablename__ = "programmes"

    as_of: Mapped[date]
    changes: Mapped[int]
    saving: Mapped[float]
    tasks_digest: Mapped[str]
    """Of the imported tasks and the worksheets' tasks that it reviewed."""
    approved_by: Mapped[str | None]
    approved_at: Mapped[datetime | None]
    starts_on: Mapped[date | None]
    note: Mapped[str | None]


class LineRow(_OfProgramme):
    """A `ReviewLine`."""

    __tablename__ = "programme_lines"

    number: Mapped[int] = mapped_column(primary_key=True)
    key: Mapped[str]
    pm_numbers: Mapped[list[str]] = mapped_column(JSON)
    description: Mapped[str]
    asset_class: Mapped[str | None] = mapped_column("class")
    component: Mapped[str | None]
    assets: Mapped[list[str]] = mapped_column(JSON)
    names: Mapped[str]
    """The PM numbers and the assets as one text, to search in."""
    source: Mapped[TaskSource] = mapped_column(Text)
    trade: Mapped[str | None]
    verdict: Mapped[TaskVerdict] = mapped_column(Text)
    old_type: Mapped[PmType | None] = mapped_column(Text)
    type: Mapped[PmType | None] = mapped_column(Text)
    set_interval: Mapped[str | None]
    set_days: Mapped[float | None]
    achieved_days: Mapped[float | None]
    ideal_days: Mapped[float | None]
    interval: Mapped[str | None]
    interval_days: Mapped[float | None]
    limit: Mapped[str | None]
    saving: Mapped[float | None]
    saving_range: Mapped[list[float] | None] = mapped_column(JSON(none_as_null=True))
    saving_if_proven: Mapped[float | None]
    hours_saved: Mapped[float | None]
    track_record: Mapped[TrackVerdict | None] = mapped_column(Text)
    is_fixed: Mapped[bool]
    reason: Mapped[str]
    flags: Mapped[list[Any]] = mapped_column(JSON)
    flag_codes: Mapped[str]
    """With a space between them."""


class AssetTaskRow(_OfProgramme):
    """An `AssetTask`."""

    __tablename__ = "programme_tasks"

    number: Mapped[int] = mapped_column(primary_key=True)
    task: Mapped[str | None]
    operation: Mapped[str | None]
    asset: Mapped[str]
    asset_class: Mapped[str | None] = mapped_column("class")
    component: Mapped[str | None]
    description: Mapped[str]
    verdict: Mapped[TaskVerdict] = mapped_column(Text)
    old_type: Mapped[PmType | None] = mapped_column(Text)
    old_interval_days: Mapped[float | None]
    old_interval_meter: Mapped[float | None]
    type: Mapped[PmType | None] = mapped_column(Text)
    interval_days: Mapped[float | None]
    interval_meter: Mapped[float | None]
    first_due: Mapped[date | None]
    is_trial: Mapped[bool]
    trial_cycles: Mapped[int | None]
    trial_failures: Mapped[int | None]
    line: Mapped[int]
    achieved_days: Mapped[float | None]
    saving: Mapped[float | None]
    hours_saved: Mapped[float | None]
    old_interval: Mapped[str | None]
    interval: Mapped[str | None]
    cycle: Mapped[float | None]
    cycle_unit: Mapped[str | None]
    limit: Mapped[str | None]
    trade: Mapped[str | None]
    hours: Mapped[float | None]
    needs_stop: Mapped[bool]
    route: Mapped[str | None]
    package: Mapped[int | None]
    is_catch_up: Mapped[bool]


class PackageRow(_OfProgramme):
    """A `Package`."""

    __tablename__ = "programme_packages"

    number: Mapped[int] = mapped_column(primary_key=True)
    place: Mapped[str]
    trade: Mapped[str | None]
    interval: Mapped[str]
    interval_days: Mapped[float | None]
    first_due: Mapped[date | None]
    tasks: Mapped[int]
    work: Mapped[str]
    hours: Mapped[float | None]
    needs_stop: Mapped[bool]
