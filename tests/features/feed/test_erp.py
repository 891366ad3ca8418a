"""What another system relies on: batches, repeats, ETags, the feed and the example."""

import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support.environment import EXPORTS
from tests.support.server import WAIT, eventually

ORDER = {"external_id": "E1", "asset": "P-1", "date": "2024-03-04", "type": "failure", "cost": 100}


def outcomes(result):
    return [each["outcome"] for each in result["items"]]


def at_once(count, send):
    with ThreadPoolExecutor(count) as threads:
        return list(threads.map(send, range(count)))


def test_a_batch_adds_changes_and_deletes_by_the_callers_ids(api):
    twin = ORDER | {"external_id": "E2"}
    first = api.batch("events", ORDER, twin)
    assert outcomes(first) == ["added", "added"]
    changed_at = api.get("/records").json()
    assert outcomes(api.batch("events", twin, ORDER)) == ["unchanged", "unchanged"]
    assert api.get("/records").json() == changed_at
    moved = {"external_id": "E1", "asset": "P-2", "cost": None}
    second = api.batch("events", moved, delete=[{"external_id": "E2"}, {"external_id": "never sent"}])
    assert (outcomes(second), second["deleted"]) == (["changed"], 1)
    (event,) = api.everything("/events")
    assert (event["id"], event["asset"], event["date"], event["cost"]) == (
        first["items"][0]["id"],
        "P-2",
        "2024-03-04",
        None,
    )


@pytest.mark.parametrize(
    ("second", "field"),
    [
        (ORDER, "items[1].external_id"),
        ({"external_id": "E2", "asset": "P-1", "type": "failure"}, "items[1].date"),
        (ORDER | {"external_id": None}, "items[1].external_id"),
        (ORDER | {"external_id": "E2", "date": "4.3.24"}, "items[1].date"),
    ],
)
def test_a_batch_with_a_fault_names_it_and_stores_nothing(api, second, field):
    api.batch("events", ORDER | {"external_id": "old"})
    refused = api.post("/events/batch", json={"items": [ORDER, second], "delete": [{"external_id": "old"}]})
    assert (refused.status_code, [each["field"] for each in refused.json()["problems"]]) == (422, [field])
    assert [each["external_id"] for each in api.everything("/events")] == ["old"]


def test_a_file_and_a_batch_of_the_same_orders_count_once_in_either_order(api):
    file = b"reference,asset,date,type\n0041,P-1,2024-03-04,failure\n,P-1,2024-05-06,repair\n"
    orders = [
        ORDER | {"reference": "41"},
        {"external_id": "E2", "asset": "p-1", "date": "2024-05-06", "type": "repair"},
    ]
    imported = api.upload("events", file)
    assert api.batch("events", *orders)["added"] == 0
    api.post(f"/imports/{imported['id']}/undo")
    assert [each["external_id"] for each in api.everything("/events")] == ["E1", "E2"]
    assert api.upload("events", file)["result"]["added"] == 0


def test_a_batch_leaves_a_correction_and_says_so(api):
    id = api.batch("events", ORDER)["items"][0]["id"]
    api.patch(f"/events/{id}", json={"type": "other"})
    assert api.batch("events", ORDER | {"cost": 200})["items"] == [
        {"id": id, "outcome": "changed", "overruled": ["type"]}
    ]
    assert {"type": "other", "cost": 200}.items() <= api.get(f"/events/{id}").json().items()


def test_the_same_batch_sent_many_times_at_once_is_stored_once(api):
    assert sum(each["added"] for each in at_once(8, lambda _: api.batch("events", ORDER))) == 1
    assert api.get("/events").json()["total"] == 1


def test_a_key_makes_a_post_happen_once_however_it_is_repeated(server, api):
    reading, key = {"asset": "P", "date": "2025-01-01", "value": 1}, {"Idempotency-Key": "k"}
    assert api.post("/readings", json=reading | {"value": "x"}, headers=key).status_code == 422
    answers = at_once(8, lambda _: api.post("/readings", json=reading, headers=key))
    assert len({(a.status_code, a.json()["id"], a.headers["location"], a.headers["etag"]) for a in answers}) == 1
    assert sum("idempotent-replayed" in each.headers for each in answers) == 7
    other = api.post("/readings", json=reading | {"value": 2}, headers=key)
    assert (other.status_code, "different request" in other.json()["detail"]) == (422, True)
    assert api.get("/readings").json()["total"] == 1
    # Keys are each caller's own.
    assert server.client("planner").post("/readings", json=reading, headers=key).json()["id"] != answers[0].json()["id"]


def test_a_repeated_upload_gives_the_same_run_as_it_is_now(api):
    def send(content, **headers):
        file = {"file": ("a.csv", b"asset\n" + content)}
        return api.post("/imports", data={"kind": "assets"}, files=file, headers={"Idempotency-Key": "k", **headers})

    first, again = send(b"P"), send(b"P", **WAIT)
    assert (again.status_code, again.json()["id"], again.json()["status"]) == (200, first.json()["id"], "succeeded")
    assert (send(b"Q").status_code, api.get("/runs").json()["total"]) == (422, 1)


def test_a_tokens_secret_is_not_kept_for_repeats(server):
    admin, request = (
        server.client("admin"),
        {"json": {"name": "erp", "role": "viewer"}, "headers": {"Idempotency-Key": "k"}},
    )
    assert [admin.post("/tokens", **request).status_code for _ in range(2)] == [201, 409]


def test_of_many_who_read_one_version_only_one_changes_it(api):
    path = api.post("/costs", json={"class": "pump"}).headers["location"].removeprefix("/api/v1")
    seen = {"If-Match": api.get(path).headers["etag"]}
    answers = at_once(8, lambda number: api.patch(path, json={"failure_cost": number}, headers=seen))
    assert sorted(each.status_code for each in answers) == [200] + [412] * 7
    (winner,), now = [each for each in answers if each.is_success], api.get(path)
    assert (now.json(), now.headers["etag"]) == (winner.json(), winner.headers["etag"])
    assert api.delete(path, headers=seen).status_code == 412
    assert api.delete(path, headers={"If-Match": f"W/{now.headers['etag']}"}).status_code == 204


def test_settings_and_the_schedule_have_versions_too(server):
    admin = server.client("admin")
    for path, body in (("/settings", {"currency": "CHF"}), ("/plan-schedule", {"pause_seconds": 5})):
        seen = {"If-Match": admin.get(path).headers["etag"]}
        assert [admin.put(path, json=body, headers=seen).status_code for _ in range(2)] == [200, 412]


class Replica(dict):
    cursor = "0"

    def catch_up(self, api, limit):
        while True:
            page = api.get("/changes", params={"cursor": self.cursor, "limit": limit, "kind": "events"}).json()
            for item in page["items"]:
                self.pop(item["id"], None) if item["action"] == "deleted" else self.update({item["id"]: item["record"]})
            self.cursor = page["cursor"]
            if not page["next"]:
                return self


def test_a_copy_that_follows_the_feed_stays_exact_whatever_is_done(api):
    chance, replica, imports = random.Random(4), Replica(), []

    def order():
        return {"reference": str(chance.randrange(25)), "asset": "P", "date": "2024-01-01", "type": "repair"}

    def upload():
        lines = {
            each["reference"]: ",".join([*each.values(), str(chance.randrange(3))])
            for each in (order() for _ in range(6))
        }
        imports.append(
            api.upload("events", "\n".join(["reference,asset,date,type,cost", *lines.values()]).encode())["id"]
        )

    def any_event():
        return f"/events/{chance.choice(api.everything('/events') or [{'id': 0}])['id']}"

    steps = [
        upload,
        upload,
        lambda: imports and api.post(f"/imports/{imports.pop(chance.randrange(len(imports)))}/undo"),
        lambda: imports and api.delete(f"/imports/{imports.pop()}/records"),
        lambda: api.post("/events", json=order()),
        lambda: api.patch(any_event(), json={"cost": chance.random()}),
        lambda: api.delete(any_event()),
        lambda: api.batch("events", order() | {"cost": 7}, delete=[{"reference": order()["reference"], "asset": "P"}]),
    ]
    for _ in range(5):
        for step in chance.sample(steps, len(steps)):
            step()
            assert replica.catch_up(api, 4) == {each["id"]: each for each in api.everything("/events")}
    assert replica
    assert Replica().catch_up(api, 7) == replica


def test_the_feed_misses_nothing_that_is_written_while_it_is_read(api):
    replica = Replica()
    with ThreadPoolExecutor(6) as threads:
        writes = [threads.submit(api.batch, "events", ORDER | {"external_id": str(number)}) for number in range(40)]
        while not all(each.done() for each in writes):
            replica.catch_up(api, 3)
    assert sorted(int(each["external_id"]) for each in replica.catch_up(api, 3).values()) == list(range(40))


def test_the_feed_tells_of_plans_decisions_and_what_was_deleted(api, sample_plan):
    decision = api.decide("accept", **{"class": "pump"})
    told = api.everything("/changes", kind=["plans", "decisions"])
    assert [(each["kind"], each["id"]) for each in told] == [
        ("plans", sample_plan["id"]),
        ("decisions", decision["id"]),
    ]
    api.batch("events", ORDER)
    cursor = api.get("/changes?limit=10000").json()["cursor"]
    api.batch("events", delete=[{"external_id": "E1"}])
    (gone,) = api.get("/changes", params={"cursor": cursor}).json()["items"]
    assert (gone["action"], gone["record"]["external_id"]) == ("deleted", "E1")
    assert api.get("/changes", params={"cursor": cursor[:-12] + "0" * 12}).status_code == 410


def test_the_server_plans_by_itself_after_new_data(api):
    api.upload_sample_plant()
    api.put("/plan-schedule", json={"after_new_data": True, "pause_seconds": 0, "plan": {"horizon_days": 90}})
    (run,) = eventually(lambda: api.everything("/runs", kind="plan"))
    assert (run["created_by"], api.finished(run)["result"]["horizon_days"]) == ("schedule", 90)


def test_a_class_s_costs_are_kept_apart_from_those_for_some_of_its_assets(api):
    whole, some = {"class": "main"}, {"class": "main", "applies_to": "diameter = 150"}
    assert outcomes(api.batch("costs", some | {"preventive_cost": 1}, whole | {"preventive_cost": 2})) == ["added"] * 2
    assert outcomes(api.batch("costs", whole | {"preventive_cost": 3})) == ["changed"]
    assert {row["applies_to"]: row["preventive_cost"] for row in api.everything("/costs")} == {
        some["applies_to"]: 1,
        None: 3,
    }


def test_the_example_pushes_work_orders_and_pulls_recommendations(server, api):
    token = api.headers["authorization"].removeprefix("Bearer ")
    environment = os.environ | {"WEARWISE_URL": server.address, "WEARWISE_TOKEN": token, "NO_PROXY": "127.0.0.1"}
    command = [sys.executable, Path(__file__).parents[3] / "examples/erp_sync.py", EXPORTS / "events_clean.csv"]
    first, again = (subprocess.check_output(command, env=environment, text=True).splitlines() for _ in range(2))
    count = len((EXPORTS / "events_clean.csv").read_text().splitlines()) - 1
    assert first[0] == f"Work orders: {count} added, 0 changed, 0 unchanged"
    assert again == [f"Work orders: 0 added, 0 changed, {count} unchanged", *first[1:]]
    ranking = api.everything(f"/plans/{api.everything('/runs', kind='plan')[0]['id']}/ranking")
    assert [line.split("\t")[:2] for line in first[1:]] == [[each["asset"], each["action"]] for each in ranking]
    assert any(each["due"] for each in ranking)
