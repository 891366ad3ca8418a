"""What all lists share, tried on the records, and then that each list has it."""

import csv
import random

import pytest

TEXTS = ["Ölpumpe undicht", "ÖLPUMPE", "Straße 5", "STRASSE", "шлиц", "50% [ü]*?", "seal leak", "leak at seal"]


def rows_of(response):
    return list(csv.DictReader(response.raise_for_status().content.decode("utf-8-sig").splitlines()))


@pytest.fixture
def events(api):
    chance = random.Random(4)
    items = [
        {
            "external_id": str(number),
            "asset": chance.choice(["a-1", "B-2", "c-3"]),
            "date": f"2025-03-{chance.randint(1, 9):02}T{chance.randint(0, 23):02}:30",
            "type": chance.choice(["failure", "preventive"]),
            "cost": chance.choice([None, 5, 20.5, 100]),
            "description": TEXTS[number % len(TEXTS)],
        }
        for number in range(32)
    ]
    api.batch("events", *items)
    return api.everything("/events")


def test_a_search_ignores_letter_case_in_any_script(api, events):
    def found(search, **more):
        return {each["description"] for each in api.everything("/events", search=search, **more)}

    assert found("ölpumpe") == found("ÖlPUMPE") == {"Ölpumpe undicht", "ÖLPUMPE"}
    assert found("strasse") == found("STRAßE") == {"Straße 5", "STRASSE"}
    assert found("ШЛИЦ") == {"шлиц"}
    assert found("% [Ü]*?") == {"50% [ü]*?"}
    assert found("ö*e") == found("ö.pumpe") == found("s_al") == set()
    assert found("seal leak") == {"seal leak"}
    assert found("seal leak", match="words") == {"seal leak", "leak at seal"}


def test_pages_of_a_sorted_and_dated_list_make_up_its_export(api, events):
    days = {"from": "2025-03-03", "to": "2025-03-07"}
    within = [each for each in events if days["from"] <= each["date"][:10] <= days["to"]]
    orders = {
        "-cost": lambda each: (each["cost"] is None, -(each["cost"] or 0)),
        "cost": lambda each: (each["cost"] is None, each["cost"] or 0),
        "asset": lambda each: each["asset"].lower(),
    }
    for sort, key in orders.items():
        expected = sorted(within, key=key)
        assert api.everything("/events", sort=sort, limit=4, **days) == expected
        assert api.get("/events", params={"sort": sort, "offset": 5, **days}).json()["items"] == expected[5:]
        exported = rows_of(api.get("/events/export", params={"sort": sort, **days}))
        assert [row["description"] for row in exported] == [each["description"] for each in expected]
    assert api.get("/events", params={"offset": 30}).json() == {"items": events[30:], "total": 32, "next": None}
    chosen = rows_of(api.get("/events/export", params={"only": [events[2]["id"], events[4]["id"]]}))
    assert [row["description"] for row in chosen] == [TEXTS[2], TEXTS[4]]
    assert api.get("/events", params={"sort": "key"}).status_code == 422


def test_every_list_can_be_searched_sorted_in_each_way_and_exported(server, api, sample_plan):
    admin = server.client("admin")
    api.decide("accept", **{"class": "pump"})
    api.start("/budget-plans", json={"budgets": [3000, 3000], "time_limit": 1})
    ids = {"plans": sample_plan["id"], "programmes": api.start("/programmes")["id"]}
    api.upload("parts", b"part,class,lead_time_days\nS-1,pump,30\n")
    ids["stock-plans"] = api.start("/stock-plans")["id"]
    paths = admin.get(f"{server.address}/openapi.json").json()["paths"]
    tried = []
    for path, operations in paths.items():
        parameters = {each["name"]: each["schema"] for each in operations.get("get", {}).get("parameters", [])}
        if "sort" not in parameters or path.endswith("/export") or "findings" in path:
            continue
        address = path.removeprefix("/api/v1").replace("{id}", ids.get(path.split("/")[3], ""))
        total = admin.get(address).raise_for_status().json()["total"]
        for sort in parameters["sort"].get("anyOf", [parameters["sort"]])[0]["enum"]:
            assert admin.get(address, params={"sort": sort, "limit": 1}).json()["total"] == total, (path, sort)
        assert admin.get(address, params={"search": "nöthing"}).json()["total"] == 0, path
        if f"{path}/export" in paths:
            assert len(rows_of(admin.get(f"{address}/export"))) == total, path
        tried.append(address)
    assert {"/audit", "/budget-plans", "/due-work", "/imports", "/users", "/assets"} < set(tried)
    (budget,) = api.everything("/budget-plans")
    assert (budget["budgets"], budget["site"], budget["as_of"]) == ([3000, 3000], None, "2026-01-01")


def test_an_unknown_query_parameter_is_named_in_a_warning(api, sample_plan):
    answer = api.get("/events", params={"clas": "pump", "limit": 1, "from": "2020-01-01", 'a"\r\nb': ""})
    assert answer.json()["items"]
    assert answer.headers["Warning"] == '299 wearwise "Unknown query parameters: clas, a%22%0D%0Ab"'
    assert "sight" in api.get("/due-work/export?sight=North").headers["Warning"]
    for path in (f"/plans/{sample_plan['id']}/ranking?class=pump&cursor=1", "/survey-pairs?class=pump&measure=x"):
        assert "Warning" not in api.get(path).headers


def test_an_export_has_estimates_to_four_digits(api, sample_plan):
    path = f"/plans/{sample_plan['id']}/ranking"
    for row, position in zip(rows_of(api.get(f"{path}/export")), api.everything(path), strict=True):
        assert float(row["failure_probability"]) == float(f"{position['failure_probability']:.4g}")
        assert float(row["risk"]) == float(f"{position['risk']:.4g}")
