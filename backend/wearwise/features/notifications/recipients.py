"""What webhooks and subscriptions share: adding, finding, changing and showing them."""

from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import BaseModel
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from wearwise.common.errors import NotFoundError
from wearwise.features.accounts.roles import Caller
from wearwise.features.notifications import outbox
from wearwise.features.notifications.branches import find_branch
from wearwise.features.notifications.owners import is_open_to, owner_has_access
from wearwise.features.notifications.schemas import DeliveryView
from wearwise.features.notifications.tables import Channel, Delivery, Recipient
from wearwise.infra.journal import feed
from wearwise.infra.storage.database import take_turn

_View = TypeVar("_View", bound=BaseModel)
_NOUNS: dict[Channel, str] = {"webhook": "webhook", "email": "subscription"}


def open_to(caller: Caller, channel: Channel, *, mine: bool = False) -> Select[Recipient]:
    """Those of one channel that the caller may see, oldest first."""
    own = select(Recipient).filter_by(channel=channel).where(is_open_to(Recipient, caller, mine=mine))
    return own.order_by(Recipient.id)


def count(session: Session, query: Select[Any]) -> int:
    """Of its rows, under the turn, so that it holds until the change is made."""
    take_turn(session, "notifications")
    return session.scalar(select(func.count()).select_from(query.subquery())) or 0


def find(session: Session, caller: Caller, channel: Channel, id: int) -> Recipient:
    """Another's is not found."""
    if (recipient := session.scalar(open_to(caller, channel).filter_by(id=id))) is None:
        raise NotFoundError(f"There is no {_NOUNS[channel]} {id}.")
    return recipient


def for_changing(session: Session, caller: Caller, channel: Channel, id: int) -> Recipient:
    """As `find`, under the turn."""
    take_turn(session, "notifications")
    return find(session, caller, channel, id)


def choose(session: Session, recipient: Recipient, events: Sequence[str], branch: str | None, *, enabled: bool) -> None:
    """Sets what a new or a stored recipient is told, and stores it."""
    was_on = bool(recipient.enabled)
    if not (was_on and "alarm.raised" in recipient.events):
        recipient.since = feed.last_number(session)
    recipient.events, recipient.branch, recipient.enabled = list(dict.fromkeys(events)), branch, enabled
    if enabled:
        recipient.paused_until = recipient.last_failure = None
    session.add(recipient)
    session.flush()
    if was_on and not enabled:
        outbox.turn_off(session, recipient)


def view_of(session: Session, recipient: Recipient, view: type[_View]) -> _View:
    """A `WebhookView` or a `SubscriptionView`."""
    problem = recipient.last_failure
    if find_branch(session, recipient.branch) is None:
        problem = f'The records no longer have the branch "{recipient.branch}".'
    if not session.scalar(select(Recipient.id).filter_by(id=recipient.id).where(owner_has_access(Recipient))):
        problem = f"{recipient.created_by} no longer has access."
    columns = {column.key: getattr(recipient, column.key) for column in Recipient.__table__.columns}
    derived = {
        "url": recipient.address,
        "personal": bool(recipient.user_id or recipient.token_id),
        "is_confirmed": recipient.code_hash is None,
        "problem": problem,
    }
    return view.model_validate(columns | recipient.options | derived)


def deliveries() -> Select[*tuple[Any, ...]]:
    """The rows of `DeliveryView`."""
    own = (getattr(Delivery, name) for name in DeliveryView.model_fields if name not in ("channel", "address"))
    return select(*own, Recipient.channel, Recipient.address).join_from(Delivery, Recipient)


def sent_at_once(session: Session, recipient: Recipient, delivery: Delivery) -> DeliveryView:
    """Lets a delivery that someone asked for go ahead of any pause after earlier failures."""
    recipient.paused_until = None
    return DeliveryView.model_validate(session.execute(deliveries().where(Delivery.id == delivery.id)).one()._asdict())
