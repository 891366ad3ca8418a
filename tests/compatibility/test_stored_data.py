"""What each released format stored opens whole, on both databases."""

import pytest

from tests.support.releases import RELEASED, USER, answer_at, load, put_in_place
from tests.support.server import InProcessServer
from wearwise.infra.storage.migrate import known_formats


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


@pytest.mark.parametrize("file", sorted(RELEASED.glob("format-*")), ids=lambda file: file.name[:11])
def test_a_released_database_gives_the_same_answers_and_can_be_worked_on(file, empty_settings):
    released = load(file)
    put_in_place(released["dump"], empty_settings)
    with InProcessServer(empty_settings) as server:
        api = server.client("admin")
        assert lost_from({path: answer_at(api, path) for path in released["answers"]}, released["answers"]) == []
        assert server.client().post("/sign-in", json=USER).status_code == 204
        events = next(each for each in api.everything("/imports") if each["input"]["kind"] == "events")
        again = api.upload("events", None, file_of=events["id"])["result"]
        assert (again["added"], again["changed"]) == (0, 0)
        copied = {each["id"] for each in api.everything("/changes", kind="events")}
        assert copied == {each["id"] for each in api.everything("/events")}
        assert api.start("/budget-plans", json={"budgets": [4000]})["status"] == "succeeded"
        assert api.start("/forecasts", json={})["status"] == "succeeded"
        assert api.get(f"/plans/{api.plan()['id']}/changes").status_code == 200
