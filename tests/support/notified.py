"""Receivers of webhooks and mail on loopback, and a small plant whose readings raise alarms."""

from base64 import b64encode
from contextlib import contextmanager
from datetime import date, timedelta
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from sqlalchemy import select
from standardwebhooks import Webhook

from tests.support.server import eventually
from tests.support.services import free_port
from wearwise.features.notifications import alarms, outbox
from wearwise.features.notifications.announcing import announce
from wearwise.features.notifications.digest import queue_digests
from wearwise.features.notifications.tables import Delivery

KEYS = {name: "whsec_" + b64encode(name.encode() * 12).decode() for name in ("old", "new")}
PASSWORD = "the relay's password"
TODAY = date.today()


def add_webhook(admin, receiver, *events, **more):
    request = {"name": "CMMS", "url": f"{receiver.address}/hook", "events": events, "signing_keys": ["new"]}
    return admin.post("/webhooks", json=request | more).raise_for_status().json()


def verified(request, key="new"):
    """Its payload, if the specification's own library accepts the signature."""
    return Webhook(KEYS[key]).verify(request.body, dict(request.headers))


def settle(server):
    """Waits until all that has happened has been told, but for what waits for a later attempt."""

    def is_settled():
        with server.database.reading() as session:
            if alarms.is_behind(session) and session.scalar(outbox.listening().limit(1)):
                return False
        announce(server.database)
        queue_digests(server.database)
        with server.database.reading() as session:
            return not outbox.due_recipients(session) and not session.scalar(
                select(Delivery).filter_by(status="sending")
            )

    eventually(is_settled)


def told(server, receiver):
    """The payloads since the last call."""
    settle(server)
    requests, receiver.requests[:] = receiver.requests[:], []
    return [verified(request) for request in requests]


def add_plant(api):
    api.batch("assets", *({"asset": asset, "class": "pump", "site": site} for asset, site in SITES.items()))
    api.batch("limits", {"class": "pump", "measure": "vibration", "alarm_limit": 4.5, "failure_limit": 7})


SITES = {"N-1": "North", "N-2": "North", "N-3": "North", "S-1": "South", "S-2": "South"}


def read(api, days_ago, levels):
    day = str(TODAY - timedelta(days=days_ago))
    readings = [{"external_id": f"{day} {asset}", "asset": asset, "value": level} for asset, level in levels.items()]
    api.batch("readings", *(reading | {"date": day, "measure": "vibration"} for reading in readings))


def plan_two_sites(api):
    """The sample plant, with its pumps at North and its fans at South."""
    api.upload_sample_plant()
    sites = {each["asset"]: "North" if each["class"] == "pump" else "South" for each in api.everything("/assets")}
    api.batch("assets", *({"asset": asset, "site": site} for asset, site in sites.items()))
    return api.plan()


class _Mailbox:
    def __init__(self):
        self.messages, self.logins, self.refusal = [], [], None

    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        if self.refusal:
            return self.refusal
        message = message_from_bytes(envelope.content, policy=policy.default)
        message.recipients, message.text = envelope.rcpt_tos, message.get_body("plain").get_content()
        self.messages.append(message)
        return "250 OK"

    def check(self, _server, _session, _envelope, _mechanism, login):
        self.logins.append(login)
        return AuthResult(success=login == (b"relay", PASSWORD.encode()), handled=False)

    def take(self):
        messages, self.messages = self.messages, []
        return messages


@contextmanager
def mail_server(monkeypatch, tls="none", user="", **options):
    """aiosmtpd, named in the settings."""
    box, port = _Mailbox(), free_port()
    controller = Controller(box, "127.0.0.1", port, authenticator=box.check, server_hostname="relay", **options)
    variables = {"HOST": "127.0.0.1", "PORT": port, "TLS": tls, "FROM": "Wearwise <ww@example.com>", "USER": user}
    for name, value in variables.items():
        monkeypatch.setenv(f"WEARWISE_SMTP_{name}", str(value))
    monkeypatch.setenv("WEARWISE_SECRET_SMTP_PASSWORD", PASSWORD)
    controller.start()
    try:
        yield box
    finally:
        controller.stop()
