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
