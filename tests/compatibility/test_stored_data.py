"""What each released format stored opens whole, on both databases."""

import pytest

from tests.support.releases import RELEASED, USER, answer_at, load, put_in_place
from tests.support.server import InProcessServer
from wearwise.infra.storage.migrate import known_formats

RUNS = "/runs?limit=10000"


def lost_from(now, then, place=""):
    """An answer may have gained fields."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [each for name in then for each in lost_from(now.get(name, ...), then[name], f"{place}.{name}")]
    if isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        if ".ahead.if_" in place and then:
            # This alone is worked out on request, by a transform whose rounding goes by the processor and the peak.
            return [] if now == pytest.approx(then, rel=0, abs=1e-12 * max(then)) else [place]
        return [
            each
            for number, pair in enumerate(zip(now, then, strict=True))
            for each in lost_from(*pair, f"{place}[{number}]")
        ]
    return [] if now == then else [place]


def test_the_present_format_has_its_dump():
    assert (RELEASED / f"format-{known_formats()[-1]}.json.gz").exists()


@pytest.mark.parametrize("file", sorted(RELEASED.glob("format-*")), ids=lambda file: file.name.partition(".")[0])
def test_a_released_database_gives_the_same_answers_and_can_be_worked_on(file, empty_settings):
    released = load(file)
    put_in_place(released["dump"], empty_settings)
    with InProcessServer(empty_settings) as server:
        api = server.client("admin")
        answers = {path: answer_at(api, path) for path in released["answers"]}
        # A server that starts checks its approved worksheets, which adds a run.
        runs, earlier = answers[RUNS], {run["id"] for run in released["answers"][RUNS]["items"]}
        added = [run for run in runs["items"] if run["kind"] == "worksheet_check" and run["id"] not in earlier]
        runs.update(items=[run for run in runs["items"] if run not in added], total=runs["total"] - len(added))
        assert lost_from(answers, released["answers"]) == []
        assert server.client().post("/sign-in", json=USER).status_code == 204
        events = next(each for each in api.everything("/imports") if each["input"]["kind"] == "events")
        again = api.upload("events", None, file_of=events["id"])["result"]
        assert (again["added"], again["changed"]) == (0, 0)
        last_actions = {each["id"]: each["action"] for each in api.everything("/changes", kind="events")}
        copied = {id for id, action in last_actions.items() if action != "deleted"}
        assert copied == {each["id"] for each in api.everything("/events")}
        assert api.start("/budget-plans", json={"budgets": [4000]})["status"] == "succeeded"
        assert api.start("/forecasts", json={})["status"] == "succeeded"
        assert api.get(f"/plans/{api.plan()['id']}/changes").status_code == 200


def test_a_plan_from_before_models_were_kept_follows_new_decisions(empty_settings):
    put_in_place(load(RELEASED / "format-0010-inspections.json.gz")["dump"], empty_settings)
    with InProcessServer(empty_settings) as server:
        api = server.client("admin")
        path = f"/plans/{api.get('/due-work').json()['plan']}"
        plan = api.get(path).json()
        assert all(group["appraisal"] for group in plan["groups"])

        def dates():
            return sorted(
                (each["asset"], each["work"], each["due"]) for each in api.everything("/due-work", work="all")
            )

        before = dates()
        ranking = api.everything(f"{path}/ranking")
        inspections = {(row["asset"], "inspect", row["inspect_on"]) for row in ranking if row["inspect_on"]}
        assert {task for task in before if task[1] == "inspect"} == inspections
        assert len(inspections) == 24
        for name in ("pump", "conveyor"):
            api.decide("accept", **{"class": name})
        assert dates() == before

        # With no planned work, the forecast is the ranking's count, for every kind of model.
        for group in plan["groups"]:
            none = {"interval_days": None} | ({"inspection_interval_days": None} if group["inspection"] else {})
            api.decide("change", **{"class": group["class"]}, **none)
        api.decide("withdraw", asset="agitator P1")
        forecast = api.start("/forecasts", json={"policies": ["current", "approved"]})["result"]
        expected = sum(group["expected_failures"] or 0 for group in plan["groups"])
        assert forecast["totals"][1]["failures"]["mean"] == pytest.approx(expected, rel=0.03)
        assert forecast["notices"][0]["code"] == "earlier_release"
