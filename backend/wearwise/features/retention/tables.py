"""The retention that an admin has set."""

from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import Base


class StoredRetention(Base):
    """The one row that holds the `Retention` as JSON."""

    __tablename__ = "retention"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    chosen: Mapped[dict[str, Any]]
