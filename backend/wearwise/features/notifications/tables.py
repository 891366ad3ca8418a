"""Who is told, what has been sent, and what is known to have been told."""

from datetime import date, datetime
from typing import Any, Literal

from sqlalchemy import JSON, BigInteger, ForeignKey, Index, Text
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base, now

Channel = Literal["webhook", "email"]
WebhookEvent = Literal[
    "decision.made",
    "programme.approved",
    "scenario.approved",
    "scenario.withdrawn",
    "work.due",
    "alarm.raised",
    "plan.finished",
]
MailEvent = Literal["alarm.raised", "digest"]
MessageType = Literal[WebhookEvent, "digest", "confirmation", "test"]
DeliveryStatus = Literal["waiting", "sending", "delivered", "failed"]
UNSETTLED: tuple[DeliveryStatus, ...] = ("waiting", "sending")


class Owned(Base):
    """What ends with the user or the API token that it belongs to, if it belongs to either."""

    __abstract__ = True

    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    user_id: Mapped[int | None] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"))
    token_id: Mapped[int | None] = mapped_column(ForeignKey("tokens.id", ondelete="CASCADE"))
    branch: Mapped[str | None]
    created_by: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)


class Recipient(Owned):
    """A webhook, or a subscription by e-mail."""

    __tablename__ = "recipients"
    __table_args__ = NEVER_REUSE_IDS

    channel: Mapped[Channel] = mapped_column(Text)
    address: Mapped[str]
    events: Mapped[list[str]] = mapped_column(JSON)
    options: Mapped[dict[str, Any]]
    """Those of its channel: a webhook's name and its keys' names, or the time of a digest."""
    enabled: Mapped[bool]
    since: Mapped[int] = mapped_column(BigInteger)
    """The feed's last number when it began to want alarms. It is told of none that came about before."""
    code_hash: Mapped[str | None]
    """Of the code that its address has yet to be confirmed with."""
    next_digest_at: Mapped[datetime | None]
    paused_until: Mapped[datetime | None]
    last_failure: Mapped[str | None]
    """Why the latest attempt failed. None if it did not."""


class Delivery(Base):
    """One message to one recipient."""

    __tablename__ = "deliveries"
    __table_args__ = (Index(None, "status", "next_attempt_at"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    recipient_id: Mapped[int] = mapped_column(ForeignKey("recipients.id", ondelete="CASCADE"), index=True)
    message_id: Mapped[str]
    """Random, so that a restored database never uses one again for another message."""
    type: Mapped[MessageType] = mapped_column(Text)
    payload: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    status: Mapped[DeliveryStatus] = mapped_column(Text)
    created_at: Mapped[datetime]
    queued_at: Mapped[datetime]
    """Later than `created_at` if it was sent again by hand."""
    attempts: Mapped[int]
    """Since it was queued."""
    next_attempt_at: Mapped[datetime | None]
    """While it is being sent: when its sender is taken to have died."""
    last_attempt_at: Mapped[datetime | None]
    outcome: Mapped[str | None]


class Bookmark(Base):
    """How far the feed and the due work have been gone through. There is one row, once there has been a recipient."""

    __tablename__ = "notification_bookmark"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    number: Mapped[int] = mapped_column(BigInteger)
    """Of the last entry of the feed."""
    day: Mapped[date | None]
    """The latest on which the due work was looked at. With None, what is due at the next look is old news."""
    alarms_number: Mapped[int] = mapped_column(BigInteger)
    """The feed's last number at the latest check for alarms."""


class AnnouncedTask(Base):
    """A task that has been announced as due, and not been done since."""

    __tablename__ = "announced_tasks"

    uid: Mapped[str] = mapped_column(primary_key=True)
    due: Mapped[date]
    """As it was last seen."""


class StandingAlarm(Base):
    """An alarm that the latest check found."""

    __tablename__ = "standing_alarms"

    key: Mapped[str] = mapped_column(primary_key=True)
    asset: Mapped[str]
    gravest: Mapped[int]
    """The highest level that it has had, as a place in `AlarmLevel`."""
    alarm: Mapped[dict[str, Any]]


class CalendarAddress(Owned):
    """An address of a calendar of due work, known by the hash of its token."""

    __tablename__ = "calendar_addresses"
    __table_args__ = NEVER_REUSE_IDS

    secret_hash: Mapped[str] = mapped_column(unique=True)
    decided_only: Mapped[bool]
