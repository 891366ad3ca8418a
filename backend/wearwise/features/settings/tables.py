"""The installation's settings that an admin changes in the browser."""

from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import Base


class StoredPreferences(Base):
    """The one row that holds the preferences as JSON."""

    __tablename__ = "preferences"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    chosen: Mapped[dict[str, Any]]
