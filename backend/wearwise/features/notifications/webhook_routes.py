"""Webhooks, which admins manage."""

from fastapi import APIRouter
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, InputError
from wearwise.common.settings import Settings
from wearwise.features.accounts.access import Admin
from wearwise.features.notifications import outbox, recipients, webhook
from wearwise.features.notifications.announcing import catch_up
from wearwise.features.notifications.branches import refusal, require_branch
from wearwise.features.notifications.notifier import MOST_WEBHOOKS
from wearwise.features.notifications.schemas import DeliveryView, WebhookRequest, WebhookView
from wearwise.features.notifications.tables import Recipient
from wearwise.infra.journal.change import Change, KeyedChange
from wearwise.infra.outbound.allowed import require_address
from wearwise.infra.storage.database import Database, shared_now
from wearwise.infra.storage.paging import Page, page_of
from wearwise.infra.web.dependencies import API, Configured, NumberId, Paging, Store
from wearwise.infra.web.versions import ExpectedVersion, Version

router = APIRouter(prefix=f"{API}/webhooks", tags=["notifications"])


@router.get("")
def list_webhooks(caller: Admin, database: Store, page: Paging) -> Page[WebhookView]:
    """The webhooks, oldest first."""
    with database.reading() as session:
        hooks = session.scalars(recipients.open_to(caller, "webhook")).all()
        return page_of([recipients.view_of(session, hook, WebhookView) for hook in hooks], page)


@router.post("", status_code=201)
def add_webhook(
    caller: Admin, request: WebhookRequest, database: Store, settings: Configured, change: KeyedChange
) -> WebhookView:
    """It is told of what happens from now on."""
    _prepare(database, settings, request)

    def act(session: Session) -> WebhookView:
        if recipients.count(session, recipients.open_to(caller, "webhook")) >= MOST_WEBHOOKS:
            raise ConflictError(f"There may be {MOST_WEBHOOKS} webhooks. Remove one first.")
        return _stored(session, Recipient(channel="webhook", created_by=caller.name), request)

    return change.make(act)


@router.get("/{id}")
def read_webhook(caller: Admin, id: NumberId, database: Store, version: Version) -> WebhookView:
    """One webhook, with an ETag for `If-Match`."""
    with database.reading() as session:
        hook = recipients.find(session, caller, "webhook", id)
        version.tagged(_request_of(hook))
        return recipients.view_of(session, hook, WebhookView)


@router.put("/{id}")
def change_webhook(
    caller: Admin,
    id: NumberId,
    request: WebhookRequest,
    database: Store,
    settings: Configured,
    change: Change,
    version: ExpectedVersion,
) -> WebhookView:
    """Replaces its settings. Turning it off gives up the messages that are waiting."""
    if request.enabled:
        _prepare(database, settings, request)

    def act(session: Session) -> WebhookView:
        hook = recipients.for_changing(session, caller, "webhook", id)
        change.details["before"] = version.require(_request_of(hook)).model_dump()
        # One that is off is not checked, so that it can be turned off whatever has become of its host or its keys.
        if not request.enabled and (request.url, request.signing_keys) != (hook.address, hook.options["signing_keys"]):
            _check(settings, request)
        view = _stored(session, hook, request)
        version.tagged(_request_of(hook))
        return view

    return change.make(act)


@router.delete("/{id}", status_code=204)
def delete_webhook(caller: Admin, id: NumberId, change: Change) -> None:
    """Deletes a webhook with its deliveries."""

    def act(session: Session) -> None:
        hook = recipients.for_changing(session, caller, "webhook", id)
        change.details["before"] = _request_of(hook).model_dump()
        session.delete(hook)

    change.make(act)


@router.post("/{id}/test", status_code=201)
def send_test_webhook(caller: Admin, id: NumberId, change: KeyedChange) -> DeliveryView:
    """Queues a message of the type `test`."""

    def act(session: Session) -> DeliveryView:
        hook = recipients.for_changing(session, caller, "webhook", id)
        if not hook.enabled:
            raise ConflictError("This webhook is turned off. Turn it on first.")
        payload = webhook.payload("test", shared_now(session), {"by": caller.name})
        return recipients.sent_at_once(session, hook, outbox.queue(session, hook, "test", payload))

    return change.make(act)


def _prepare(database: Database, settings: Settings, request: WebhookRequest) -> None:
    _check(settings, request)
    require_branch(database, request.branch)
    catch_up(database)


def _check(settings: Settings, request: WebhookRequest) -> None:
    field = "url"
    try:
        require_address(settings, request.url)
        field = "signing_keys"
        for name in request.signing_keys:
            webhook.signing_key(settings, name)
    except InputError as error:
        raise refusal(field, error.message) from None


def _stored(session: Session, hook: Recipient, request: WebhookRequest) -> WebhookView:
    hook.address, hook.options = request.url, request.model_dump(include={"name", "signing_keys"})
    recipients.choose(session, hook, request.events, request.branch, enabled=request.enabled)
    return recipients.view_of(session, hook, WebhookView)


def _request_of(hook: Recipient) -> WebhookRequest:
    chosen = {"url": hook.address, "events": hook.events, "branch": hook.branch, "enabled": hook.enabled}
    return WebhookRequest.model_validate(chosen | hook.options)
