"""A stock plan's list of parts. Its summary is its run's result."""

from typing import Any

from sqlalchemy import JSON, ForeignKey, Text
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import Base
from wearwise.planning.schemas.stock import StockStatus


class PartAdviceRow(Base):
    """A `PartAdvice`, with its `PartCurves`."""

    __tablename__ = "stock_advice"

    run_id: Mapped[str] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    part: Mapped[str]
    description: Mapped[str | None]
    fits: Mapped[str]
    positions: Mapped[int]
    status: Mapped[StockStatus] = mapped_column(Text)
    reason: Mapped[str]
    price: Mapped[float | None]
    lead_time_days: Mapped[float | None]
    on_hand: Mapped[float | None]
    on_order: Mapped[float | None]
    present_minimum: Mapped[float | None]
    present_maximum: Mapped[float | None]
    planned_per_year: Mapped[float | None]
    unplanned_per_year: Mapped[float | None]
    other_per_year: Mapped[float | None]
    due_soon: Mapped[float | None]
    minimum: Mapped[float | None]
    maximum: Mapped[float | None]
    fill_rate: Mapped[float | None]
    fill_rate_today: Mapped[float | None]
    order_quantity: Mapped[float | None]
    order_value: Mapped[float | None]
    surplus: Mapped[float | None]
    surplus_value: Mapped[float | None]
    budget_quantity: Mapped[float | None]
    budget_value: Mapped[float | None]
    budget_fill_rate: Mapped[float | None]
    is_insurance: Mapped[bool]
    notes: Mapped[list[str]] = mapped_column(JSON)
    curves: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True), deferred=True)
