"""When plans are made without anyone asking."""

from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import Base


class StoredSchedule(Base):
    """The one row that holds the schedule as JSON, and its next set time."""

    __tablename__ = "plan_schedule"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    chosen: Mapped[dict[str, Any]]
    next_at: Mapped[datetime | None]
