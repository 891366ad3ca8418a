"""E-mail, against aiosmtpd."""

import re
import socket
import ssl
import threading
import time
from contextlib import suppress
from datetime import datetime, timedelta
from email.message import EmailMessage
from zoneinfo import ZoneInfo

import pytest
import trustme
from sqlalchemy import update

from tests.support.notified import PASSWORD, SITES, add_plant, mail_server, plan_two_sites, read, settle
from wearwise.common.errors import InputError
from wearwise.common.settings import Settings
from wearwise.features.notifications import mail
from wearwise.features.notifications.tables import Delivery, Recipient
from wearwise.infra.storage.base import now

only_on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


def subscribe(client, *events, address="ana@example.com", **more):
    return client.post("/subscriptions", json={"address": address, "events": events, **more}).raise_for_status().json()


def arrived(server, mailbox):
    settle(server)
    return mailbox.take()


@only_on_sqlite
def test_alarms_go_at_once_and_together_and_a_stream_of_them_is_gathered(server, api, admin, mailbox):
    add_plant(api)
    subscribe(admin, "alarm.raised")
    read(api, 9, dict.fromkeys(SITES, 2) | {"N-1": 5, "S-1": 5})
    (message,) = arrived(server, mailbox)
    assert (message["Subject"], message.recipients) == ("2 alarms, on N-1, S-1", ["ana@example.com"])
    assert "is past the alarm limit of 4.5" in message.text
    assert "http://wearwise.example/asset?id=N-1" in message.text
    counts = []
    for asset, level in (("N-2", 5), ("N-3", 5), ("S-2", 5), ("N-1", 9)):
        read(api, 5, {asset: level})
        counts.append(len(arrived(server, mailbox)))
    assert counts == [1, 1, 0, 0]
    with server.database.writing() as session:
        session.execute(update(Delivery).filter_by(status="waiting").values(next_attempt_at=now()))
    assert [each["Subject"] for each in arrived(server, mailbox)] == ["2 alarms, on S-2, N-1"]


@only_on_sqlite
def test_users_text_stays_text(server, api, admin, mailbox):
    asset = '<img src=x> =?utf-8?q?a=0ABcc:_eve@example.com?= Öl"'
    add_plant(api)
    api.batch("assets", {"asset": asset, "class": "pump", "name": "<script>\u2028x</script>"})
    subscribe(admin, "alarm.raised")
    read(api, 1, {asset: 5})
    (message,) = arrived(server, mailbox)
    assert (message["Bcc"], message.recipients) == (None, ["ana@example.com"])
    assert message["Subject"].split() == f"Alarm on {asset}".replace("=?", "= ?").split()
    html = message.get_body("html").get_content()
    assert "&lt;img src=x&gt;" in html
    assert not re.search("<img|<script", html)
    for address in ("a@example.com\r\nBcc: eve@example.com", "a@example.com, b@example.com", "Ana", "<a@example.com>"):
        assert admin.post("/subscriptions", json={"address": address, "events": ["digest"]}).status_code == 422


def test_the_digest_comes_once_a_week_and_agrees_with_the_pages(server, api, admin, mailbox):
    plan = plan_two_sites(api)
    overdue, *_ = api.everything("/due-work", site="North")
    api.decide("change", asset=overdue["asset"], component=overdue["component"], due="2025-12-20")
    api.batch("limits", {"class": "pump", "measure": "vibration", "alarm_limit": 4.5, "failure_limit": 7})
    read(api, 1, {overdue["asset"]: 6})
    own = subscribe(admin, "digest", branch=overdue["site"], digest_day="friday", time_zone="Asia/Tokyo")
    subscribe(admin, "digest", address="bo@example.com", branch="South")
    local = datetime.fromisoformat(own["next_digest_at"]).astimezone(ZoneInfo("Asia/Tokyo"))
    assert f"{local:%A %H:%M}" == "Friday 06:00"
    assert arrived(server, mailbox) == []

    with server.database.writing() as session:
        session.execute(update(Recipient).values(next_digest_at=now() - timedelta(days=30)))
    digest, elsewhere = sorted(arrived(server, mailbox), key=lambda message: message["To"])
    assert digest["Subject"].startswith(f"This week in {overdue['site']}: 1 alarm, 1 overdue, ")
    assert overdue["asset"] not in elsewhere.text
    (top,) = api.get(f"/plans/{plan['id']}/ranking", params={"branch": overdue["site"], "limit": 1}).json()["items"]
    assert f"IF NOTHING IS DONE\n- {top['asset']}" in digest.text.replace("\r", "")
    for words in ("made today, as of 1 January 2026", "records have changed", "Due 20 December 2025", "Decide on pump"):
        assert words in digest.text
    assert arrived(server, mailbox) == []
    assert admin.get("/subscriptions").json()["items"][0]["next_digest_at"] == own["next_digest_at"]

    api.decide("accept", **{"class": "pump"})
    admin.post(f"/subscriptions/{own['id']}/digest").raise_for_status()
    (asked_for,) = arrived(server, mailbox)
    assert "Decide on pump" not in asked_for.text


def test_people_confirm_their_own_address_and_get_nothing_once_disabled(server, api, admin, mailbox, signed_in):
    (ana, user), (bo, _) = signed_in("ana"), signed_in("bo")
    add_plant(api)
    path = f"/subscriptions/{subscribe(ana, 'alarm.raised')['id']}"
    read(api, 9, {"N-1": 5})
    (message,) = arrived(server, mailbox)
    code = re.search(r"Your code is (\w+)", message.text)[1]
    assert code not in ana.get("/deliveries").text + ana.get("/subscriptions").text
    assert ana.post(f"{path}/confirmation", json={"code": "guess"}).status_code == 422
    assert bo.post(f"{path}/confirmation", json={"code": code}).status_code == bo.delete(path).status_code == 404
    assert bo.get("/subscriptions").json()["total"] == bo.get("/deliveries").json()["total"] == 0
    assert ana.post(f"{path}/confirmation", json={"code": code}).json()["is_confirmed"]
    assert subscribe(ana, "digest")["is_confirmed"]
    assert ana.post("/subscriptions", json={"address": "ANA@example.com", "events": ["digest"]}).status_code == 409
    read(api, 8, {"N-2": 5})
    assert [each["Subject"] for each in arrived(server, mailbox)] == ["Alarm on N-2"]

    subscribe(admin, "alarm.raised", address="shift@example.com")
    admin.patch(user, json={"disabled": True}).raise_for_status()
    read(api, 7, {"N-3": 5})
    assert [each["To"] for each in arrived(server, mailbox)] == ["shift@example.com"]
    admin.delete(user).raise_for_status()
    assert [each["address"] for each in admin.everything("/subscriptions")] == ["shift@example.com"]


@only_on_sqlite
def test_a_passing_refusal_is_retried_and_a_lasting_one_is_not(server, admin, mailbox):
    path = f"/subscriptions/{subscribe(admin, 'digest')['id']}/test"
    for refusal, status in (("451 Later", "waiting"), ("554 Never", "failed")):
        mailbox.refusal, queued = refusal, admin.post(path).json()
        settle(server)
        delivery = admin.get(f"/deliveries/{queued['id']}").json()
        assert (delivery["status"], delivery["outcome"]) == (status, f"The mail server answered {refusal}")
    mailbox.refusal = None
    admin.post(f"/deliveries/{queued['id']}/resend")
    assert f"<{queued['message_id']}@example.com>" in [each["Message-ID"] for each in arrived(server, mailbox)]


@pytest.fixture
def send(tmp_path):
    settings, message = Settings(tmp_path, outbound_hosts=("127.0.0.1",)), EmailMessage()
    message.set_content("Hello")
    return lambda: mail.send(settings, mail.required_server(settings), message, "ana@example.com")


@pytest.fixture
def certified(monkeypatch):
    """Gives a server's TLS context for a name, from an authority that the client trusts."""
    authority, trusting = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trusting)
    monkeypatch.setattr(mail, "tls_context", lambda: trusting)

    def context_for(name, issuer=authority):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        issuer.issue_cert(name).configure_cert(context)
        return context

    return context_for


@pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")
@pytest.mark.parametrize(("tls", "option"), [("starttls", "tls_context"), ("tls", "ssl_context")])
def test_the_password_goes_only_to_a_server_with_a_good_certificate(monkeypatch, send, certified, tls, option):
    options = {"user": "relay", "auth_required": True, "auth_require_tls": tls == "starttls"}
    for context in (certified("another.invalid"), certified("127.0.0.1", trustme.CA())):
        with mail_server(monkeypatch, tls, **options, **{option: context}) as box:
            assert "certificate verify failed" in send().text
            assert box.logins == []
    with mail_server(monkeypatch, tls, **options, **{option: certified("127.0.0.1")}) as box:
        assert send().is_delivered
        monkeypatch.setenv("WEARWISE_SECRET_SMTP_PASSWORD", "outdated")
        assert send().text == "127.0.0.1 refused the user or the password (535)."
        assert len(box.messages) == 1


def test_starttls_never_falls_back_to_plain_text(monkeypatch, send):
    with mail_server(monkeypatch, "starttls", user="relay", auth_require_tls=False) as box:
        assert "STARTTLS" in send().text
        assert box.logins == box.messages == []


@pytest.mark.parametrize(("piece", "pause"), [(b"2", 0.05), (b"220-" + b"x" * 500 + b"\r\n", 0)], ids=["drip", "flood"])
def test_a_greeting_that_never_ends_is_cut_off(monkeypatch, send, piece, pause):
    def greet():
        with listener.accept()[0] as client, suppress(OSError):
            while client.send(piece):
                time.sleep(pause)

    monkeypatch.setattr(mail, "SECONDS", 0.5 if pause else 600)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        for name, value in {"HOST": "127.0.0.1", "PORT": listener.getsockname()[1], "FROM": "a@example.com"}.items():
            monkeypatch.setenv(f"WEARWISE_SMTP_{name}", str(value))
        threading.Thread(target=greet, daemon=True).start()
        assert re.search("timed out|too slow or too long", send().text)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"HOST": "unlisted.invalid"}, "HOST: unlisted.invalid:587 is not among"),
        ({"TLS": "none", "USER": "relay"}, "never sent in the clear"),
        ({"USER": "relay"}, "needs a password"),
        ({"PASSWORD": PASSWORD}, "PASSWORD is no setting"),
        ({"PORT": "70000"}, "PORT must be"),
        ({"TLS": "maybe"}, "TLS must be"),
        ({"FROM": "Wearwise"}, "FROM must look like"),
    ],
)
def test_a_wrong_setting_is_named(monkeypatch, tmp_path, variables, cause):
    for name, value in ({"HOST": "mail.invalid", "FROM": "a@example.com"} | variables).items():
        monkeypatch.setenv(f"WEARWISE_SMTP_{name}", value)
    with pytest.raises(InputError, match=cause) as refusal:
        mail.mail_server(Settings(tmp_path, outbound_hosts=("mail.invalid",)))
    assert PASSWORD not in refusal.value.message
