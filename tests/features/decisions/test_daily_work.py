import pytest

PUMPS, FANS = {"class": "pump"}, {"class": "fan"}


def test_advice_is_catch_up_work_until_it_is_accepted(api, sample_plan):
    def timed(timing):
        return [task["asset"] for task in api.everything("/due-work", timing=timing, sort="-worth")]

    late = ["10004205", "10004202", "10004206", "10004210"]
    assert (sorted(timed("catch_up")), timed("overdue"), len(timed("upcoming"))) == (sorted(late), [], 8)
    worths = [task["worth"] for task in api.everything("/due-work", timing="catch_up", sort="-worth")]
    assert worths == sorted(worths, reverse=True)
    assert worths[0] > 0
    api.decide("accept", **PUMPS)
    assert (timed("catch_up"), timed("overdue")) == (late[3:], late[:3])
    (position,) = api.get("/dossier", params={"asset": late[3]}).json()["positions"]
    assert position["tasks"][0]["timing"] == "catch_up"


def test_several_decisions_are_made_together_or_not_at_all(api, sample_plan):
    def send(*items):
        return api.post("/decisions/batch", json={"items": items})

    refused = send(PUMPS | {"verdict": "accept"}, {"class": "kiln", "verdict": "accept"})
    assert (refused.status_code, api.everything("/decisions")) == (404, [])
    assert "Nothing was decided. kiln" in refused.json()["detail"]
    made = send(PUMPS | {"verdict": "reject"}, FANS | {"verdict": "accept"}, PUMPS | {"verdict": "accept"}).json()
    assert [each["state"] for each in made["items"]] == ["superseded", "supported", "supported"]
    assert [task["status"] for task in api.everything("/due-work")] == ["accepted"] * 12


@pytest.mark.parametrize("due", ["0027-03-01", "0202-03-01"])
def test_a_year_that_lacks_digits_is_refused(api, sample_plan, due):
    answer = api.post("/decisions", json={"asset": "10004205", "verdict": "change", "due": due})
    assert answer.status_code == 422
    assert "give the year in full" in answer.json()["detail"]
