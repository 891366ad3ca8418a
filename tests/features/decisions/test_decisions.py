import io
from datetime import date, timedelta

import openpyxl
from icalendar import Calendar

PUMPS, FANS = {"class": "pump"}, {"class": "fan"}


def dues(api, **filters):
    return {each["asset"]: (each["due"], each["status"]) for each in api.everything("/due-work", limit=5, **filters)}


def ranking(api, plan, name):
    return api.everything(f"/plans/{plan['id']}/ranking", **{"class": name})


def state_of(api, decision):
    return next(each for each in api.everything("/decisions") if each["id"] == decision["id"])


def after(row, interval):
    return str(date(2026, 1, 1) + timedelta(days=interval - row["age_days"]))


def test_accepting_changing_rejecting_and_withdrawing_move_the_due_work(api, sample_plan):
    pumps = ranking(api, sample_plan, "pump")
    advised = dues(api)
    assert (len(advised), dues(api, decided=True)) == (12, {})
    accepted = api.decide("accept", **PUMPS, note="Agreed")
    assert dues(api, decided=True) == {row["asset"]: (row["due"], "accepted") for row in pumps}
    assert (accepted["decided_by"], accepted["plan"], accepted["evidence"]["failures"]) == (
        "planner",
        sample_plan["id"],
        26,
    )
    api.decide("change", **{"class": " PUMP"}, interval_days=500)
    assert dues(api, decided=True) == {row["asset"]: (after(row, 500), "changed") for row in pumps}
    api.decide("reject", **PUMPS)
    assert dues(api, decided=True) == {row["asset"]: (after(row, 1100), "kept") for row in pumps}
    api.decide("change", **PUMPS, interval_days=None)
    assert (len(dues(api)), [each["due"] for each in api.everything("/intervals")]) == (5, [None] * 7)
    api.decide("withdraw", **PUMPS)
    assert (dues(api), api.everything("/intervals"), api.everything("/decisions", standing=True)) == (advised, [], [])
    assert [each["verdict"] for each in api.everything("/decisions")][::2] == ["withdraw", "reject", "accept"]
    assert state_of(api, accepted)["note"] == "Agreed"


def test_a_later_plan_keeps_what_was_accepted_and_flags_it_only_when_it_has_become_dear(api, sample_plan):
    accepted, knowing = api.decide("accept", **PUMPS), api.decide("change", **FANS, interval_days=100)
    before = dues(api)
    api.upload("costs", "class,failure_cost\npump,8000\n")
    assert ranking(api, api.plan(), "pump")[0]["interval_days"] != accepted["interval_days"]
    assert (dues(api), api.everything("/decisions", state="unsupported")) == (before, [])
    assert knowing["evidence"]["extra_cost"] > 1
    api.upload("costs", "class,failure_cost\npump,60000\n")
    api.plan()
    (flagged,) = api.everything("/decisions", state="unsupported")
    assert (flagged["id"], dues(api)) == (accepted["id"], before)
    assert "The advice is now renewal at" in flagged["review"]
    assert {each["class"] for each in api.everything("/due-work") if not each["is_supported"]} == {"pump"}
    api.decide("accept", **PUMPS)
    assert api.everything("/decisions", state="unsupported") == []


def test_a_positions_date_stands_before_its_groups_until_it_is_renewed(api, sample_plan):
    asset = ranking(api, sample_plan, "pump")[0]["asset"]
    dated = api.decide("change", asset=asset, due="2026-03-15")
    api.decide("change", **PUMPS, interval_days=500)
    api.plan("2026-02-01")
    assert (dues(api)[asset], state_of(api, dated)["state"]) == (("2026-03-15", "changed"), "supported")
    api.upload("events", f"asset,date,type\n{asset},2026-03-14,preventive\n")
    assert api.get("/due-work").json()["is_stale"]
    api.plan("2026-04-01")
    assert not api.get("/due-work").json()["is_stale"]
    assert (dues(api)[asset][0], state_of(api, dated)["state"]) == (str(date(2026, 3, 14) + timedelta(500)), "done")
    api.decide("reject", asset=asset)
    assert asset not in dues(api)


def test_an_accepted_date_is_flagged_when_the_advice_moves_well_away(api, sample_plan):
    latest = max(ranking(api, sample_plan, "fan"), key=lambda row: row["due"])
    accepted = api.decide("accept", asset=latest["asset"])
    api.upload("costs", "class,failure_cost\nfan,90000\n")
    api.plan()
    assert (state_of(api, accepted)["state"], dues(api)[latest["asset"]][0]) == ("unsupported", latest["due"])


def test_due_work_goes_out_as_tables_and_a_calendar_in_which_text_stays_text(api, sample_plan):
    note = '=HYPERLINK("x"); a,b\r\nEND:VEVENT\x07'
    api.decide("accept", **PUMPS, note=note)
    work = api.everything("/due-work", within_days=90)
    assert [each["due"] for each in work] == sorted(due for due, _ in dues(api).values() if due <= "2026-04-01")

    def exported(format):
        return api.get("/due-work/export", params={"format": format, "within_days": 90}).content

    events = Calendar.from_ical(exported("ics")).walk("VEVENT")
    assert [str(each["dtstart"].dt) for each in events] == [max(each["due"], "2026-01-01") for each in work]
    assert [each["status"] == "CONFIRMED" for each in events] == [each["class"] == "pump" for each in work]
    assert len({each["uid"] for each in events}) == len(work)
    assert b"'=HYPERLINK" in exported("csv")
    sheet = openpyxl.load_workbook(io.BytesIO(exported("xlsx"))).active
    assert (sheet.max_row, {cell.data_type for row in sheet for cell in row} & {"f"}) == (len(work) + 1, set())
    for path, rows in (("/intervals", 7), ("/decisions", 1)):
        book = openpyxl.load_workbook(io.BytesIO(api.get(f"{path}/export", params={"format": "xlsx"}).content))
        assert book.active.max_row == rows + 1


def test_what_cannot_be_decided_is_refused_with_the_reason(api, sample_plan):
    api.upload("assets", "asset,class,installed\nV1,valve,2020-01-01\n")
    api.plan()
    for given, status, words in (
        ({"verdict": "accept", **PUMPS, "plan": sample_plan["id"]}, 409, "not the latest plan"),
        ({"verdict": "accept", "class": "valve"}, 409, "no advice to accept"),
        ({"verdict": "accept", "class": "crane"}, 404, 'no group "crane"'),
        ({"verdict": "accept", "asset": "V1", "component": "seat"}, 404, 'no position "V1 / seat"'),
        ({"verdict": "withdraw", **PUMPS}, 404, "no such decision"),
        ({"verdict": "change", **PUMPS}, 422, "needs interval_days"),
        ({"verdict": "accept", **PUMPS, "interval_days": 9}, 422, "only with a change"),
        ({"verdict": "accept", **PUMPS, "asset": "V1"}, 422, "either a class or an asset"),
    ):
        response = api.post("/decisions", json=given)
        assert (response.status_code, words in response.json()["detail"]) == (status, True), response.text
    assert api.everything("/decisions") == []


def test_with_no_plan_nothing_is_due(api):
    assert api.everything("/due-work") == api.everything("/intervals") == []
    assert api.post("/decisions", json={"verdict": "accept", **PUMPS}).status_code == 404
