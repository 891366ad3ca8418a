"""PM tasks as stored records: later exports, renamed assets, undoing, branches and batches."""

from tests.features.imports.test_undoing import listed

REGISTER = "asset,class,site\nP,pump,North\nQ,fan,South\n"
HEADINGS = "task,asset,class,description,interval_days,needs_stop,status\n"
TASKS = HEADINGS + "0041,P,,Replace seal,365,yes,\n42,,fan,Inspect belt,30,no,\n"


def test_a_later_export_updates_a_task_and_undoing_it_brings_the_old_one_back(api):
    api.upload("tasks", TASKS)
    later = api.upload("tasks", HEADINGS + "41,P,,Renew seal,730,yes,\n42,,Fan,Inspect belt,30,no,inactive\n")
    assert (later["result"]["added"], later["result"]["changed"]) == (0, 2)
    assert listed(api, "tasks", "interval_days", "needs_stop", "status") == [(730, True, None), (30, False, "inactive")]
    api.post(f"/imports/{later['id']}/undo")
    assert listed(api, "tasks", "interval_days", "status") == [(365, None), (30, None)]


def test_an_export_of_tasks_can_be_imported_again_and_changes_nothing(api):
    api.upload("tasks", TASKS)
    report = api.upload("tasks", api.get("/tasks/export").content)["result"]
    assert (report["added"], report["matched"], report["changed"]) == (0, 2, 0)


def test_a_task_needs_an_asset_or_a_class_and_an_interval(api):
    for task, field in (({"interval_days": 30}, "asset"), ({"class": "pump"}, "interval_days")):
        assert api.post("/tasks", json=task).json()["problems"][0]["field"] == field
    assert api.post("/tasks", json={"class": "pump", "interval_meter": 500}).status_code == 201
    assert api.post("/tasks", json={"class": "pump", "interval_meter": 250}).status_code == 409


def test_tasks_follow_a_renamed_asset_and_go_back_with_it(api):
    api.upload("assets", REGISTER)
    api.upload("tasks", TASKS)
    alias = api.post("/asset-aliases", json={"alias": "P", "asset": "N"}).json()
    assert api.upload("tasks", TASKS)["result"]["added"] == 0
    assert listed(api, "tasks", "asset") == [("N",), (None,)]
    api.delete(f"/asset-aliases/{alias['id']}")
    assert listed(api, "tasks", "asset") == [("P",), (None,)]


def test_a_component_that_is_filled_in_by_hand_outlasts_the_next_export(api):
    api.upload("tasks", TASKS)
    api.patch(f"/tasks/{api.everything('/tasks')[0]['id']}", json={"component": "seal"})
    assert api.upload("tasks", TASKS.replace("365", "400"))["result"]["added"] == 0
    assert api.upload("tasks", api.get("/tasks/export").content)["result"]["added"] == 0
    assert listed(api, "tasks", "component", "interval_days") == [("seal", 400), (None, 30)]


def test_a_branch_has_the_tasks_of_its_assets_and_of_their_classes(api):
    api.upload("assets", REGISTER)
    api.upload("tasks", TASKS)
    numbers = {site: [task["task"] for task in api.everything("/tasks", branch=site)] for site in ("North", "South")}
    assert numbers == {"North": ["0041"], "South": ["42"]}


def test_a_batch_finds_a_task_by_its_number_with_its_asset_or_class(api):
    api.upload("tasks", TASKS)
    result = api.batch(
        "tasks", {"task": "42", "class": "fan", "interval_days": 60}, delete=[{"task": "41", "asset": "P"}]
    )
    assert (result["changed"], result["deleted"]) == (1, 1)
    assert listed(api, "tasks", "task", "interval_days") == [("42", 60)]


def test_a_task_is_known_under_its_assets_new_id_once_the_source_has_that_too(api):
    api.upload("tasks", TASKS)
    api.post("/asset-aliases", json={"alias": "P", "asset": "N"})
    assert api.upload("tasks", TASKS.replace(",P,", ",N,").replace("365", "400"))["result"]["added"] == 0
    assert listed(api, "tasks", "asset", "interval_days") == [("N", 400), (None, 30)]


SHORTER = "task,asset,interval\n41,P,1 year\n"
WHOLE = {"tasks": {"whole_programme": True}}


def test_a_task_that_a_later_export_lacks_is_dropped_only_if_that_is_the_whole_programme(api):
    first = api.upload("tasks", TASKS)
    api.post("/tasks", json={"task": "typed", "asset": "P", "interval_days": 7})
    assert api.upload("tasks", "task,asset,interval\n50,Q,1 year\n")["result"]["warnings"] == []
    assert "still active: 2 stored tasks (42, 50)" in api.upload("tasks", SHORTER)["result"]["warnings"][0]
    assert api.preview(SHORTER.encode(), WHOLE)["result"]["report"]["dropped"] == 2
    assert listed(api, "tasks", "status") == [(None,)] * 4
    whole = api.upload("tasks", SHORTER, WHOLE)
    assert listed(api, "tasks", "status") == [(None,), ("inactive",), (None,), ("inactive",)]
    api.post(f"/imports/{first['id']}/undo")
    assert listed(api, "tasks", "task", "status") == [("41", None), ("typed", None), ("50", "inactive")]
    api.post(f"/imports/{whole['id']}/undo")
    assert listed(api, "tasks", "status") == [(None,)] * 3


def test_nothing_is_dropped_while_rows_are_rejected_and_a_task_that_is_listed_again_is_active(api):
    api.upload("tasks", TASKS)
    assert api.upload("tasks", SHORTER + "42,Q,often\n", WHOLE, skip_invalid=True)["result"]["dropped"] == 0
    assert api.upload("tasks", SHORTER, WHOLE)["result"]["dropped"] == 1
    api.upload("tasks", "task,asset,class,interval\n41,P,,1 year\n42,,fan,30 days\n", WHOLE)
    assert listed(api, "tasks", "status") == [(None,), (None,)]


def test_a_deleted_task_stays_deleted_and_the_feed_names_it(api):
    api.upload("tasks", TASKS)
    cursor = api.get("/changes").json()["cursor"]
    api.delete(f"/tasks/{api.everything('/tasks')[1]['id']}")
    assert api.upload("tasks", TASKS)["result"]["deleted"] == 1
    (change,) = api.get("/changes", params={"cursor": cursor}).json()["items"]
    assert (change["kind"], change["action"], change["record"]["task"]) == ("tasks", "deleted", "42")


def test_a_task_s_type_can_be_corrected(api):
    api.upload("tasks", b"task,class,description,interval\nPM-1,fan,Replace fan,3 years\n")
    (task,) = api.everything("/tasks")
    corrected = api.patch(f"/tasks/{task['id']}", json={"type": "failure_finding"}).raise_for_status().json()
    assert (corrected["type"], corrected["corrected"]) == ("failure_finding", ["type"])
