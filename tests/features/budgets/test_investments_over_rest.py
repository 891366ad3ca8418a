"""An investment plan from stored records, on both databases."""

import pytest

from tests.support.fleets import at
from tests.support.portfolios import TODAY, mains
from wearwise.features.budgets.by_asset import first_work_by_asset, health_by_asset

TERMS = {"treatments": [{"name": "Relay", "made_of": {"material": "plastic"}}], "projects": {"by": "street id"}}


def test_streets_are_planned_within_a_branchs_budget_and_each_asset_shows_its_part(api, server):
    records = mains(240)
    files = {
        "assets": ["asset,class,installed,site,size,material,street id"]
        + [
            f"{a.asset},main,{a.installed:%F},{a.site},{a.size},{a.attributes['material']},{a.attributes['street id']}"
            for a in records.assets
        ],
        "events": ["asset,date,type", *(f"{event.asset},{event.date:%F},repair" for event in records.events)],
        "costs": ["class,preventive_cost,preventive_cost_per_size,size_unit,repair_cost", "main,1000,100,m,500"],
    }
    for kind, lines in files.items():
        api.upload(
            kind,
            "\n".join(lines).encode(),
            {kind: {"attributes": ["material", "street id"]}} if kind == "assets" else None,
        )
    api.plan(str(at(TODAY).date()))
    limits = {"budgets": [90_000] * 3, "branch_budgets": [{"branch": "Zone 0", "budgets": [0] * 3}], "time_limit": 1}
    run = api.start("/budget-plans", json=TERMS | limits | {"objective": "failures"})
    result, sites = run["result"], {asset.asset: asset.site for asset in records.assets}
    assert {sites[job["asset"]] for job in result["work"]} == {"Zone 1"}
    assert (result["size_unit"], result["total_size"]) == ("m", sum(asset.size for asset in records.assets))
    for job in result["projects"]:
        assert (job["cost"], job["attributes"]["material"]) == (pytest.approx(1000 + 100 * job["size"]), "iron")
    preview = api.post("/budget-plans/preview", json=TERMS).json()
    assert (preview["typical_jobs"], "street id" in preview["attributes"]) == (result["typical_jobs"], True)

    job = next(job for job in result["work"] if job["period"] == 2)
    (position,) = api.get(f"/budget-plans/{run['id']}/positions", params={"asset": job["asset"]}).json()
    assert [(own["period"], own["treatment"]) for own in position["work"]] == [(2, "Relay")]
    assert position["health"] == [*position["health_if_left"][:2], 1, 1]
    assert position["health_if_left"][-1] > 2
    with server.database.reading() as session:
        bands = list(health_by_asset(session, run["id"], 3).values())
        assert first_work_by_asset(session, run["id"]).keys() == {job["asset"] for job in result["work"]}
    assert [bands.count(band) / 240 for band in range(1, 6)] == pytest.approx(result["outcomes"][-1]["health"])
    assert api.get("/budget-plans/none/positions", params={"asset": "M1"}).status_code == 404

    target = {"measure": "failures", "at_most": 0.9 * result["do_nothing"][1]["failures"]["expected"]}
    least = api.start(
        "/budget-plans", json=TERMS | {"objective": "spend", "periods": 2, "targets": [target], "time_limit": 1}
    )
    assert least["result"]["targets"][0]["is_met"]
    assert [own["budgets"] for own in api.everything("/budget-plans")] == [[], limits["budgets"]]

    for slip, words in (
        ({"objective": "failures"}, "needs budgets"),
        ({"objective": "spend", "periods": 3}, "needs targets"),
        ({"budgets": [1], "targets": [{"measure": "poor_share", "at_most": 5}]}, "5% is 0.05"),
        ({"budgets": [1], "pins": [{"assets": "iron"}]}, "pins[0].assets: is not understood"),
        ({"budgets": [1], "pins": [{"asset": "M1", "period": 2}]}, "names period 2, but there are only 1"),
    ):
        response = api.post("/budget-plans", json=slip)
        assert (response.status_code, words in response.text) == (422, True)
