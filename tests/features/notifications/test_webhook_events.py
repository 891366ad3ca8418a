"""What webhooks are told, and that each thing is told once."""

import json
from datetime import date, datetime, timedelta

import pytest

from tests.support.notified import TODAY, add_plant, add_webhook, read, settle, told, verified
from tests.support.scenarios import approve, budget_plan, plan_pumps, saved
from tests.support.stand_ins import stand_in
from wearwise.features.decisions import due_work
from wearwise.features.decisions import service as decisions
from wearwise.features.decisions.schemas import NewDecision
from wearwise.features.notifications import webhook

only_on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


def items(payloads, type, *fields):
    found = [item for each in payloads if each["type"] == type for item in each["data"]["items"]]
    return [tuple(item[name] for name in fields) for item in found]


def test_plans_and_decisions_are_told_after_their_commit_and_the_past_is_not(server, api, admin, receiver, sample_plan):
    api.decide("accept", **{"class": "pump"})
    add_webhook(admin, receiver, "plan.finished", "decision.made", "work.due", signing_keys=["old", "new"])
    assert api.get("/due-work", params={"within_days": 7}).json()["total"] > 0
    assert told(server, receiver) == []

    with pytest.raises(InterruptedError), server.database.writing() as session:  # noqa: PT012
        decisions.decide(session, [NewDecision.model_validate({"class": "pump", "verdict": "reject"})], by="nobody")
        raise InterruptedError
    plan, decision = api.plan(), api.decide("withdraw", **{"class": "pump"}, note="Später")
    settle(server)
    assert all(verified(request, "old") for request in receiver.requests)
    finished, made = told(server, receiver)
    assert (finished["type"], finished["data"]["id"], finished["data"]["as_of"]) == (
        "plan.finished",
        plan["id"],
        "2026-01-01",
    )
    assert made["data"]["items"] == [{name: value for name, value in decision.items() if name != "evidence"}]
    assert datetime.fromisoformat(made["timestamp"]) >= datetime.fromisoformat(decision["decided_at"]) - timedelta(
        seconds=5
    )


@only_on_sqlite
def test_approvals_are_told_and_stay_out_of_the_feed_of_records(server, api, admin, receiver):
    plan_pumps(api)
    add_webhook(admin, receiver, "scenario.approved", "scenario.withdrawn", "programme.approved")
    scenario = approve(api, saved(api, "Lean", budget_plan(api, [500] * 3)), note="By the board.")
    api.delete(f"/scenarios/{scenario['id']}/approval").raise_for_status()
    programme = api.start("/programmes")
    assert api.start(f"/programmes/{programme['id']}/approval", json={})["status"] == "succeeded"
    approved, withdrawn, adopted = told(server, receiver)
    assert approved["data"] == {"id": scenario["id"], "name": "Lean", "by": "planner", "note": "By the board."}
    assert [approved["type"], withdrawn["type"], adopted["type"]] == [
        "scenario.approved",
        "scenario.withdrawn",
        "programme.approved",
    ]
    assert adopted["data"]["id"] == programme["id"]
    assert not {each["kind"] for each in api.everything("/changes", limit=1000)} & {"programmes", "scenarios"}


def test_a_task_is_told_once_as_it_comes_due_and_again_only_after_it_was_done(server, api, admin, receiver):
    add_webhook(admin, receiver, "work.due")
    api.upload_sample_plant()
    api.plan()
    due = api.everything("/due-work", work="all", within_days=7)
    assert sorted(items(told(server, receiver), "work.due", "asset", "due")) == sorted(
        (t["asset"], t["due"]) for t in due
    )
    for as_of in ("2026-01-01", "2024-01-01", "2040-01-01", "2026-01-01"):
        api.plan(as_of)
        assert told(server, receiver) == [], as_of

    task = due[0]
    subject = {"asset": task["asset"], "component": task["component"]}
    for day in ("2026-01-06", "2026-01-12", "2026-01-05"):
        api.decide("change", **subject, due=day)
        assert told(server, receiver) == [], day
    api.batch("events", subject | {"reference": "1", "date": "2026-01-02", "type": "preventive"})
    api.plan("2026-01-03")
    assert (task["asset"],) not in items(told(server, receiver), "work.due", "asset")
    api.decide("change", **subject, due="2026-01-08")
    assert items(told(server, receiver), "work.due", "asset", "due") == [(task["asset"], "2026-01-08")]


@only_on_sqlite
def test_a_frequent_task_is_told_each_time_round_and_as_the_days_pass(server, api, admin, receiver, monkeypatch):
    def renewed(day):
        api.batch("events", {"reference": day, "asset": asset, "date": day, "type": "preventive"})
        api.plan(day)

    def own():
        return [due for name, due in items(told(server, receiver), "work.due", "asset", "due") if name == asset]

    api.upload_sample_plant()
    asset = next(each["asset"] for each in api.everything("/assets") if each["class"] == "pump")
    add_webhook(admin, receiver, "work.due")
    renewed("2026-01-01")
    api.decide("change", **{"class": "pump"}, interval_days=10)
    assert own() == []
    with monkeypatch.context() as later:
        later.setattr(due_work, "present_day", lambda *_: date(2026, 1, 4))
        assert own() == ["2026-01-11"]
    renewed("2026-01-10")
    assert own() == []
    api.plan("2026-01-14")
    assert own() == ["2026-01-20"]


def test_a_reading_raises_an_alarm_with_no_plan_and_only_once_for_each_level(server, api, admin, receiver):
    def raised(to=receiver):
        return items(told(server, to), "alarm.raised", "asset", "level")

    add_plant(api)
    read(api, 9, {"N-1": 2, "N-2": 5, "S-1": 2})
    with stand_in(lambda request: request.answer()) as south:
        add_webhook(admin, receiver, "alarm.raised")
        add_webhook(admin, south, "alarm.raised", branch="South")
        # Before the first check has run, which must tell this from N-2's older alarm.
        read(api, 8, {"N-1": 5, "S-1": 8})
        assert raised() == [("S-1", "failure_limit"), ("N-1", "alarm_limit")]
        assert raised(south) == [("S-1", "failure_limit")]
    admin.delete(f"/webhooks/{admin.get('/webhooks').json()['items'][1]['id']}").raise_for_status()
    read(api, 7, {"N-1": 5.5, "N-2": 5.2, "S-1": 8.5})
    assert raised() == []
    day = TODAY - timedelta(days=6)
    api.upload("readings", f"asset,date,measure,value\nN-1,{day},vibration,7.5\nN-2,{day},vibration,3".encode())
    assert raised() == [("N-1", "failure_limit")]
    read(api, 0, {"N-2": 4.8})
    (again,) = told(server, receiver)

    plan = api.plan(str(TODAY))
    in_plan = {each["asset"]: each["alarm"] for each in api.everything(f"/plans/{plan['id']}/ranking", alarmed=True)}
    assert items([again], "alarm.raised", "asset", "text") == [("N-2", in_plan["N-2"])]
    assert told(server, receiver) == []
    assert api.get("/runs", params={"kind": "alarm_check"}).json()["total"] == 1


def test_many_items_are_split_over_small_messages_and_none_is_lost():
    many = [{"asset": f"P-{number}", "note": "\x01😀" * (number % 50 * 20)} for number in range(600)]
    payloads = list(webhook.payloads("work.due", datetime(2026, 1, 1), many))
    sizes = [len(json.dumps(each, ensure_ascii=False, separators=(",", ":")).encode()) for each in payloads]
    assert 18_000 < max(sizes) <= 20_000
    assert items(payloads, "work.due", "asset") == [(each["asset"],) for each in many]
    last = payloads[-1]["data"]
    assert last["offset"] + len(last["items"]) == last["total"] == 600
