import json

import pytest

from tests.support.server import eventually

EVENTS = "asset,date,type,cost\nP1,2024-03-04,repair,10\nP1,2024-03-04,repair,10\nP2,2024-05-06 14:30,failure,\n"


@pytest.mark.parametrize(
    ("kind", "content", "expected"),
    [
        (
            "assets",
            "asset,class,installed,size,Make\n<b>'; DROP--,pump,2020-01-31,2.5,Åcme\n",
            {
                "asset": "<b>'; DROP--",
                "class": "pump",
                "installed": "2020-01-31",
                "size": 2.5,
                "attributes": {"Make": "Åcme"},
            },
        ),
        ("events", "asset,date,type\nP,2024-05-06 14:30,other\n", {"date": "2024-05-06T14:30:00", "cost": None}),
        ("readings", "asset,date,value,measure\nP,2024-05-06,0.125,wear\n", {"value": 0.125, "measure": "wear"}),
        ("costs", "class,failure_cost\npump,6200\n", {"class": "pump", "failure_cost": 6200, "component": None}),
    ],
)
def test_what_is_imported_is_listed(api, kind, content, expected):
    assert api.upload(kind, content)["result"]["added"] == 1
    (item,) = api.get(f"/{kind}").json()["items"]
    assert {name: item[name] for name in expected} == expected


def test_a_bad_row_stores_nothing_unless_it_is_skipped(api):
    content = EVENTS + "P3,yesterday,failure,1\n"
    run = api.upload("events", content)
    assert run["status"] == "failed"
    assert [(problem["row"], problem["column"]) for problem in run["error"]["problems"]] == [(5, "date")]
    assert api.get("/events").json() == {"items": [], "total": 0, "next": None}
    result = api.upload("events", content, skip_invalid="true")["result"]
    assert (result["added"], result["skipped"], result["problems"]) == (3, 1, run["error"]["problems"])


def test_an_overlapping_file_adds_nothing_twice(api):
    api.upload("events", EVENTS)
    result = api.upload("events", EVENTS + "P1,2024-03-04,repair,10\n")["result"]
    assert (result["added"], result["matched"], api.get("/events").json()["total"]) == (1, 3, 4)


def test_a_later_file_updates_only_the_columns_that_it_has(api):
    api.upload("assets", "asset,class,installed,Make\nP,pump,2020-01-31,Acme\n")
    api.upload("assets", "asset,class,Duty\nP,fan,heavy\n")
    (item,) = api.get("/assets").json()["items"]
    assert (item["class"], item["installed"]) == ("fan", "2020-01-31")
    assert item["attributes"] == {"Make": "Acme", "Duty": "heavy"}


def test_a_mapping_comes_as_a_field_or_as_a_file(api):
    mapping = {"events": {"columns": {"asset": "Tag"}, "defaults": {"type": "repair"}}}
    content = "Tag,date\nP,2024-01-01\n"
    assert api.upload("events", content, mapping)["result"]["added"] == 1
    run = api.start("/imports", data={"kind": "events"}, files={"file": content, "mapping": json.dumps(mapping)})
    assert run["result"]["matched"] == 1
    refused = api.post("/imports", data={"kind": "events", "mapping": "{"}, files={"file": content})
    assert (refused.status_code, refused.json()["detail"][:29]) == (422, "The mapping is not valid JSON")


def test_an_imports_own_records_can_be_removed(api):
    api.upload("events", EVENTS)
    second = api.upload("events", EVENTS + "P9,2024-07-07,other,\n")
    assert api.delete(f"/imports/{second['id']}/records").json() == {"removed": 1}
    assert api.get("/events").json()["total"] == 3
    assert [bool(each["removed_at"]) for each in api.everything("/imports", limit=1)] == [True, False]


def test_a_cancelled_import_stores_nothing(api):
    content = "asset,date,type\n" + "P,2024-01-01,repair\n" * 1_500_000
    run_id = api.post("/imports", data={"kind": "events"}, files={"file": content}).json()["id"]
    eventually(lambda: api.get(f"/runs/{run_id}").json()["status"] == "running")
    assert api.post(f"/runs/{run_id}/cancel").json()["status"] == "cancelled"
    assert api.upload("events", EVENTS)["status"] == "succeeded"
    assert api.get("/events").json()["total"] == 3


def test_lists_are_paged_and_filtered(api):
    api.upload("events", "asset,date,type\n" + "".join(f"P{n % 2},2024-01-{n:02},other\n" for n in range(1, 26)))
    assert [each["date"][-2:] for each in api.everything("/events", limit=5)] == [f"{n:02}" for n in range(1, 26)]
    assert api.get("/events", params={"asset": "P0", "limit": 1}).json()["total"] == 12
