import numpy as np
import pytest

from wearwise import solve


def run_for(api, cost):
    return api.start(
        "/methods/run-to-failure/runs", json={"lifetime": {"family": "constant", "value": 4}, "failure_cost": cost}
    )


def test_an_analysis_is_named_changed_and_deleted(api):
    first, second = run_for(api, 8), run_for(api, 12)
    saved = api.post("/analyses", json={"name": "Cheap", "run_id": first["id"]}).json()
    assert (saved["method"], saved["summary"], saved["model"]) == ("run-to-failure", first["result"]["summary"], None)
    path = f"/analyses/{saved['id']}"
    api.put(path, json={"name": "Dear", "run_id": second["id"]})
    assert [(each["name"], each["run_id"]) for each in api.everything("/analyses")] == [("Dear", second["id"])]
    assert (api.delete(path).status_code, api.get(path).status_code) == (204, 404)


def test_only_a_methods_successful_run_can_be_kept(api):
    failed = api.start("/methods/fit-lifetime/runs", json={"observations": [{"time": 5, "failed": False}]})
    statuses = [
        api.post("/analyses", json={"name": "x", "run_id": run["id"]}).status_code
        for run in (failed, api.start("/plans"))
    ]
    assert statuses == [409, 404]


@pytest.mark.parametrize("sign", [1, -1])
def test_stored_readings_are_cut_at_renewals_and_fitted(api, sign):
    days, levels = [1, 5, 11, 15, 16, 20, 28], 50 + sign * np.array([0, 3, 5, 40, 1, 2, 9])
    api.upload("assets", "asset,class\nP,pump\n")
    api.upload("events", "asset,date,type,component\nP,2024-01-15,preventive,seal\nP,2024-01-06,failure,bearing\n")
    rows = "".join(f"P,2024-01-{day:02},{level},gap,seal\n" for day, level in zip(days, levels, strict=True))
    api.upload("readings", f"asset,date,value,measure,component\n{rows}Q,2024-01-01,1,,\n")
    series, alone = api.everything("/wear-series")
    assert (series.pop("readings"), alone.pop("readings"), alone["class"]) == (7, 1, "unclassified")
    by_hand = [
        {"times": [0, 4, 10], "levels": levels[:3].tolist()},
        {"times": [1, 5, 13], "levels": levels[4:].tolist()},
    ]
    result = api.start("/wear-fits", json=series)["result"]
    # Only the second life's age is known. It was at 1 after a day, and wear is 13 in 22 days.
    expected = solve("fit-degradation", {"paths": by_hand, "initial_level": 50 + sign * (1 - 13 / 22)})
    assert result["degradation"] == pytest.approx(expected["degradation"])
    assert result["degradation"].get("direction") == (None if sign > 0 else "falling")
    assert "Not enough data" in api.start("/wear-fits", json=alone)["error"]["message"]
