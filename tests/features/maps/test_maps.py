import json
from contextlib import closing
from datetime import date

import pytest
from alembic import command
from sqlalchemy import MetaData, insert

from tests.support.places import collection, feature, line, point
from tests.support.server import InProcessServer
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.migrate import alembic_config
from wearwise.ingest.identity import identity_of
from wearwise.server.demo import network

MAIN = line((-80.5, 43.45), (-80.5, 43.451))
TILES = {"url": "https://Tiles.example.org:8443/a/{z}/{x}/{y}.png?key=1", "attribution": "Example", "max_zoom": 18}


def read(api, path, **query):
    response = api.get(f"/map/{path}", params=query)
    assert response.status_code == 200, response.text
    return response.json()


def paths_of(api, **query):
    places = read(api, "places", **query)
    return dict(zip(places["assets"], places["paths"], strict=True))


def labels_of(api, **query):
    return {asset: band["label"] for band in read(api, "colours", **query)["bands"] for asset in band["assets"]}


def test_places_come_from_files_and_rest_and_go_with_an_undo(api):
    register = "asset,class,site,retired,Lat,Lon\nM1,main,A,,,\nV1,valve,B,,43.4,-80.4\nV2,valve,B,2001-01-01,43,-80\n"
    api.upload("assets", register)
    assert (paths_of(api), read(api, "places")["some_unplaced"]) == ({"V1": [[-80.4, 43.4]]}, ["M1"])
    lines = api.upload("assets", collection(feature(MAIN) | {"id": "M1"}))
    assert api.upload("assets", register)["result"]["changed"] == 0
    api.batch("assets", {"asset": "V3", "class": "valve", "latitude": 43.3, "longitude": -80.3})
    assert paths_of(api, branch="A") == {"M1": [[-80.5, 43.45, -80.5, 43.451]]}
    assert list(paths_of(api, **{"class": "Valve"})) == ["V1", "V3"]
    assert read(api, "export", branch="A")["features"][0]["properties"]["size"] == 111.1
    api.post(f"/imports/{lines['id']}/undo").raise_for_status()
    assert list(paths_of(api)) == ["V1", "V3"]
    assert api.everything("/assets", asset="M1")[0]["size"] is None


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_the_registers_export_brings_the_places_back(api, format):
    first = api.upload("assets", collection(feature(MAIN, asset="M1"), feature(point(-0.5, 51), asset="V1")))
    before, exported = paths_of(api), api.get("/assets/export", params={"format": format}).content
    api.post(f"/imports/{first['id']}/undo").raise_for_status()
    assert api.upload("assets", exported)["result"]["added"] == 2
    assert paths_of(api) == before


def test_rest_refuses_a_place_that_cannot_be_meant(api):
    for fields, words in (
        ({"latitude": 43.4}, "longitude: is needed"),
        ({"latitude": -80.4, "longitude": 43.4}, "swapped"),
        ({"latitude": 0, "longitude": 0}, "no place"),
        ({"geometry": "LINESTRING (540000 4810000, 540010 4810000)"}, "WGS 84"),
        ({"geometry": "LINESTRING (1 2, 3"}, "geometry: is no point, line or polygon"),
        ({"geometry": "POINT EMPTY"}, "geometry: is empty"),
    ):
        response = api.post("/assets", json={"asset": "V1"} | fields)
        assert (response.status_code, words in response.json()["detail"]) == (422, True), fields
    assert api.get("/map/colours", params={"colour": "work"}).status_code == 422
    assert api.get("/map/colours", params={"run": "none"}).status_code == 404


def test_the_colours_and_the_export_are_those_of_the_ranking_and_the_budget_plan(api):
    for kind, (_, content) in network.generate_files(date(2026, 1, 1)).items():
        api.upload(kind, content)
    # So dear that renewals pay.
    api.batch("costs", {"class": network.CLASS, "repair_cost": 9000})
    api.batch("assets", {"asset": "No place", "class": network.CLASS, "installed": "1950-01-01", "size": 50})
    plan = api.plan()
    api.batch("assets", {"asset": "Later", "latitude": 36, "longitude": -31})
    ranked = {row["asset"]: row for row in api.everything(f"/plans/{plan['id']}/ranking", limit=500)}
    assert read(api, "places")["some_unplaced"] == ["No place"]
    del ranked["No place"]

    *bands, unranked = read(api, "colours")["bands"]
    assert (unranked["label"], unranked["assets"]) == ("Not in the plan", ["Later"])
    risks = [risk for band in bands for risk in sorted(band["values"], reverse=True)]
    assert risks == pytest.approx(sorted((row["risk"] for row in ranked.values()), reverse=True))
    shares = [len(band["assets"]) / len(ranked) for band in bands]
    assert shares == pytest.approx([0.05, 0.1, 0.15, 0.2, 0.5], abs=0.01)
    health = labels_of(api, colour="health")
    assert all(health[asset].startswith(str(row["health"])) for asset, row in ranked.items())

    run = api.start("/budget-plans", json={"budgets": [200_000] * 6, "time_limit": 1})
    years = {row["asset"]: 2025 + row["period"] for row in reversed(run["result"]["work"]) if row["asset"] in ranked}
    assert len(set(years.values())) > 2
    spans = {asset: f"{year - year % 2} to {year - year % 2 + 1}" for asset, year in years.items()}
    others = dict.fromkeys(ranked, "No work") | {"Later": "Not in the plan"}
    assert labels_of(api, colour="work", run=run["id"]) == others | spans
    second = labels_of(api, colour="work", run=run["id"], period=2)
    assert {asset for asset in second if second[asset] == "2027"} == {asset for asset in years if years[asset] == 2027}
    then = labels_of(api, colour="health", run=run["id"], period=2)
    assert {then[asset] for asset in years if years[asset] <= 2027} == {"1 Very good"}
    assert all(then[asset] >= health[asset] for asset in ranked if years.get(asset, 9999) > 2027)
    assert api.get("/map/colours", params={"run": run["id"], "period": 7}).status_code == 404

    exported = read(api, "export", colour="work", run=run["id"])
    properties = {own["id"]: own["properties"] for own in exported["features"]}
    for asset, row in ranked.items():
        assert properties[asset]["risk"] == pytest.approx(row["risk"])
        assert properties[asset]["year_of_work"] == (str(years[asset]) if asset in years else None)
    again = api.upload("assets", json.dumps(exported))["result"]
    assert (again["added"], again["changed"]) == (0, 0)


def test_without_costs_the_colours_are_of_failures_and_say_so(api):
    api.upload(
        "assets", "asset,class,installed,lat,lon\n" + "".join(f"P{n},pump,2010-01-01,50,{n}\n" for n in range(9))
    )
    api.upload("events", "asset,date,type\n" + "".join(f"P{n % 9},{2011 + n % 14}-05-20,repair\n" for n in range(40)))
    api.plan()
    colours = read(api, "colours")
    assert (colours["measure"], "costs are lacking" in colours["title"]) == ("expected_failures", True)


def test_only_an_admin_sets_a_tile_server_and_only_the_map_may_load_its_images(server, api):
    admin = server.client("admin")

    def policy(page):
        return api.get(f"{server.address}{page}").headers["Content-Security-Policy"]

    usual = policy("/")
    assert policy("/map") == usual
    assert api.put("/map/settings", json={"tiles": TILES}).status_code == 403
    for url in ("https://{s}.example.org/{z}/{x}/{y}", "https://example.org/{z}/{x}", "https://a b/{z}/{x}/{y}", "x"):
        assert admin.put("/map/settings", json={"tiles": TILES | {"url": url}}).status_code == 422
    admin.put("/map/settings", json={"tiles": TILES}).raise_for_status()
    assert read(api, "settings") == {"tiles": TILES}
    assert (policy("/"), policy("/map")) == (usual, usual.replace("blob:", "blob: https://tiles.example.org:8443"))
    admin.put("/map/settings", json={"tiles": None}).raise_for_status()
    assert policy("/map") == usual


def test_coordinates_that_were_stored_as_attributes_move_and_the_same_file_changes_nothing(empty_settings):
    rows = {"B1": ("43.1", "-80.2"), "B2": ("4779000", "558900")}
    with closing(Database(empty_settings)) as old, old.writing() as session:
        command.upgrade(alembic_config(session.connection()), "0023")
        tables = MetaData()
        tables.reflect(session.connection())
        for asset, (latitude, longitude) in rows.items():
            said = {"asset": asset, "attributes": {"latitude": latitude, "LONG": longitude, "spans": "4"}}
            row = said | {"key": f"{identity_of('assets', said)}-1"}
            (id,) = session.execute(insert(tables.tables["assets"]), row).inserted_primary_key
            source = {"kind": "assets", "record_id": id, "is_correction": False, "said": said}
            session.execute(insert(tables.tables["record_sources"]), source)
    with InProcessServer(empty_settings) as server:
        api = server.client("planner")
        before = api.everything("/assets")
        assert [(row["latitude"], len(row["attributes"])) for row in before] == [(43.1, 1), (None, 3)]
        lines = "".join(f"{asset},{','.join(place)},4\n" for asset, place in rows.items())
        again = api.upload("assets", f"asset,latitude,LONG,spans\n{lines}")
        assert (again["result"]["matched"], again["result"]["changed"]) == (2, 0)
        api.post(f"/imports/{again['id']}/undo").raise_for_status()
        assert api.everything("/assets") == before
        assert api.upload("assets", api.get("/assets/export").content)["status"] == "succeeded"
