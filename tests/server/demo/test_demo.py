from contextlib import closing

from tests.support.server import Server
from wearwise.features.records.service import load
from wearwise.infra.storage.migrate import open_migrated
from wearwise.server.demo import network, screens, text_only
from wearwise.server.demo.plant import COUPLING, MEAN_DELAY, PLANT

TRUTH = {(kind.name, part.component): part for kind in PLANT for part in kind.parts}
TRUTH |= {(text_only.CLASS, part.name): part for part in text_only.WORN_PARTS}


def test_the_link_leads_to_a_plan_that_recovers_the_truth_apart_from_real_data(empty_settings):
    with Server(empty_settings, "--demo") as server:
        browser = server.client()
        browser.get(f"{server.address}/demo?code=wrong")
        assert browser.get("/me").status_code == 401
        browser.get(server.link)
        assert browser.get("/me").json()["demo"]
        assert 500 < browser.get("/assets").json()["total"] < 800
        run, _ = browser.everything("/runs", kind="plan")
        (tracked,) = browser.everything("/benefits")
        approved = browser.everything(f"/programmes/{tracked['programme']}/tasks")
        groups = browser.get(f"/runs/{run['id']}").json()["result"]["groups"]
    # The screens' later history is generated at the interval that their review must come to.
    assert (tracked["verdict"], {task["interval_days"] for task in approved}) == ("saved", {screens.NEW_DAYS})
    assert {group["advice"]["action"] for group in groups} == {
        "renew",
        "run_to_failure",
        "keep_repairing",
        "needs_data",
        "inspect",
    }
    assert [group["class"] for group in groups if group["positions_by_condition"]] == ["refiner"]
    (inspected,) = (group["inspection"] for group in groups if group["inspection"])
    for name, truth in (("defect_rate_range", 1 / COUPLING.scale), ("mean_delay_range", MEAN_DELAY)):
        assert inspected[name][0] < truth < inspected[name][1]
    by_name = {(group["class"], group["component"]): group for group in groups}
    for group in map(by_name.get, TRUTH):
        plain = (group["life_fit"] or group["repair_fit"])["shape_interval"]
        # The point estimate knows nothing of attributes.
        if interval := group["belief"]["shape_range"] if group["effects"] else plain:
            assert interval[0] < TRUTH[group["class"], group["component"]].shape < interval[1]
    assert [group["class"] for group in groups if group["use_per_day"] or group["effects"]] == [
        "slurry pump",
        network.CLASS,
        "wheel loader",
    ]
    mains = by_name[network.CLASS, None]
    assert [effect["attribute"] for effect in mains["effects"]] == ["material"]
    assert mains["belief"]["shape_range"][0] < network.SHAPE < mains["belief"]["shape_range"][1]
    with closing(open_migrated(empty_settings)) as real, real.reading() as session:
        assert not load(session).assets
