"""Webhooks, subscriptions, deliveries and calendar addresses over REST."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Field

from wearwise.common.schema import Schema
from wearwise.features.notifications.mail import checked_address
from wearwise.features.notifications.tables import Channel, DeliveryStatus, MailEvent, MessageType, WebhookEvent
from wearwise.infra.outbound.secrets import SecretName
from wearwise.infra.queue.cron import TimeZone
from wearwise.infra.storage.base import Timestamp
from wearwise.infra.web.dependencies import STORABLE, Text

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_Branch = Annotated[Text | None, Field(description="Only this site, location or asset. Null: the whole plant.")]


class WebhookRequest(Schema):
    """Where to post which events, and what to sign them with."""

    name: str = Field(pattern=STORABLE, min_length=1, max_length=100)
    url: Text = Field(description="On a host that the operator has listed. It is stored, so keep secrets out of it.")
    events: list[WebhookEvent] = Field(min_length=1, max_length=20)
    signing_keys: list[SecretName] = Field(min_length=1, max_length=3, description="Each signs every message.")
    branch: _Branch = None
    enabled: bool = True


class _RecipientView(BaseModel):
    id: int
    branch: str | None
    enabled: bool
    created_by: str
    created_at: Timestamp
    problem: str | None = Field(description="Why its messages are not arriving, if that is known.")


class WebhookView(_RecipientView):
    """A webhook."""

    name: str
    url: str
    events: list[WebhookEvent]
    signing_keys: list[str]


class SubscriptionChoices(Schema):
    """What is sent to an e-mail address, and when."""

    events: list[MailEvent] = Field(min_length=1, max_length=20)
    branch: _Branch = None
    digest_day: Weekday = Field("monday", description="The digest is sent at 06:00 on this day.")
    time_zone: TimeZone = "UTC"
    enabled: bool = True


class NewSubscription(SubscriptionChoices):
    """An e-mail address, with what is sent to it."""

    address: Annotated[str, Field(max_length=254), AfterValidator(checked_address)]
    personal: bool = Field(False, description="Whether it ends with the caller's account. Only an admin's need not.")


class SubscriptionView(_RecipientView):
    """A subscription by e-mail."""

    address: str
    events: list[MailEvent]
    digest_day: Weekday
    time_zone: str
    personal: bool
    is_confirmed: bool = Field(description="Until it is, the address gets nothing but its code.")
    next_digest_at: Timestamp | None


class AddressConfirmation(Schema):
    """The code that was sent to an address."""

    code: str = Field(max_length=100)


class DeliveryView(BaseModel):
    """One message to one webhook or address."""

    id: int
    recipient_id: int = Field(description="That of the webhook or the subscription.")
    channel: Channel
    address: str
    message_id: str = Field(description="The `webhook-id`, or the start of the Message-ID. A resend keeps it.")
    type: MessageType
    status: DeliveryStatus
    created_at: Timestamp
    attempts: int
    last_attempt_at: Timestamp | None
    next_attempt_at: Timestamp | None
    outcome: str | None = Field(description="Of the last attempt.")


class DeliveryDetail(DeliveryView):
    """A delivery with what it says."""

    payload: dict[str, Any]


class NotificationSetup(BaseModel):
    """What the operator has set up."""

    can_send_mail: bool
    has_public_url: bool = Field(description="Without one, messages have no links.")
    signing_keys: list[str] = Field(description="The secrets that can sign webhooks. Only an admin is given any.")
    hosts: list[str] = Field(description="Those that may be contacted. Only an admin is given any.")


class NewCalendarAddress(Schema):
    """Which due work a calendar shows."""

    branch: _Branch = None
    decided_only: bool = Field(False, description="Leave out work that is only proposed.")


class CalendarAddressView(BaseModel):
    """A calendar address, without its token."""

    id: int
    branch: str | None
    decided_only: bool
    created_by: str
    created_at: Timestamp


class IssuedCalendarAddress(CalendarAddressView):
    """A new calendar address."""

    url: str = Field(description="Shown only this once. Anyone who has it can read this calendar.")


class AlarmCheckResult(BaseModel):
    """What a check of the readings found."""

    standing: int
    new: int


EXAMPLES: dict[str, Any] = {
    "WebhookRequest": {
        "name": "CMMS",
        "url": "https://cmms.example.com/hooks/wearwise",
        "events": ["work.due", "alarm.raised"],
        "signing_keys": ["cmms_hook"],
    },
    "NewSubscription": {"address": "ana@example.com", "events": ["alarm.raised", "digest"], "branch": "North"},
    "SubscriptionChoices": {"events": ["digest"], "digest_day": "friday", "time_zone": "Europe/Berlin"},
    "AddressConfirmation": {"code": "from the e-mail"},
    "NewCalendarAddress": {"branch": "North"},
}
"""For the OpenAPI document, by the name of the schema."""
