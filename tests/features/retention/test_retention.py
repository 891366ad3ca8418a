"""What a retention deletes of plans, results, files and the audit log, and what it must leave."""

import itertools
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from sqlalchemy import func, select, update

from tests.support.environment import EXPORTS
from tests.support.retention import age_everything, effect_of, retain, run_ids, swept
from tests.support.server import eventually
from tests.support.workloads import QUICK, QUICK_INPUT
from wearwise.domain.calendar import add_months
from wearwise.features.imports import files
from wearwise.features.imports.tables import FilePart
from wearwise.features.kpis.forecast import plans_compared
from wearwise.features.notifications.announcing import catch_up
from wearwise.features.notifications.tables import Delivery, Recipient
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.retention.preview import preview
from wearwise.features.retention.sweep import sweep
from wearwise.infra.queue import deleting
from wearwise.infra.queue import service as runs
from wearwise.infra.storage.base import Base, now

EVERYTHING = {f"{name}_days": 30 for name in ("plans", "results", "files", "feed", "audit")}


def count(database, table, **equal):
    with database.reading() as session:
        return session.scalar(select(func.count()).select_from(table).filter_by(**equal))


def test_nothing_is_deleted_until_an_admin_asks_and_a_preview_changes_nothing(server, api, sample_plan):
    api.plan()
    admin = server.client("admin")
    age_everything(server.database, 5000)
    before = {name: count(server.database, table) for name, table in Base.metadata.tables.items()}
    assert set(admin.get("/retention").json().values()) == {None}
    effects = admin.get("/retention/preview", params=EVERYTHING).json()["items"]
    assert {each["content"] for each in effects if each["deleted"] and each["deleted_bytes"]} >= {"plans", "files"}
    assert swept(server) == 0
    assert all(count(server.database, Base.metadata.tables[name]) >= rows for name, rows in before.items())

    for path in ("/retention", "/retention/space", "/retention/preview"):
        assert api.get(path).status_code == 403
    assert api.put("/retention", json={}).status_code == 403
    for bad in ({"plans_days": 0}, {"audit_days": 29}, {"feed_days": 1.5}, {"plan_days": 30}):
        assert admin.put("/retention", json=bad).status_code == 422
        assert admin.get("/retention/preview", params=bad).status_code == 422
    assert admin.put("/retention", json=EVERYTHING, headers={"If-Match": '"other"'}).status_code == 412


def test_old_runs_go_as_previewed_but_none_that_anything_rests_on(server, api, sample_plan):
    api.decide("accept", **{"class": "pump"})
    superseded, compared, forecast_from = api.plan(), api.plan(), api.plan("2026-01-20")
    old_forecast, _ = (api.start("/forecasts", json={}) for _ in range(2))
    api.plan("2026-01-21")
    saved, unsaved = (api.start(QUICK, json=QUICK_INPUT) for _ in range(2))
    api.post("/analyses", json={"name": "kept", "run_id": saved["id"]})
    age_everything(server.database, 31)
    api.start(QUICK, json=QUICK_INPUT)
    before, events = run_ids(api), api.everything("/events")

    assert effect_of(server, "plans", 32) == (0, {})
    assert effect_of(server, "plans", 30) == (1, {"latest": 1, "decision": 1, "forecast_check": 1, "in_use": 1})
    assert effect_of(server, "results", 30) == (2, {"analysis": 1, "latest": 1})
    retain(server, plans_days=30, results_days=30)
    assert before - run_ids(api) == {superseded["id"], unsaved["id"], old_forecast["id"]}
    assert {compared["id"], forecast_from["id"]} < run_ids(api)
    assert api.everything("/events") == events
    last = api.everything("/changes", kind="plans")[-1]
    assert (last["action"], last["id"]) == ("deleted", superseded["id"])
    audited = server.client("admin").everything("/audit", actor="retention")
    assert sorted(entry["details"]["runs"] for entry in audited) == [1, 2]


def test_the_servers_setting_holds_for_runs_until_an_admin_sets_another(server, api):
    api.upload_sample_plant()
    run = api.start(QUICK, json=QUICK_INPUT)
    age_everything(server.database, 3)
    retain(server, results_days=4)
    swept(server, keep_runs_days=2)
    assert run["id"] in run_ids(api)
    retain(server)
    swept(server, keep_runs_days=2)
    assert run["id"] not in run_ids(api)
    assert not any(each["file_deleted_at"] for each in api.everything("/imports"))


@pytest.mark.parametrize("server", ["sqlite"], indirect=True)
def test_a_server_applies_a_new_retention_by_itself(server, api):
    api.start(QUICK, json=QUICK_INPUT)
    age_everything(server.database, 18)
    server.client("admin").put("/retention", json={"results_days": 17})
    eventually(lambda: not run_ids(api))


def test_a_plan_vanishes_whole_then_goes_in_small_steps_that_survive_a_restart(server, api, sample_plan, monkeypatch):
    api.plan()
    age_everything(server.database, 31)
    monkeypatch.setattr(deleting, "ROWS_AT_ONCE", 4)
    positions = count(server.database, PlanPosition, run_id=sample_plan["id"])
    steps = sweep(server.database, replace(server.settings, keep_runs_days=30))
    next(steps)
    assert api.get(f"/plans/{sample_plan['id']}/ranking").status_code in (404, 409)
    steps.close()

    left = [positions]
    for _ in sweep(server.database, server.settings):
        left.append(count(server.database, PlanPosition, run_id=sample_plan["id"]))
    assert positions > 10
    assert -np.diff(left).min() <= 5
    assert sample_plan["id"] not in run_ids(api)
    assert count(server.database, PlanPosition) == positions


def test_a_decision_that_is_made_during_a_sweep_saves_its_plan(server, api, sample_plan):
    api.decide("accept", **{"class": "pump"})
    second, _ = api.plan(), api.plan()
    age_everything(server.database, 31)
    decisions = Base.metadata.tables["decisions"]
    writing = server.database.writing

    class Racing:
        reading = server.database.reading

        def writing(self):
            with writing() as session:
                session.execute(update(decisions).values(plan=second["id"]))
            return writing()

    next(sweep(Racing(), replace(server.settings, keep_runs_days=30)))
    assert api.get(f"/plans/{second['id']}").status_code == 200


def test_what_a_webhook_has_not_been_told_is_kept(server, api):
    api.upload_sample_plant()
    catch_up(server.database)
    first, *_ = (api.plan() for _ in range(3))
    age_everything(server.database, 31)
    with server.database.writing() as session:
        hook = Recipient(channel="webhook", address="", events=["plan.finished"], options={}, enabled=False)
        hook.since, hook.created_by = 0, "admin"
        session.add(hook)
        session.flush()
        message = {"message_id": "1", "type": "plan.finished", "payload": {"data": {"id": first["id"]}}}
        times = {"created_at": now(), "queued_at": now(), "next_attempt_at": now() + timedelta(hours=1)}
        session.add(Delivery(recipient_id=hook.id, status="waiting", attempts=1, **message, **times))
    assert effect_of(server, "plans", 30) == (1, {"latest": 1, "webhook": 1})

    # Within one transaction, as the server would otherwise announce them meanwhile.
    with server.database.writing() as session:
        session.execute(update(Recipient).values(enabled=True))
        plans, _, _, feed, _ = preview(session, dict.fromkeys(("plans", "results", "files", "feed", "audit"), 30)).items
        session.execute(update(Recipient).values(enabled=False))
    assert (plans.deleted, plans.protected[-1].count) == (0, 2)
    assert (feed.deleted, feed.protected[0].code, feed.protected[0].count) == (0, "webhook", 3)


def test_the_plans_that_are_kept_are_those_that_any_whole_months_are_compared_with(server):
    random, start, spans = np.random.default_rng(4), date(2024, 1, 1), {}
    with server.database.writing() as session:
        for number in range(120):
            as_of = start + timedelta(days=3 * number - int(random.choice([0, 0, 0, 50])))
            horizon = int(random.choice([20, 90, 365, 365, 365, 700]))
            run = runs.submit(session, kind="plan", input={}, by="test")
            run.status, run.result = "succeeded", {"as_of": str(as_of), "horizon_days": horizon}
            spans[run.id] = as_of, as_of + timedelta(days=horizon)
        kept = plans_compared(session)
        session.rollback()
    chosen = set()
    for first, end in itertools.combinations([add_months(start, months) for months in range(-3, 40)], 2):
        chosen.update([id for id, (as_of, reach) in spans.items() if as_of <= first and reach >= end][-1:])
    assert set(kept) == chosen
    assert 12 <= len(kept) < 30


def test_an_old_file_goes_but_its_import_can_be_undone_and_the_file_sent_again(server, api):
    register = (EXPORTS / "assets.csv").read_bytes()
    assets = api.upload("assets", register)
    orders = b"asset,date,type\nP-1,2025-01-05,failure\nP-1,never,failure\n"
    events = api.upload("events", orders, skip_invalid=True)
    age_everything(server.database, 31)
    api.upload("assets", register)
    assert effect_of(server, "files", 30) == (1, {"sent_again": 1})
    retain(server, files_days=30)

    assert api.get(f"/imports/{assets['id']}/file").content == register
    assert api.get(f"/imports/{events['id']}/file").status_code == 410
    assert api.post("/imports", data={"kind": "events", "file_of": events["id"]}).status_code == 410
    assert b"never" in api.get(f"/imports/{events['id']}/rejects").content
    assert count(server.database, FilePart) == 2
    assert [bool(each["file_deleted_at"]) for each in api.everything("/imports")] == [False, True, False]
    assert api.post(f"/imports/{events['id']}/undo").json()["removed"] == 1
    again = api.upload("events", orders, skip_invalid=True)
    assert api.get(f"/imports/{again['id']}/file").content == orders


def test_a_file_that_is_sent_while_it_is_being_deleted_is_stored_whole(server, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_PARTS_DELETED_AT_ONCE", 3)
    (path := tmp_path / "file").write_bytes(np.random.default_rng(0).bytes(200_000))
    with server.database.writing() as session, path.open("rb") as file:
        files.keep(session, file)
        parts = session.scalar(select(func.count(FilePart.digest)))
        files.forget_some_unwanted(session)
        assert 0 < session.scalar(select(func.count(FilePart.digest))) == parts - 3
        file_id = files.keep(session, file)
    assert b"".join(files.parts_of(server.database, file_id)) == path.read_bytes()


def test_the_audit_log_keeps_who_set_the_retention_and_tells_of_its_own_trimming(server, api):
    admin = server.client("admin")
    admin.put("/retention", json={"audit_days": 400})
    api.upload_sample_plant()
    age_everything(server.database, 402)
    api.batch("assets", {"asset": "New", "class": "pump"})
    swept(server)
    entries = admin.everything("/audit")
    assert sorted(entry["action"] for entry in entries) == [
        "change_retention",
        "delete_old_audit_entries",
        "upsert_assets",
    ]
    assert next(entry["details"]["entries"] for entry in entries if entry["actor"] == "retention") == 3
