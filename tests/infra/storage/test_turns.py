import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import Engine, event, select, text

from tests.support.server import eventually
from wearwise.features.records import service as records
from wearwise.features.records import upserts
from wearwise.infra.journal import feed
from wearwise.infra.journal.tables import FeedEntry
from wearwise.infra.storage.line import Line

on_postgres = pytest.mark.parametrize("server", ["postgresql"], indirect=True)
READING = {"asset": "P", "date": "2025-01-01", "measure": "wear", "value": 1}


def test_a_line_lets_threads_through_in_their_order():
    line, order = Line(1), []

    def go(number):
        with line.passing():
            order.append(number)

    with ThreadPoolExecutor(9) as threads:
        with line.passing():
            for number in range(9):
                threads.submit(go, number)
                eventually(lambda number=number: len(line._waiting) > number)
        go("newcomer")
    assert order == [*range(9), "newcomer"]


@on_postgres
def test_only_changes_to_the_records_wait_for_an_import(server, api, sample_plan):
    before = api.get("/changes", params={"limit": 10_000}).json()["cursor"]
    version, pump = api.get("/records").json()["version"], api.get("/assets").json()["items"][0]
    with ThreadPoolExecutor(20) as threads:
        with server.database.writing() as session:
            upserts.apply(session, "assets", [{"asset": pump["asset"], "name": "Renamed"}], [])
            # More than there are connections.
            waiting = [
                threads.submit(api.post, "/readings", json=READING, headers={"Idempotency-Key": str(number)})
                for number in range(20)
            ]
            eventually(lambda: session.scalar(text("SELECT count(*) FROM pg_locks WHERE NOT granted")))
            decision = {"verdict": "change", "class": pump["class"], "interval_days": 100}
            assert api.post("/decisions", json=decision, timeout=20).status_code == 201
            assert api.put("/plan-schedule", json={}, timeout=20).status_code == 200
            assert not any(each.done() for each in waiting)
        assert [each.result().status_code for each in waiting] == [201] * 20
    changes = api.get("/changes", params={"cursor": before}).json()["items"]
    assert [each["kind"] for each in changes] == ["decisions", "assets", *["readings"] * 20]
    assert api.get("/records").json()["version"] == version + 21


@pytest.mark.parametrize(("path", "body"), [("/readings", READING), ("/assets", {"asset": "P"})])
def test_the_same_request_sent_many_times_at_once_is_done_once(api, path, body):
    with ThreadPoolExecutor(8) as threads:
        answers = list(threads.map(lambda _: api.post(path, json=body, headers={"Idempotency-Key": "k"}), range(8)))
    assert {(each.status_code, each.text) for each in answers} == {(201, answers[0].text)}
    assert sum("idempotent-replayed" in each.headers for each in answers) == 7
    assert (api.get(path).json()["total"], api.get("/changes").json()["total"]) == (1, 1)


def test_a_change_to_the_records_takes_few_statements_of_its_own(database):
    statements, own = [], threading.current_thread()

    def count(_connection, _cursor, statement, *_):
        if threading.current_thread() is own:
            statements.append(statement)

    with database.writing() as session:
        session.connection()
        event.listen(Engine, "before_cursor_execute", count)
        try:
            records.begin_change(session)
            records.begin_change(session)
            records.end_change(session)
        finally:
            event.remove(Engine, "before_cursor_execute", count)
    assert len(statements) <= 4


def test_the_feed_takes_any_number_of_entries_in_order_and_none_that_were_rolled_back(database):
    def give_up():
        with database.writing() as session:
            feed.note(session, "assets", "changed", [1])
            raise KeyError

    with pytest.raises(KeyError):
        give_up()
    with database.writing() as session:
        feed.note_added(session, "events", 1, 5)
        feed.note_deleted(session, "events", ((id, {"id": id, "asset": f"{id:0500}"}) for id in range(2500)))
    with database.reading() as session:
        entries = session.scalars(select(FeedEntry).order_by(FeedEntry.number)).all()
    assert [(each.action, each.last) for each in entries] == [("added", 5), *(("deleted", id) for id in range(2500))]
    assert (entries[0].known_by, entries[-1].known_by["id"]) == (None, 2499)
