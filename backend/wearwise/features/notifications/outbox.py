"""The deliveries: queueing, claiming, retrying and forgetting them. Whoever writes takes the turn "notifications"."""

import random
import secrets
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, delete, func, or_, select, update
from sqlalchemy.orm import Session, aliased

from wearwise.features.notifications.owners import owner_has_access
from wearwise.features.notifications.tables import UNSETTLED, Channel, Delivery, MessageType, Recipient
from wearwise.infra.storage.database import shared_now, take_turn

RETRY_SECONDS = (5, 60, 300, 1800, 7200, 18_000, 28_800, 36_000)
"""The waits after each failed attempt, which come to 26 hours."""
LEASE = timedelta(seconds=90)
"""Longer than any attempt can take."""
STALE_AFTER = timedelta(days=2)
KEPT_FOR, MOST_KEPT = timedelta(days=30), 1000
_JITTER = 0.1
_LONGEST_PAUSE_ASKED, _LONGEST_PAUSE_UNASKED = 86_400, 60


class Outcome(NamedTuple):
    """How an attempt went."""

    text: str
    is_delivered: bool = False
    is_final: bool = False
    """Whether trying again would be of no use."""
    is_gone: bool = False
    """Whether the recipient wants no more messages at all."""
    is_overloaded: bool = False
    """Whether its other messages should wait too."""
    retry_after: float | None = None
    """In seconds, as the recipient asked."""


class Claim(NamedTuple):
    """A delivery that one sender holds, with its recipient. Both are detached from their session."""

    delivery: Delivery
    recipient: Recipient
    payload: dict[str, Any]


def listening() -> Select[Recipient]:
    """The recipients that are told of events."""
    return select(Recipient).where(Recipient.enabled, Recipient.code_hash.is_(None), owner_has_access(Recipient))


def queue(session: Session, recipient: Recipient, type: MessageType, payload: dict[str, Any]) -> Delivery:
    """Adds a message, which is sent once the transaction has committed."""
    moment = shared_now(session)
    delivery = Delivery(
        recipient_id=recipient.id, message_id=f"msg_{secrets.token_hex(16)}", type=type, payload=payload
    )
    delivery.created_at = moment
    requeue(delivery, moment)
    session.add(delivery)
    session.flush()
    return delivery


def requeue(delivery: Delivery, moment: datetime) -> None:
    """Starts its attempts afresh."""
    delivery.status, delivery.attempts = "waiting", 0
    delivery.queued_at = delivery.next_attempt_at = moment


def due_recipients(session: Session) -> list[tuple[int, Channel]]:
    """Those with a message to send now, the one that has waited longest first."""
    query = _due(select(Recipient.id, Recipient.channel), shared_now(session)).group_by(Recipient.id, Recipient.channel)
    return [(id, channel) for id, channel in session.execute(query.order_by(func.min(Delivery.next_attempt_at)))]


def claim(session: Session, recipient_id: int) -> Claim | None:
    """The recipient's oldest message that is due, unless another is on its way there."""
    take_turn(session, "notifications")
    moment = shared_now(session)
    query = _due(select(Delivery, Recipient), moment).where(Recipient.id == recipient_id)
    if (row := session.execute(query.order_by(Delivery.id).limit(1)).first()) is None:
        return None
    delivery, recipient = row
    delivery.status, delivery.next_attempt_at, delivery.last_attempt_at = "sending", moment + LEASE, moment
    delivery.attempts += 1
    return Claim(delivery, recipient, delivery.payload)


def _due(query: Select[*tuple[Any, ...]], moment: datetime) -> Select[*tuple[Any, ...]]:
    other = aliased(Delivery)
    busy = select(other.recipient_id).where(other.status == "sending", other.next_attempt_at > moment)
    return query.join_from(Delivery, Recipient).where(
        Delivery.status.in_(UNSETTLED),
        Delivery.next_attempt_at <= moment,
        Delivery.queued_at > moment - STALE_AFTER,
        Recipient.enabled,
        owner_has_access(Recipient),
        or_(Recipient.paused_until.is_(None), Recipient.paused_until <= moment),
        Recipient.id.not_in(busy),
    )


def settle(session: Session, claimed: Delivery, outcome: Outcome) -> None:
    """Records an attempt, unless the delivery has since been deleted or taken over."""
    take_turn(session, "notifications")
    delivery = session.get(Delivery, claimed.id)
    if delivery is None or (delivery.status, delivery.last_attempt_at) != ("sending", claimed.last_attempt_at):
        return
    recipient, moment = session.get_one(Recipient, delivery.recipient_id), shared_now(session)
    delivery.outcome, delivery.next_attempt_at = outcome.text, None
    recipient.last_failure = None if outcome.is_delivered else outcome.text
    wait = RETRY_SECONDS[min(delivery.attempts, len(RETRY_SECONDS)) - 1] * random.uniform(1 - _JITTER, 1 + _JITTER)
    if outcome.retry_after is not None:
        asked = min(outcome.retry_after, _LONGEST_PAUSE_ASKED)
        recipient.paused_until, wait = moment + timedelta(seconds=asked), max(wait, asked)
    elif outcome.is_overloaded:
        recipient.paused_until = moment + timedelta(seconds=min(wait, _LONGEST_PAUSE_UNASKED))

    if outcome.is_delivered:
        delivery.status = "delivered"
    elif outcome.is_final or outcome.is_gone or delivery.attempts > len(RETRY_SECONDS):
        delivery.status = "failed"
    else:
        delivery.status, delivery.next_attempt_at = "waiting", moment + timedelta(seconds=wait)
    if outcome.is_gone:
        turn_off(session, recipient)


def turn_off(session: Session, recipient: Recipient) -> None:
    """What is waiting for it is given up, so that none of that comes in a rush when it is turned on again."""
    recipient.enabled = False
    give_up(session, "Not sent, as it was turned off.", Delivery.recipient_id == recipient.id)


def give_up(session: Session, why: str, *conditions: ColumnElement[bool]) -> None:
    """Marks the unsettled deliveries that meet the conditions as failed. They can still be sent again by hand."""
    unsettled = update(Delivery).where(Delivery.status.in_(UNSETTLED), *conditions)
    session.execute(unsettled.values(status="failed", outcome=why, next_attempt_at=None))


def tidy(session: Session) -> None:
    """Gives up stale deliveries, and deletes the old ones and those past the most that a recipient keeps."""
    take_turn(session, "notifications")
    moment = shared_now(session)
    give_up(session, f"Not sent within {STALE_AFTER.days} days.", Delivery.queued_at <= moment - STALE_AFTER)
    place = func.row_number().over(partition_by=Delivery.recipient_id, order_by=Delivery.id.desc()).label("place")
    placed = select(Delivery.id, place).subquery()
    is_surplus = Delivery.id.in_(select(placed.c.id).where(placed.c.place > MOST_KEPT))
    is_old = Delivery.queued_at < moment - KEPT_FOR
    session.connection().execute(delete(Delivery).where(Delivery.status.not_in(UNSETTLED), is_old | is_surplus))


def plain(text: str, most: int = 300) -> str:
    """Another system's words on one short line, which any database can store."""
    return " ".join("".join(each if each.isprintable() else " " for each in text[: 10 * most]).split())[:most]
