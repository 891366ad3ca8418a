"""Retries, the log, several servers, restarts and restores."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from tests.support.notified import KEYS, add_webhook, settle, told, verified
from tests.support.server import InProcessServer, command, eventually
from tests.support.stand_ins import stand_in
from wearwise.common.settings import Settings
from wearwise.features.notifications import outbox
from wearwise.features.notifications.announcing import announce, catch_up
from wearwise.features.notifications.notifier import send_next
from wearwise.features.notifications.tables import Delivery, Recipient
from wearwise.infra.journal import feed
from wearwise.infra.storage.base import now
from wearwise.infra.storage.database import Database

only_on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


class Bench:
    """One webhook on a database with no server, so that the test makes each attempt."""

    def __init__(self, settings, database, receiver):
        self.settings, self.database = replace(settings, outbound_hosts=(receiver.host,)), database
        catch_up(database)
        options = {"name": "CMMS", "signing_keys": ["new"]}
        self.hook = Recipient(
            channel="webhook", address=receiver.address, events=["scenario.approved"], options=options
        )
        self.hook.enabled, self.hook.since, self.hook.created_by = True, 0, "admin"
        with database.writing() as session:
            session.add(self.hook)

    def happen(self, count=1):
        with self.database.writing() as session:
            for number in range(count):
                feed.note_approval(session, "scenarios", {"id": number})

    def attempt(self):
        announce(self.database)
        return send_next(self.database, self.settings, self.hook.id)

    def deliveries(self):
        with self.database.reading() as session:
            return session.scalars(select(Delivery).order_by(Delivery.id)).all()

    def skip_the_wait(self):
        with self.database.writing() as session:
            session.execute(update(Delivery).values(next_attempt_at=now() - timedelta(seconds=1)))
            session.execute(update(Recipient).values(paused_until=None))


@pytest.fixture
def bench(empty_settings, database, receiver):
    return Bench(empty_settings, database, receiver)


def test_a_failing_message_is_tried_for_a_day_with_one_id_and_no_key_is_logged(bench, receiver, caplog):
    bare = KEYS["new"].removeprefix("whsec_")
    receiver.respond = lambda request: request.answer(500, f"Not\x00by {KEYS['new']} or {bare}".encode())
    bench.happen()
    waits = []
    while bench.attempt():
        assert not bench.attempt()
        if (delivery := bench.deliveries()[0]).next_attempt_at:
            waits.append((delivery.next_attempt_at - delivery.last_attempt_at).total_seconds())
            bench.skip_the_wait()
    assert waits == sorted(waits)
    assert 23 < sum(waits) / 3600 < 29
    assert (delivery.status, delivery.outcome) == ("failed", "500 Internal Server Error: Not by [secret] or [secret]")
    assert bare not in caplog.text
    assert len(receiver.requests) == 9
    assert len({(each.headers["webhook-id"], each.body) for each in receiver.requests if verified(each)}) == 1


def test_retry_after_holds_back_all_messages_and_gone_turns_the_webhook_off(bench, receiver):
    receiver.respond = lambda request: request.answer(429, Retry_After=3600)
    bench.happen(2)
    assert bench.attempt()
    assert not bench.attempt()
    first, _ = bench.deliveries()
    assert (first.next_attempt_at - first.last_attempt_at).total_seconds() == pytest.approx(3600, abs=30)
    receiver.respond = lambda request: request.answer(410)
    bench.skip_the_wait()
    assert bench.attempt()
    bench.happen()
    assert not bench.attempt()
    assert [each.status for each in bench.deliveries()] == ["failed", "failed"]


def test_no_redirect_is_followed_nor_a_host_contacted_that_is_no_longer_listed(bench, receiver):
    receiver.respond = lambda request: request.answer(307, Location="/elsewhere")
    bench.happen()
    bench.attempt()
    assert "Redirects are not followed" in bench.deliveries()[0].outcome
    bench.settings = replace(bench.settings, outbound_hosts=())
    bench.skip_the_wait()
    bench.attempt()
    assert "WEARWISE_OUTBOUND_HOSTS" in bench.deliveries()[0].outcome
    assert [each.path for each in receiver.requests] == ["/"]


def test_servers_that_race_send_each_message_once_and_in_order(bench, receiver):
    def serve(_):
        with closing(Database(bench.settings)) as own:
            start.wait()
            announce(own)
            while send_next(own, bench.settings, bench.hook.id):
                pass

    bench.happen(20)
    start = threading.Barrier(3)
    with ThreadPoolExecutor(3) as servers:
        list(servers.map(serve, range(3)))
    assert [verified(each)["data"]["id"] for each in receiver.requests] == list(range(20))


def test_a_new_server_sends_what_one_that_died_had_claimed_or_not_yet_queued(bench, receiver):
    bench.happen()
    announce(bench.database)
    with bench.database.writing() as session:
        claimed = outbox.claim(session, bench.hook.id).delivery
    assert not bench.attempt()
    bench.happen()
    bench.skip_the_wait()
    with InProcessServer(bench.settings):
        eventually(lambda: [each.status for each in bench.deliveries()] == ["delivered"] * 2)
    assert receiver.requests[0].headers["webhook-id"] == claimed.message_id
    with bench.database.writing() as session:
        outbox.settle(session, claimed, outbox.Outcome("Too late"))
    assert bench.deliveries()[0].status == "delivered"


def test_the_log_is_bounded_in_age_and_length_and_stale_messages_are_not_sent(bench, monkeypatch):
    monkeypatch.setattr(outbox, "MOST_KEPT", 3)
    bench.happen(6)
    announce(bench.database)
    ids = [each.id for each in bench.deliveries()]
    with bench.database.writing() as session:
        for id, days in zip(ids, (0, 3, 3, 31, 3, 3), strict=True):
            session.get(Delivery, id).queued_at = now() - timedelta(days=days)
        outbox.tidy(session)
    assert [(each.id, each.status) for each in bench.deliveries()] == [
        (ids[0], "waiting"),
        (ids[4], "failed"),
        (ids[5], "failed"),
    ]


@pytest.mark.parametrize("empty_settings", ["sqlite"], indirect=True)
def test_a_restored_backup_sends_nothing_old_and_holds_no_key(bench, receiver, tmp_path):
    bench.happen(2)
    announce(bench.database)
    bench.happen(2)
    backup, restored = tmp_path / "backup.db", Settings(tmp_path / "restored", outbound_hosts=(receiver.host,))
    assert command(bench.settings, "backup", backup).returncode == command(restored, "restore", backup).returncode == 0
    assert KEYS["new"][6:].encode() not in backup.read_bytes()
    with closing(Database(restored)) as bench.database:
        assert not bench.attempt()
        bench.happen()
        assert bench.attempt()
        assert [each.status for each in bench.deliveries()] == ["failed", "failed", "delivered"]


@only_on_sqlite
def test_a_slow_endpoint_holds_up_neither_another_nor_the_server(server, api, admin, receiver):
    release = threading.Event()
    with stand_in(lambda request: release.wait(15) and request.answer()) as slow:
        admin.post(f"/webhooks/{add_webhook(admin, slow, 'work.due')['id']}/test")
        eventually(lambda: slow.requests)
        admin.post(f"/webhooks/{add_webhook(admin, receiver, 'work.due')['id']}/test")
        api.batch("assets", {"asset": "P-1"})
        eventually(lambda: [each["status"] for each in admin.everything("/deliveries")] == ["delivered", "sending"])
        release.set()
        settle(server)


def test_an_admin_tests_reads_the_log_resends_and_turns_a_webhook_off(server, api, admin, receiver):
    hook = add_webhook(admin, receiver, "work.due")
    path = f"/webhooks/{hook['id']}"
    receiver.respond = lambda request: request.answer(503, Retry_After=3600)
    queued = admin.post(f"{path}/test").json()
    assert [each["type"] for each in told(server, receiver)] == ["test"]
    assert admin.get(path).json()["problem"] == "503 Service Unavailable"
    assert api.get("/deliveries").json()["total"] == 0

    receiver.respond = lambda request: request.answer()
    admin.post(f"/deliveries/{queued['id']}/resend").raise_for_status()
    settle(server)
    (request,) = receiver.requests
    detail = admin.get(f"/deliveries/{queued['id']}").json()
    assert (detail["status"], detail["payload"]) == ("delivered", verified(request))
    assert request.headers["webhook-id"] == queued["message_id"]
    assert admin.get(path).json()["problem"] is None

    off = {name: hook[name] for name in ("name", "url", "events", "signing_keys")} | {"enabled": False}
    tag = {"If-Match": admin.get(path).headers["ETag"]}
    assert [admin.put(path, json=off, headers=tag).status_code for _ in range(2)] == [200, 412]
    assert admin.post(f"{path}/test").status_code == admin.post(f"/deliveries/{queued['id']}/resend").status_code == 409
    admin.delete(path).raise_for_status()
    with server.database.reading() as session:
        assert session.scalar(select(func.count(Delivery.id))) == 0


@only_on_sqlite
def test_a_webhook_is_refused_unless_its_host_key_and_branch_are_good(admin, receiver, monkeypatch):
    monkeypatch.setenv("WEARWISE_SECRET_ERP", "cGFzc3dvcmQgb2YgdGhlIEVSUCwgaW4gYmFzZTY0")
    good = {"name": "CMMS", "url": receiver.address, "events": ["work.due"], "signing_keys": ["new"]}
    for field, value, cause in (
        ("url", "https://unlisted.invalid/hook", "not among the hosts"),
        ("url", receiver.address.replace("//", "//me:pw@"), "must not hold a user"),
        ("signing_keys", ["erp"], "no signing key"),
        ("signing_keys", ["unset"], "No secret has that name"),
        ("signing_keys", [KEYS["new"]], "pattern"),
        ("branch", "Atlantis", "no site"),
        ("events", [], "at least 1"),
    ):
        refusal = admin.post("/webhooks", json=good | {field: value})
        assert refusal.status_code == 422
        assert refusal.json()["detail"].startswith(field)
        assert cause in refusal.text
        assert KEYS["new"] not in refusal.text
    assert admin.get("/notification-setup").json()["signing_keys"] == ["new", "old"]
