"""Subscriptions by e-mail: one's own, and for an admin any address."""

import secrets
from datetime import timedelta

from fastapi import APIRouter
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, ThrottledError
from wearwise.features.accounts.access import Viewer
from wearwise.features.accounts.roles import Caller
from wearwise.features.accounts.service import hash_secret
from wearwise.features.notifications import mail, outbox, recipients
from wearwise.features.notifications.announcing import catch_up
from wearwise.features.notifications.branches import refusal, require_branch
from wearwise.features.notifications.digest import next_digest
from wearwise.features.notifications.letters import Letter
from wearwise.features.notifications.owners import OnlyMine, owned_by
from wearwise.features.notifications.schemas import (
    AddressConfirmation,
    DeliveryView,
    NewSubscription,
    SubscriptionChoices,
    SubscriptionView,
)
from wearwise.features.notifications.tables import Delivery, Recipient
from wearwise.infra.journal import feed
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.storage.database import shared_now
from wearwise.infra.storage.paging import Page, page_of
from wearwise.infra.web.dependencies import API, Configured, NumberId, Paging, Store

router = APIRouter(prefix=f"{API}/subscriptions", tags=["notifications"])

_MOST_OF_ONE_CALLER, _MOST_OF_ALL = 20, 1000
_MOST_ASKED_FOR, _WITHIN = 10, timedelta(hours=1)


@router.get("")
def list_subscriptions(caller: Viewer, database: Store, page: Paging, mine: OnlyMine = False) -> Page[SubscriptionView]:
    """The subscriptions by e-mail, oldest first."""
    with database.reading() as session:
        found = session.scalars(recipients.open_to(caller, "email", mine=mine)).all()
        return page_of([_view(session, subscription) for subscription in found], page)


@router.post("", status_code=201)
def add_subscription(
    caller: Viewer, request: NewSubscription, database: Store, settings: Configured, change: KeyedChange
) -> SubscriptionView:
    """Unless the caller is an admin or has confirmed it before, the address is first sent a code to confirm."""
    mail.required_server(settings)
    require_branch(database, request.branch)
    catch_up(database)

    def act(session: Session) -> SubscriptionView:
        is_admin, visible = caller.has("admin"), recipients.open_to(caller, "email")
        if recipients.count(session, visible) >= (most := _MOST_OF_ALL if is_admin else _MOST_OF_ONE_CALLER):
            raise ConflictError(f"There may be {most:,} subscriptions. Remove one first.")
        alike = [each for each in session.scalars(visible) if each.address.lower() == request.address.lower()]
        if any(each.branch == request.branch and set(each.events) & set(request.events) for each in alike):
            raise ConflictError(f"{request.address} is subscribed to that already.")
        owner = owned_by(caller) if request.personal or not is_admin else {}
        subscription = Recipient(channel="email", address=request.address, created_by=caller.name, **owner)
        _choose(session, subscription, request)
        if not is_admin and all(each.code_hash for each in alike):
            _send_code(session, subscription)
        return _view(session, subscription)

    return change.make(act)


@router.put("/{id}")
def change_subscription(
    caller: Viewer, id: NumberId, choices: SubscriptionChoices, database: Store, change: Change
) -> SubscriptionView:
    """Replaces what is sent and when. The address stays."""
    if choices.enabled:
        require_branch(database, choices.branch)

    def act(session: Session) -> SubscriptionView:
        subscription = recipients.for_changing(session, caller, "email", id)
        _choose(session, subscription, choices)
        return _view(session, subscription)

    return change.make(act)


@router.delete("/{id}", status_code=204)
def delete_subscription(caller: Viewer, id: NumberId, change: Change) -> None:
    """Ends a subscription, and deletes its deliveries."""

    def act(session: Session) -> None:
        subscription = recipients.for_changing(session, caller, "email", id)
        change.details["before"] = {"address": subscription.address, "branch": subscription.branch}
        session.delete(subscription)

    change.make(act)


@router.post("/{id}/confirmation")
def confirm_subscription(
    caller: Viewer, id: NumberId, confirmation: AddressConfirmation, change: KeyedChange
) -> SubscriptionView:
    """Shows that the address is the caller's, by the code that it was sent."""

    def act(session: Session) -> SubscriptionView:
        subscription = recipients.for_changing(session, caller, "email", id)
        if subscription.code_hash:
            if subscription.code_hash != hash_secret(confirmation.code.strip().lower()):
                raise refusal("code", "That is not the code in the latest e-mail.")
            subscription.code_hash, subscription.since = None, feed.last_number(session)
            subscription.next_digest_at = next_digest(subscription, shared_now(session))
        return _view(session, subscription)

    return change.make(act)


@router.post("/{id}/test", status_code=201)
def send_test_mail(caller: Viewer, id: NumberId, change: KeyedChange) -> DeliveryView:
    """Queues a test message or, to an address that is not confirmed, a new code."""

    def act(session: Session) -> DeliveryView:
        subscription = _asked_for(session, caller, id)
        if subscription.code_hash:
            return recipients.sent_at_once(session, subscription, _send_code(session, subscription))
        letter = Letter(subject="A test from Wearwise", paragraphs=[f"{caller.name} asked for it. Mail gets through."])
        delivery = outbox.queue(session, subscription, "test", letter.model_dump())
        return recipients.sent_at_once(session, subscription, delivery)

    return change.make(act)


@router.post("/{id}/digest")
def send_digest(caller: Viewer, id: NumberId, change: KeyedChange) -> SubscriptionView:
    """Has a digest sent now, besides the weekly one."""

    def act(session: Session) -> SubscriptionView:
        subscription = _asked_for(session, caller, id)
        if subscription.code_hash or "digest" not in subscription.events:
            raise ConflictError("Only a confirmed subscription to the digest can be sent one.")
        subscription.next_digest_at, subscription.paused_until = shared_now(session), None
        return _view(session, subscription)

    return change.make(act)


def _asked_for(session: Session, caller: Caller, id: int) -> Recipient:
    subscription = recipients.for_changing(session, caller, "email", id)
    if not subscription.enabled:
        raise ConflictError("This subscription is turned off. Turn it on first.")
    recent = select(Delivery.id).filter_by(recipient_id=id).where(Delivery.created_at > shared_now(session) - _WITHIN)
    if not caller.has("admin") and recipients.count(session, recent) >= _MOST_ASKED_FOR:
        raise ThrottledError("This address has been sent enough for one hour.", retry_after=_WITHIN.seconds)
    return subscription


def _choose(session: Session, subscription: Recipient, choices: SubscriptionChoices) -> None:
    subscription.options = choices.model_dump(include={"digest_day", "time_zone"})
    recipients.choose(session, subscription, choices.events, choices.branch, enabled=choices.enabled)
    subscription.next_digest_at = next_digest(subscription, shared_now(session))


def _send_code(session: Session, subscription: Recipient) -> Delivery:
    code = secrets.token_hex(6)
    subscription.code_hash = hash_secret(code)
    paragraphs = [
        f"Your code is {code}",
        "Enter it in Wearwise, under Your account. If you did not ask for it, do nothing: you will be sent no more.",
    ]
    letter = Letter(subject="Confirm your address for Wearwise", paragraphs=paragraphs)
    return outbox.queue(session, subscription, "confirmation", letter.model_dump())


def _view(session: Session, subscription: Recipient) -> SubscriptionView:
    return recipients.view_of(session, subscription, SubscriptionView)
