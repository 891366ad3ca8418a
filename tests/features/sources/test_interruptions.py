"""Pulls that wait, are overtaken by a change, or stop early."""

import json
import threading

from tests.support.server import eventually
from tests.support.sources import Cmms, Source, contents, order, reaching
from tests.support.stand_ins import stand_in
from wearwise.features.sources import service, taking_rows
from wearwise.features.sources.schemas import SourceSettings
from wearwise.features.sources.tables import StoredSource
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import carry_out
from wearwise.server.worker import HANDLERS

ROW = {"reference": "1", "asset": "P1", "date": "2025-01-15", "type": "repair"}


def test_a_pull_that_waits_can_be_joined_and_cancelled(admin):
    with stand_in(lambda request: request.answer(429, Retry_After=500)) as remote:
        source = Source(admin, "odata", {"address": f"{remote.address}/Orders", "keys": ["reference"]})
        run = admin.post(f"{source.path}/pull").json()
        eventually(lambda: remote.requests)
        assert admin.post(f"{source.path}/pull").json()["id"] == source.state["running"] == run["id"]
        admin.post(f"/runs/{run['id']}/cancel").raise_for_status()
        assert (source.state["failures"], source.state["error"]) == (1, "It was cancelled.")
        assert admin.post(f"{source.path}/pull").json()["id"] != run["id"]
        eventually(lambda: len(remote.requests) == 2)
        admin.post(f"/runs/{source.state['running']}/cancel").raise_for_status()


def test_a_pull_stores_nothing_once_its_source_is_reset(admin):
    is_reset = threading.Event()

    def respond(request):
        is_reset.wait(60)
        rows = [] if "skip" in request.path else [ROW]
        request.answer(200, json.dumps({"value": rows}).encode(), Content_Type="application/json")

    with stand_in(respond) as remote:
        source = Source(admin, "odata", {"address": f"{remote.address}/Orders", "keys": ["reference"]})
        run = admin.post(f"{source.path}/pull").json()
        eventually(lambda: remote.requests)
        admin.post(f"{source.path}/reset", json={}).raise_for_status()
        is_reset.set()
        assert admin.finished(run)["status"] == "failed"
        assert ("reset during the pull" in source.state["error"], contents(admin)) == (True, [])
        assert source.pull()["added"] == 1


def test_a_load_too_large_for_one_run_goes_on_in_further_ones(database, tmp_path, monkeypatch):
    monkeypatch.setattr(taking_rows, "_MOST_ROWS", 4)
    database.settings = reaching(database.settings, tmp_path)
    cmms = Cmms(tmp_path / "listed" / "cmms.db")
    cmms.add(*(order(day, f"2025-01-{day:02}") for day in range(1, 10)))
    with database.writing() as session:
        chosen = SourceSettings(name="CMMS", kind="sql", parameters=cmms.parameters, records="events")
        service.start_pull(session, service.save(session, StoredSource(), chosen, database.settings), by="admin")
    added = []
    while True:
        with database.writing() as session:
            if not (waiting := runs.waiting(session, 1)):
                break
            attempt = runs.claim(session, waiting[0].id)
        carry_out(database, attempt, HANDLERS)
        with database.reading() as session:
            added.append(runs.find(session, attempt.run_id).result["added"])
        service.start_pulls_if_due(database)
    assert (sum(added), max(added)) == (9, 4)
