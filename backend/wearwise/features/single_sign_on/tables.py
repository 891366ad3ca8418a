"""Sign-ins that are under way."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import Base


class PendingSignIn(Base):
    """A browser that was sent to the identity provider. Any server can take it back, once."""

    __tablename__ = "pending_sign_ins"

    key: Mapped[str] = mapped_column(primary_key=True)
    """A hash of the state and the browser's cookie, from which neither can be had."""
    destination: Mapped[str]
    expires_at: Mapped[datetime] = mapped_column(index=True)
