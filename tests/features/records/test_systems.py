import json
import math

import pytest

from tests.support.fleets import fleet_files
from tests.support.server import command
from wearwise.common.settings import Settings

FILES = fleet_files(groups=2)
PAIR = {
    "name": "=Feed <b>",
    "structure": {"gate": "standby", "inputs": ["0-P1", "1-P1"]},
    "outage_share": 0.7,
    "restore_days": 5,
}


@pytest.fixture
def plant(api):
    for kind, content in FILES.items():
        api.upload(kind, content)
    return api


def ranking(api, **query):
    return api.everything(f"/plans/{api.plan()['id']}/ranking", **query)


def test_a_system_lowers_the_ranking_until_it_is_deleted_and_files_give_the_same(plant, tmp_path):
    before, changed_at = ranking(plant), plant.get("/records").json()["changed_at"]
    cursor = plant.get("/changes", params={"kind": "systems"}).json()["cursor"]
    added = plant.post("/systems", json=PAIR)
    assert added.status_code == 201
    assert plant.everything("/systems") == [added.json()]
    assert plant.get("/records").json()["changed_at"] > changed_at

    risks, backed = {each["asset"]: each["risk"] for each in before}, ranking(plant, system=PAIR["name"])
    assert sorted(each["asset"] for each in backed) == ["0-P1", "1-P1"]
    for each in backed:
        assert 0.3 + 0.7 * 0.1 < each["redundancy_factor"] < 0.39
        assert each["risk"] == pytest.approx(risks[each["asset"]] * each["redundancy_factor"])

    for name, content in (FILES | {"systems": json.dumps([added.json()]).encode("utf-16")}).items():
        (tmp_path / f"{name}.txt").write_bytes(content)
    flags = [f"--{name}={tmp_path / name}.txt" for name in (*FILES, "systems")]
    printed = command(Settings(tmp_path), "plan", *flags, "--as-of=2026-01-01", "--format=json").stdout
    assert [each for each in json.loads(printed)["ranking"] if each["system"]] == backed

    path, seen = added.headers["Location"].removeprefix("/api/v1"), {"If-Match": added.headers["ETag"]}
    assert plant.put(path, json=PAIR | {"restore_days": 9}, headers=seen).json()["restore_days"] == 9
    assert plant.delete(path, headers=seen).status_code == 412
    assert plant.delete(path).status_code == 204
    assert plant.get(path).status_code == 404
    assert ranking(plant) == before
    (last,) = plant.get("/changes", params={"kind": "systems", "cursor": cursor}).json()["items"]
    assert (last["action"], last["record"]["name"]) == ("deleted", PAIR["name"])


def test_a_wrong_system_is_refused_by_place_and_cause(plant):
    plant.batch("assets", {"asset": "000123"})
    assert plant.post("/systems", json=PAIR | {"structure": {"gate": "and", "inputs": ["123", "0-P1"]}}).is_success
    for changes, status, words in (
        ({"name": PAIR["name"]}, 409, "name: there is a system called"),
        ({"name": " "}, 422, "name is blank"),
        ({"outage_share": 70}, 422, "outage_share: must be less than or equal to 1"),
        ({"structure": {"gate": "and", "inputs": ["0-P1", "0-99"]}}, 422, "no asset has the id 0-99"),
        ({"structure": {"gate": "and", "inputs": ["123", "000123"]}}, 422, "123 and 000123 are one asset"),
    ):
        refused = plant.post("/systems", json=PAIR | {"name": "Other"} | changes)
        assert (refused.status_code, words in refused.json()["detail"]) == (status, True), refused.text
    assert len(plant.everything("/systems")) == 1


def test_a_stored_system_opens_in_the_workbench_with_its_assets_fits(plant):
    plant.batch("assets", {"asset": "spare", "class": "unknown"})
    pair, lacking = (
        plant.post("/systems", json=PAIR | {"name": other, "structure": {"gate": gate, "inputs": ["0-p1", other]}})
        for gate, other in (("standby", "1-P1"), ("parallel", "spare"))
    )
    plant.plan()
    given = plant.get(f"/dossier/systems/{pair.json()['id']}").json()["input"]
    means = [each["lifetime"]["scale"] * math.gamma(1 + 1 / each["lifetime"]["shape"]) for each in given["parts"]]
    found = plant.start("/methods/system-reliability/runs", json=given)["result"]
    assert found["mean_life"] == pytest.approx(sum(means), rel=0.005)
    assert "no fitted life for all of spare" in plant.get(f"/dossier/systems/{lacking.json()['id']}").json()["detail"]
