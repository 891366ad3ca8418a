"""The log of deliveries, and what the operator has set up. The router has all of the feature's routes."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.features.accounts.access import Admin, Viewer
from wearwise.features.notifications import (
    calendar_routes,
    mail,
    outbox,
    recipients,
    subscription_routes,
    webhook,
    webhook_routes,
)
from wearwise.features.notifications.owners import is_open_to
from wearwise.features.notifications.schemas import DeliveryDetail, DeliveryView, NotificationSetup
from wearwise.features.notifications.tables import Delivery, DeliveryStatus, Recipient
from wearwise.infra.journal.change import KeyedChange
from wearwise.infra.storage.database import shared_now, take_turn
from wearwise.infra.storage.paging import Page
from wearwise.infra.web.dependencies import API, Configured, NumberId, Paging, Store
from wearwise.infra.web.lists import Listing, ListView, by_name

OPEN_PATHS = calendar_routes.OPEN_PATHS
_own = APIRouter(prefix=API, tags=["notifications"])
_LOG = Listing(
    keys=[Delivery.id],
    newest_first=True,
    searched=[Recipient.address, Delivery.type, Delivery.message_id, Delivery.outcome],
    sortable=by_name(Recipient.address, Delivery.type, Delivery.status, Delivery.created_at),
    dated=Delivery.created_at,
)


@_own.get("/notification-setup")
def read_notification_setup(caller: Viewer, settings: Configured) -> NotificationSetup:
    """Whether mail can be sent, and what webhooks can use."""
    is_admin = caller.has("admin")
    return NotificationSetup(
        can_send_mail=mail.mail_server(settings) is not None,
        has_public_url=settings.public_url is not None,
        signing_keys=webhook.signing_key_names(settings) if is_admin else [],
        hosts=list(settings.outbound_hosts) if is_admin else [],
    )


@_own.get("/deliveries")
def list_deliveries(
    caller: Viewer,
    database: Store,
    page: Paging,
    view: Annotated[ListView, Depends(_LOG.parameters())],
    recipient: Annotated[int | None, Query(ge=0, lt=2**31, description="A webhook's or a subscription's id.")] = None,
    status: DeliveryStatus | None = None,
) -> Page[DeliveryView]:
    """The log of webhooks and e-mails, newest first. Anyone but an admin sees only their own."""
    query = recipients.deliveries().where(is_open_to(Recipient, caller))
    query = query if recipient is None else query.where(Delivery.recipient_id == recipient)
    with database.reading() as session:
        return view.page(session, query.where(Delivery.status == status) if status else query, page, item=DeliveryView)


@_own.get("/deliveries/{id}")
def read_delivery(_: Admin, id: NumberId, database: Store) -> DeliveryDetail:
    """One delivery, with what it says."""
    with database.reading() as session:
        _find(session, id)
        row = session.execute(recipients.deliveries().add_columns(Delivery.payload).where(Delivery.id == id)).one()
        return DeliveryDetail.model_validate(row._asdict())


@_own.post("/deliveries/{id}/resend")
def resend_delivery(_: Admin, id: NumberId, change: KeyedChange) -> DeliveryView:
    """Sends it again now, with the same id and content, and retries it afresh if that fails."""

    def act(session: Session) -> DeliveryView:
        take_turn(session, "notifications")
        delivery = _find(session, id)
        recipient = session.get_one(Recipient, delivery.recipient_id)
        if not recipient.enabled:
            raise ConflictError("Its webhook or subscription is turned off. Turn that on first.")
        if delivery.status != "sending":
            outbox.requeue(delivery, shared_now(session))
        return recipients.sent_at_once(session, recipient, delivery)

    return change.make(act)


def _find(session: Session, id: int) -> Delivery:
    if (delivery := session.get(Delivery, id)) is None:
        raise NotFoundError(f"There is no delivery {id}. The log keeps them for {outbox.KEPT_FOR.days} days at most.")
    return delivery


router = APIRouter()
for _part in (_own, webhook_routes.router, subscription_routes.router, calendar_routes.router):
    router.include_router(_part)
