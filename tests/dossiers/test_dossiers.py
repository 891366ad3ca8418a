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
