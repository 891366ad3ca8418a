import csv
import json
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import update

from tests.support.environment import MAPPINGS, field_file
from tests.support.server import eventually
from tests.support.sources import ORDER_COLUMNS, Cmms, Source, contents, order
from wearwise.features.records.service import version_of
from wearwise.features.sources.tables import StoredSource


def references(admin):
    return sorted(record["reference"] for record in contents(admin))


def set_stored(server, **values):
    with server.database.writing() as session:
        session.execute(update(StoredSource).values(**values))


def test_a_pull_brings_what_has_changed_and_an_idle_one_leaves_no_trace(server, admin, cmms):
    source = Source(admin, "sql", cmms.parameters)
    assert source.pull()["imports"] == []
    cmms.add(order(1, "2025-01-01 08:00:00"), order(2, "2025-02-01T08:00:00"))
    assert source.pull()["added"] == 2
    assert source.state["watermark"] == "2025-02-01T08:00:00Z"
    with server.database.reading() as session:
        version = version_of(session)
    assert source.pull()["imports"] == []
    with server.database.reading() as session:
        assert version_of(session) == version

    # The third was committed late, with a time before the watermark but within the overlap.
    cmms.add(order(3, "2025-02-01 07:30:00"))
    cmms.run("UPDATE orders SET cost = 250, changed = '2025-03-01 00:00:00' WHERE reference = '2'")
    result = source.pull()
    assert (result["rows"], result["added"], result["changed"]) == (2, 1, 1)
    cmms.run("DELETE FROM orders")
    assert source.pull()["imports"] == []
    assert admin.delete(source.path).status_code == 204
    assert sorted(record["cost"] for record in contents(admin)) == [100, 100, 250]
    history = admin.everything("/imports")
    assert [(own["status"], own["input"]["source"]) for own in history] == [("succeeded", source.id)] * 2
    assert len(admin.get(f"/imports/{history[0]['id']}/file").json()) == 2


def test_what_is_undone_comes_again(admin, cmms):
    source = Source(admin, "sql", cmms.parameters)
    pulls = []
    for number in (1, 2, 3):
        cmms.add(order(number, f"2025-0{number}-01 08:00:00"), order(10 + number, f"2025-0{number}-02 08:00:00"))
        pulls += source.pull()["imports"]
    whole = contents(admin)
    for pull in (pulls[1], pulls[0]):
        assert admin.post(f"/imports/{pull}/undo").json()["removed"] >= 1
        assert contents(admin) != whole
        source.pull()
        assert contents(admin) == whole
    assert source.pull()["imports"] == []


def test_rows_with_no_number_are_not_doubled_by_the_overlap_and_a_twin_is_new(admin, cmms):
    source = Source(admin, "sql", cmms.parameters)
    for count in (1, 2, 3):
        cmms.add(order(None, "2025-02-01 08:00:00"))
        assert source.pull()["added"] == 1
        assert len(contents(admin)) == count


def test_a_row_with_no_number_that_meets_a_stored_job_is_settled_by_reading_all(admin, cmms):
    def costs_after_pull():
        notes = source.pull()["notes"]
        return sorted(record["cost"] for record in contents(admin)), any("All rows" in note for note in notes)

    source = Source(admin, "sql", cmms.parameters)
    cmms.add(order(None, "2025-02-01 00:00:00"))
    assert costs_after_pull() == ([100], False)
    cmms.add((None, "P2", "2025-01-15", "repair", 7, "2025-03-01 00:00:00"))
    assert costs_after_pull() == ([7, 100], False)
    cmms.run("UPDATE orders SET cost = 150, changed = '2025-04-01 00:00:00' WHERE asset = 'P1'")
    assert costs_after_pull() == ([7, 150], True)
    cmms.add((None, "P2", "2025-01-15", "repair", 7, "2025-05-01 00:00:00"))
    assert costs_after_pull() == ([7, 7, 150], True)
    assert source.pull()["imports"] == []


@pytest.mark.parametrize(("old_row_stays", "assets"), [(True, ["P1", "P2"]), (False, ["P2"])])
def test_a_stored_number_with_another_asset_is_settled_by_reading_all(admin, cmms, old_row_stays, assets):
    source = Source(admin, "sql", cmms.parameters)
    for number in (1, 2, 3):
        cmms.add(order(number, f"2025-0{number}-01"))
        assert source.pull()["notes"] == []
    if not old_row_stays:
        cmms.run("DELETE FROM orders WHERE reference = '1'")
    cmms.add(("1", "P2", "2025-01-15" if old_row_stays else "2025-01-20", "repair", 5, "2025-04-01"))
    assert "All rows were read" in source.pull()["notes"][0]
    assert sorted(record["asset"] for record in contents(admin) if record["reference"] == "1") == assets


def test_a_child_order_counts_with_its_parent_whichever_changes(admin, folder):
    cmms = Cmms(folder / "cmms.db", f"{ORDER_COLUMNS}, parent TEXT")
    source = Source(admin, "sql", cmms.parameters)
    cmms.add((*order(1, "2025-02-01"), None), (*order(2, "2025-03-01", cost=1), None))
    source.pull()
    cmms.add((*order(3, "2025-04-01", cost=20), "1"), (*order(4, "2025-05-01", cost=2), None))
    assert source.pull()["rows"] == 4
    assert sorted(record["cost"] for record in contents(admin)) == [1, 2, 120]
    cmms.run("UPDATE orders SET cost = 200, changed = '2025-06-01' WHERE reference = '1'")
    # Itself, its child, and the order in the overlap.
    assert source.pull()["rows"] == 3
    assert sorted(record["cost"] for record in contents(admin)) == [1, 2, 220]


def test_a_part_of_nothing_but_bad_rows_does_not_hold_back_the_rest(admin, cmms):
    cmms.add(order(1, "2025-01-01", type="ZX9"), order(2, "2025-02-01"))
    result = Source(admin, "sql", cmms.parameters, rows_per_import=1).pull()
    assert (result["added"], result["rejected"]) == (1, 1)


def test_a_value_that_changes_back_within_one_day_is_followed(admin, cmms):
    cmms.add(order(1, "2025-02-01"))
    source = Source(admin, "sql", cmms.parameters, overlap_minutes=0)
    for cost in (100, 200, 100):
        cmms.run(f"UPDATE orders SET cost = {cost}")
        source.pull()
        assert [record["cost"] for record in contents(admin)] == [cost]


def test_a_time_in_the_future_or_none_does_not_move_the_watermark(admin, cmms):
    cmms.add(order(1, "2025-07-01 12:00:00"), order(2, "2090-01-01 00:00:00"), order(3, None))
    source = Source(admin, "sql", cmms.parameters, time_zone="America/Chicago", overlap_minutes=0)
    assert "in the future" in source.pull()["notes"][0]
    assert source.state["watermark"] == "2025-07-01T17:00:00Z"
    cmms.add(order(4, "2025-07-01 12:00:01"), order(5, None))
    assert source.pull()["added"] == 2
    assert source.pull()["imports"] == []


def test_rejected_rows_are_told_of_until_they_are_fetched_again(server, admin, cmms):
    cmms.add(order(1, "2025-01-01 00:00:00", type="ZX9"), order(2, "2025-03-01 00:00:00"))
    source = Source(admin, "sql", cmms.parameters)
    result = source.pull()
    assert (result["added"], result["rejected"]) == (1, 1)
    assert "ZX9" in admin.get(f"/imports/{result['imports'][0]}/rejects").text
    source.pull()
    [notice] = server.client("viewer").get("/sources/notices").json()["items"]
    assert (notice["troubles"], notice["rejected"]) == (["rejected_rows"], 1)

    mapping = {"name": "Orders", "kind": "events", "mapping": {"values": {"type": {"ZX9": "repair"}}}}
    admin.post("/mappings", json=mapping).raise_for_status()
    state = source.change(saved_mapping="Orders")
    assert (state["rejected_from"], state["watermark"]) == ("2025-01-01T00:00:00Z", "2025-03-01T00:00:00Z")
    assert admin.post(f"{source.path}/reset", json={"to": state["rejected_from"]}).json()["troubles"] == []
    source.pull()
    assert references(admin) == ["1", "2"]


def test_a_pull_of_nothing_but_bad_rows_fails_and_keeps_the_watermark(admin, cmms):
    cmms.add(order(1, "2025-01-01 00:00:00", type="ZX9"))
    source = Source(admin, "sql", cmms.parameters)
    assert "ZX9" in source.failure()
    assert source.state["watermark"] is None
    assert admin.everything("/imports") == []


def test_a_large_pull_is_stored_in_parts_even_if_all_changed_at_once(admin, cmms):
    cmms.add(*(order(number, "2025-01-01 00:00:00") for number in range(1, 11)))
    source = Source(admin, "sql", cmms.parameters, rows_per_import=2)
    result = source.pull()
    assert (len(result["imports"]), result["added"]) == (3, 10)
    assert source.pull()["imports"] == []


@pytest.mark.parametrize(("changed_column", "active"), [("changed", 3), (None, 2)])
def test_only_a_whole_list_of_tasks_makes_any_inactive(admin, folder, changed_column, active):
    tasks = Cmms(folder / "tasks.db", "task TEXT, asset TEXT, interval_days REAL, changed TEXT")
    tasks.add(*((f"T{month}", "P1", 30, f"2025-0{month}-01") for month in (1, 2, 3)))
    parameters = tasks.parameters | {"changed_column": changed_column}
    source = Source(admin, "sql", parameters, records="tasks", mapping={"whole_programme": True})
    source.pull()
    tasks.run("DELETE FROM orders WHERE task = 'T1'")
    if changed_column:
        tasks.run("UPDATE orders SET interval_days = 60 WHERE task = 'T3'")
    [pull] = source.pull()["imports"]
    assert bool(admin.get(f"/runs/{pull}").json()["result"]["warnings"]) is (changed_column is None)
    tasks.run("DELETE FROM orders")
    source.pull()
    assert sum(task["status"] != "inactive" for task in contents(admin, "tasks")) == active


def test_a_test_previews_through_the_mapping_and_stores_nothing(admin, cmms):
    source = Source(admin, "sql", cmms.parameters, mapping={"values": {"type": {"ZX9": "repair"}}})
    assert admin.start(f"{source.path}/test")["result"]["preview"] is None
    cmms.add(order(1, "2025-01-01 00:00:00", type="ZX9"))
    preview = admin.finished({"id": admin.start(f"{source.path}/test")["result"]["preview"]})["result"]
    assert preview["report"]["event_types"] == {"repair": 1}
    assert (contents(admin), source.state["watermark"]) == ([], None)


def test_the_schedule_pulls_unless_it_is_paused(server, admin, cmms):
    cmms.add(order(1, "2025-01-01 00:00:00"))
    source = Source(admin, "sql", cmms.parameters, cron="0 5 1 1 *", time_zone="Europe/Berlin")
    assert source.state["next_at"].endswith("-01-01T04:00:00Z")
    assert source.change(is_paused=True)["next_at"] is None
    source.change(is_paused=False)
    set_stored(server, next_at=datetime(2020, 1, 1))
    eventually(lambda: source.state["pulled_at"])
    assert [run["created_by"] for run in admin.everything("/runs", kind="pull")] == ["schedule"]
    assert datetime.fromisoformat(source.state["next_at"]) > datetime.now(UTC)
    assert references(admin) == ["1"]


def test_everyone_hears_of_a_failing_or_quiet_source_but_not_where_it_is(server, admin, cmms):
    source, viewer = Source(admin, "sql", cmms.parameters | {"query": "SELECT * FROM hidden"}), server.client("viewer")

    def troubles():
        return [notice["troubles"] for notice in viewer.get("/sources/notices").json()["items"]]

    assert "no such table: hidden" in source.failure()
    assert troubles() == []
    source.failure()
    assert troubles() == [["failing"]]
    paths = ["/sources/notices", "/runs", *(f"/runs/{run['id']}/input" for run in viewer.everything("/runs"))]
    assert not any(word in viewer.get(path).text for path in paths for word in ("hidden", "cmms.db"))

    source.change(parameters=cmms.parameters)
    source.pull()
    assert troubles() == []
    set_stored(server, watched_from=datetime.now() - timedelta(days=9))
    assert troubles() == [["quiet"]]
    cmms.add(order(1, "2025-01-01 00:00:00"))
    source.pull()
    assert troubles() == []


def test_other_parameters_start_from_the_beginning(admin, cmms):
    cmms.add(order(1, "2025-01-01 00:00:00", cost=5), order(2, "2025-03-01 00:00:00"))
    source = Source(admin, "sql", cmms.parameters | {"query": "SELECT * FROM orders WHERE cost > 10"})
    source.pull()
    assert source.change(name="Renamed")["watermark"]
    source.change(parameters=cmms.parameters)
    source.pull()
    assert references(admin) == ["1", "2"]


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({"name": "CMMS"}, 409, "already"),
        ({"kind": "telex"}, 422, "must be one of"),
        ({"saved_mapping": "None such"}, 422, "no mapping is saved"),
        ({"mapping": {"columns": {"colour": "x"}}}, 422, "colour"),
        ({"cron": "often"}, 422, "cron"),
        ({"parameters": {"url": "postgresql://u@unlisted.invalid/db"}}, 422, "WEARWISE_OUTBOUND_HOSTS"),
        ({"parameters": {"password": "hunter2"}}, 422, "password: No secret has that name"),
        ({"parameters": {"url": "postgresql://u:hunter2@127.0.0.1:1/db"}}, 422, "must not hold a password"),
        ({"parameters": {"query": "SELECT '\0'"}}, 422, "cannot be stored"),
    ],
)
def test_bad_settings_are_refused_and_a_typed_password_is_kept_nowhere(admin, cmms, changes, status, words):
    body = Source(admin, "sql", cmms.parameters).state["settings"] | {"name": "Other"} | changes
    response = admin.post("/sources", json=body | {"parameters": cmms.parameters | body["parameters"]})
    assert (response.status_code, words in response.text) == (status, True), response.text
    assert "hunter2" not in response.text + admin.get("/audit").text


def test_the_excavators_orders_come_out_as_an_upload_has_them(admin, folder):
    content = field_file("excavator_work_orders.csv").read_bytes()
    mapping = json.loads((MAPPINGS / "excavator.json").read_text())
    upload = admin.upload("events", content, mapping)
    expected = contents(admin)
    assert len(expected) == 5485
    admin.post(f"/imports/{upload['id']}/undo").raise_for_status()

    (folder / "orders.csv").write_bytes(content)
    dropped = {"folder": str(folder), "settle_seconds": 0}
    [pull] = Source(admin, "folder", dropped, name="Drop", mapping=mapping["events"]).pull()["imports"]
    assert contents(admin) == expected
    admin.post(f"/imports/{pull}/undo").raise_for_status()

    headings, *rows = csv.reader(content.decode().splitlines())
    # They have no order numbers, and hundreds differ from an earlier row in nothing, or in their cost alone.
    rows = [[*row, str(datetime(2020, 1, 1) + timedelta(hours=number))] for number, row in enumerate(rows)]
    cmms = Cmms(folder / "cmms.db", ", ".join(headings) + " REAL, changed")
    source = Source(admin, "sql", cmms.parameters, mapping=mapping["events"], rows_per_import=800)
    for start in range(0, len(rows), 1900):
        cmms.add(*rows[start : start + 1900])
        source.pull()
    assert contents(admin) == expected
