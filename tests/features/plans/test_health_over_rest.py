"""Health, costs by size and grades, from files to the ranking. The records are generated."""

import csv

ASSETS = """asset,class,installed,size,material,parent
C1,culvert,1960-01-01,10,steel,North
C2,culvert,2000-01-01,30,concrete,North
C3,culvert,1960-01-01,20,concrete,
R1,roof,2001-01-01,,,
S1,sign,2001-01-01,,,
"""
COSTS = """class,applies_to,preventive_cost,preventive_cost_per_size,size_unit,expected_life_years
culvert,,20000,3000,m,80
culvert,material = steel,,2000,,40
"""


def test_bands_and_prices_reach_the_ranking_its_filter_its_export_and_due_work(api):
    grades = "asset,date,condition\nR1,2025-06-13,Fair\n"
    for kind, content in (("assets", ASSETS), ("costs", COSTS), ("costs", COSTS), ("readings", grades)):
        assert api.upload(kind, content.encode())["status"] == "succeeded"
    assert api.get("/costs").json()["total"] == 2
    path = f"/plans/{api.plan()['id']}"

    ranking = {row["asset"]: (row["health"], row["preventive_cost"]) for row in api.everything(f"{path}/ranking")}
    assert ranking == {"C1": (5, 40_000), "C2": (2, 110_000), "C3": (4, 80_000), "R1": (3, None), "S1": (None, None)}
    for band, asset in ((4, "C3"), (0, "S1")):
        assert [row["asset"] for row in api.everything(f"{path}/ranking", health=band)] == [asset]
    export = api.get(f"{path}/ranking/export", params={"sort": "-health"}).content.decode("utf-8-sig")
    poorest = next(csv.DictReader(export.splitlines()))
    assert (poorest["health"], poorest["health_why"]) == ("5", "66 years old, against an expected life of 40 years.")
    assert {row["asset"]: row["cost"] for row in api.everything("/due-work")}["C1"] == 40_000

    def culverts_by_band(**branch):
        culverts = next(group for group in api.get(path, params=branch).json()["groups"] if group["class"] == "culvert")
        return {count["band"]: count["size"] for count in culverts["health"] if count["positions"]}

    assert culverts_by_band() == {2: 30, 4: 20, 5: 10}
    assert culverts_by_band(branch="North") == {2: 30, 5: 10}

    refused = api.post("/costs", json={"class": "culvert", "applies_to": "size > 5", "failure_cost": 1})
    assert refused.status_code == 422
    assert "blank applies_to" in refused.text
