"""Webhooks by the Standard Webhooks specification, version 1.0.0: their payloads, signatures and replies."""

import hmac
import json
import time
from base64 import b64decode, b64encode
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import httpx

from wearwise.common.errors import InputError
from wearwise.common.settings import Settings
from wearwise.features.notifications.outbox import Claim, Outcome, plain
from wearwise.features.notifications.tables import MessageType
from wearwise.infra.outbound.http import Limits, RemoteError, client, seconds_asked_for
from wearwise.infra.outbound.secrets import read_secret, secret_names, without_secrets

MOST_BYTES = 20_000
MOST_ITEMS = 5000
"""Of one event. Any more are only counted."""
LIMITS = Limits(most_bytes=2**20, seconds=20)
_ENVELOPE_BYTES = 300
_LONGEST_TEXT = 300
_KEY_PREFIX, _KEY_BYTES = "whsec_", range(24, 65)
_OVERLOADED = (429, 502, 503, 504)


def payload(type: MessageType, at: datetime, data: Mapping[str, Any]) -> dict[str, Any]:
    """A message about one thing. `at` is in UTC."""
    return {"type": type, "timestamp": f"{at.isoformat()}Z", "data": _shortened(data)}


def payloads(type: MessageType, at: datetime, items: Sequence[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    """As few messages as hold the items within `MOST_BYTES` each."""
    parts: list[list[dict[str, Any]]] = []
    room = offset = 0
    for item in map(_shortened, items[:MOST_ITEMS]):
        if (size := len(_encoded(item)) + 1) > room:
            parts.append([])
            room = MOST_BYTES - _ENVELOPE_BYTES
        parts[-1].append(item)
        room -= size
    for part in parts:
        yield payload(type, at, {"items": part, "offset": offset, "total": len(items)})
        offset += len(part)


def _shortened(data: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value[:_LONGEST_TEXT] if isinstance(value, str) else value for name, value in data.items()}


def _encoded(data: Mapping[str, Any]) -> bytes:
    return json.dumps(data, ensure_ascii=False, separators=(",", ":")).encode(errors="replace")


def signing_key(settings: Settings, name: str) -> bytes:
    """Raises `InputError` unless the secret is set and is such a key, so that no password can be used as one."""
    secret = read_secret(settings, name).strip()
    with suppress(ValueError):
        key = b64decode(secret.removeprefix(_KEY_PREFIX), validate=True)
        if secret.startswith(_KEY_PREFIX) and len(key) in _KEY_BYTES:
            return key
    raise InputError(f"The secret {name} is no signing key. That is {_KEY_PREFIX} and 24 to 64 random bytes in base64.")


def signing_key_names(settings: Settings) -> list[str]:
    """The secrets that are signing keys."""
    names = []
    for name in secret_names(settings):
        with suppress(InputError):
            signing_key(settings, name)
            names.append(name)
    return names


def send(settings: Settings, claim: Claim) -> Outcome:
    """One attempt. Raises `InputError` if the host is no longer listed, or none of the keys is set."""
    names = [name for name in claim.recipient.options["signing_keys"] if name in signing_key_names(settings)]
    if not names:
        raise InputError("None of its signing keys is set any more.")
    keys = [signing_key(settings, name) for name in names]
    message_id, timestamp, body = claim.delivery.message_id, str(int(time.time())), _encoded(claim.payload)
    signed = f"{message_id}.{timestamp}.".encode() + body
    headers = {
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(f"v1,{b64encode(hmac.digest(key, signed, 'sha256')).decode()}" for key in keys),
    }
    try:
        with client(settings, LIMITS, follow_redirects=False) as http:
            reply = http.post(claim.recipient.address, content=body, headers=headers)
    except RemoteError as error:
        return Outcome(error.message, is_overloaded=True)
    status = f"{reply.status_code} {httpx.codes.get_reason_phrase(reply.status_code)}".strip()
    if reply.is_success:
        return Outcome(status, is_delivered=True)
    if reply.status_code == httpx.codes.GONE:
        return Outcome(f"{status}, so the webhook was turned off.", is_gone=True)
    if reply.is_redirect:
        return Outcome(f"{status}. Redirects are not followed: give the webhook its new address.")
    words = without_secrets(settings, reply.content.decode(errors="replace"))
    for key in keys:
        words = words.replace(b64encode(key).decode().rstrip("="), "[secret]")
    return Outcome(
        ": ".join(filter(None, [status, plain(words)])),
        is_overloaded=reply.status_code in _OVERLOADED,
        retry_after=seconds_asked_for(reply),
    )
