"""Calendar addresses, and the revisions of events."""

import logging
from datetime import date

import pytest
from icalendar import Calendar
from sqlalchemy import select

from tests.support.notified import plan_two_sites
from wearwise.infra.storage.base import Base

only_on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


def issue(client, **choices):
    issued = client.post("/calendar-addresses", json=choices, headers={"Idempotency-Key": str(choices)}).json()
    return issued["id"], issued["url"].removeprefix("http://wearwise.example/api/v1")


def parsed(response):
    assert response.raise_for_status().headers["Content-Type"] == "text/calendar; charset=utf-8"
    calendar = Calendar.from_ical(response.content)
    assert calendar.subcomponents
    assert not any(part.errors for part in calendar.walk())
    return calendar


def test_an_address_opens_its_own_calendar_and_nothing_else(server, api, admin, caplog):
    plan_two_sites(api)
    site, stranger = "North", server.client()
    caplog.set_level(logging.INFO, "wearwise")
    id, path = issue(api, branch=site)
    token = path.partition("=")[2]
    events = parsed(stranger.get(path)).walk("VEVENT")
    exported = api.get("/due-work/export", params={"format": "ics", "work": "all", "within_days": 365, "branch": site})
    assert {each.to_ical() for each in events} == {each.to_ical() for each in parsed(exported).walk("VEVENT")}
    assert {str(each["location"]) for each in events} == {site}
    assert stranger.get("/due-work", headers={"Authorization": f"Bearer {token}"}).status_code == 401
    assert stranger.get(path[:-1]).status_code == stranger.get("/calendar.ics").status_code == 404

    with server.database.reading() as session:
        stored = repr([session.execute(select(table)).all() for table in Base.metadata.sorted_tables])
    logged = repr([vars(record) for record in caplog.records if record.name.startswith("wearwise")])
    assert "add_calendar_address" in stored
    assert "Request" in logged
    assert (
        token not in stored + logged + admin.get(f"{server.address}/metrics").text + api.get("/calendar-addresses").text
    )

    assert server.client("viewer").delete(f"/calendar-addresses/{id}").status_code == 404
    api.delete(f"/calendar-addresses/{id}").raise_for_status()
    assert stranger.get(path).status_code == 404


def test_an_address_lasts_only_while_its_user_has_access(server, admin, signed_in):
    (ana, user), stranger = signed_in("ana"), server.client()
    _, path = issue(ana)
    assert [part.name for part in parsed(stranger.get(path)).subcomponents] == ["VTIMEZONE"]
    for disabled, status in ((True, 404), (False, 200)):
        admin.patch(user, json={"disabled": disabled}).raise_for_status()
        assert stranger.get(path).status_code == status
    admin.delete(user).raise_for_status()
    assert stranger.get(path).status_code == 404


def test_a_sequence_rises_when_its_event_changes_and_only_then(api, sample_plan):
    def sequences():
        events = parsed(api.get("/due-work/export", params={"format": "ics"})).walk("VEVENT")
        own = next(each for each in events if task["asset"] in each["summary"])
        return (own["sequence"], own["dtstart"].dt), {each["sequence"] for each in events if each is not own}

    task = api.everything("/due-work")[-1]
    subject = {"asset": task["asset"], "component": task["component"]}
    first = sequences()
    assert first == ((0, date.fromisoformat(task["due"])), {0})
    api.plan()
    assert sequences() == first
    for number, change in (
        (1, {"due": "2026-03-01"}),
        (1, {"due": "2026-03-01"}),
        (2, {"due": "2026-03-01", "note": "Crane"}),
    ):
        api.decide("change", **subject, **change)
        assert sequences() == ((number, date(2026, 3, 1)), {0})
    api.decide("withdraw", **subject)
    assert sequences() == ((3, first[0][1]), {0})


@only_on_sqlite
def test_an_export_with_no_work_is_still_a_calendar(api):
    assert parsed(api.get("/due-work/export", params={"format": "ics"})).walk("VEVENT") == []
