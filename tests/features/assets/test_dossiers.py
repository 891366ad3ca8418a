import numpy as np
import pytest


def test_a_dossier_has_the_assets_records_however_they_spell_it_and_its_risk(api):
    api.upload("events", "asset,date,type\n0010004205,2019-01-01,inspection\n")
    api.upload_sample_plant()
    api.upload("readings", "asset,date,value\n10004205,2025-01-01,3\n10004206,2025-01-01,4\n")
    first, second = api.plan("2025-01-01"), api.plan()
    dossier = api.get("/dossier", params={"asset": "010004205"}).json()
    assert dossier["event_count"] == len([e for e in api.everything("/events") if e["asset"].endswith("10004205")])
    assert (dossier["record"]["class"], [each["value"] for each in dossier["readings"]]) == ("pump", [3])
    (position,) = dossier["positions"]
    assert [each["plan"] for each in position["past"]] == [first["id"], second["id"]]
    # The first twenty of its stretches are the plan's horizon.
    assert np.mean(position["ahead"]["if_left"][:20]) * 365 / 365.25 == pytest.approx(
        position["ranked"]["risk"], rel=1e-3
    )
    assert api.get("/dossier", params={"asset": "420"}).status_code == 404


def test_a_system_gets_a_programme_from_the_assets_below_it(api):
    api.upload_sample_plant()
    api.upload("assets", "asset,parent\nLine/1,\n10004205,Line/1\n10004208,Line/1\n")
    plan = api.plan()
    draft = api.get("/dossier/programme", params={"asset": "Line/1"}).json()
    pump, fan = draft["input"]["components"]
    costs = plan["result"]["groups"][1]["costs"]
    assert (pump["name"], fan["name"]) == ("10004205", "10004208")
    assert pump["failure_cost"] + pump["repair_cost"] == costs["failure_cost"]["amount"]
    result = api.start("/methods/maintenance-programme/runs", json=draft["input"] | {"down_cost": 300})["result"]
    assert 60 < result["optimum"]["interval"] < 700


def test_an_asset_is_found_by_any_spelling_however_the_record_came(api):
    api.upload("events", "asset,date,type\nPump A,2019-01-01,failure\nother,2019-02-01,failure\n")
    api.post("/events", json={"asset": "1,234", "date": "2020-01-01", "type": "failure"})
    api.batch("readings", {"external_id": "r", "asset": "\ufdfa" * 100, "date": "2020-01-01", "value": 1})
    moved = next(each for each in api.everything("/events") if each["asset"] == "other")
    api.patch(f"/events/{moved['id']}", json={"asset": "VALVE  7"})
    for asked in ("pump a", "001234", "Valve 7", "\ufdfa" * 100):
        dossier = api.get("/dossier", params={"asset": asked}).json()
        assert dossier["event_count"] + dossier["reading_count"] == 1
    assert api.get("/dossier", params={"asset": "other"}).status_code == 404
