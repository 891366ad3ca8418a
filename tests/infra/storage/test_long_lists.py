"""What keeps the pages quick with many rows. The work is counted, not timed."""

from contextlib import contextmanager

import pytest
from sqlalchemy import Engine, event, text

from tests.support.fleets import fleet_files
from wearwise.infra.storage import long_lists

GROUPS, UNITS = 3, 60


@pytest.fixture
def plan(api):
    for kind, content in fleet_files(groups=GROUPS, units=UNITS).items():
        assert api.upload(kind, content)["status"] == "succeeded"
    names = ["Ölpumpe", "Straße 12", "MAIN Feed", None]
    assets = [each["asset"] for each in api.everything("/assets")]
    api.batch("assets", *({"asset": a, "name": names[n % 4], "site": f"Site {n % 7}"} for n, a in enumerate(assets)))
    return api.plan()["id"]


@contextmanager
def queries_of(table):
    seen = []

    def note(_connection, _cursor, statement, parameters, *_):
        if statement.startswith("SELECT") and f"FROM {table}" in statement:
            seen.append((statement, parameters))

    event.listen(Engine, "before_cursor_execute", note)
    try:
        yield seen
    finally:
        event.remove(Engine, "before_cursor_execute", note)


def test_a_long_list_gives_the_pages_that_a_short_one_does_before_and_after_a_change(api, plan, monkeypatch):
    ranking = f"/plans/{plan}/ranking?limit=7"
    searches = ("1-p1", "p5 FEED", "strasse", "ölpumpe", "site 3", "class", "12", "nothing", "%25", "p")
    paths = [
        *(f"{ranking}&{each}" for each in ("", "offset=50", "offset=177", "offset=999", "cursor=20", "only=3&only=9")),
        *(f"{ranking}&{each}" for each in ("site=Site 2", "site=None", "class=class 1", "site=Site 2&class=class 1")),
        *(f"{ranking}&sort={each}" for each in ("-asset", "due&offset=14", "due&offset=28", "site&group=1")),
        *(f"{ranking}&search={each}" for each in searches),
        f"{ranking}&search=main feed&match=phrase",
        f"{ranking}&branch=Site 2",
        "/search?search=p5 feed",
        *(
            f"/due-work?limit=7&{each}"
            for each in ("", "decided=true", "by_risk=true&offset=7", "sort=-worth&work=all")
        ),
        *(f"/events?limit=7&{each}" for each in ("", "sort=-date", "type=failure", "search=0-P1")),
    ]
    monkeypatch.setattr(long_lists, "_KEYS_KEPT", 25)

    def pages(least_rows):
        monkeypatch.setattr(long_lists, "_LEAST_ROWS", least_rows)
        return {path: api.get(path).raise_for_status().json() for path in paths}

    before = pages(10**9)
    assert pages(1) == before
    with queries_of("plan_positions") as seen, queries_of("due_tasks") as of_tasks, queries_of("events") as of_events:
        assert pages(1) == before
    assert not [statement for statement, _ in (*seen, *of_tasks, *of_events) if "count(" in statement]

    api.decide("change", **{"class": "class 0"}, interval_days=30)
    api.post("/events", json={"asset": "0-P1", "date": "2025-12-31", "type": "failure"}).raise_for_status()
    after = pages(1)
    assert after == pages(10**9)
    assert [path for path in paths[-8:] if after[path] == before[path]] == []


def rows_visited(node):
    own = node["Actual Rows"] + node.get("Rows Removed by Filter", 0) + node.get("Rows Removed by Join Filter", 0)
    return own * node["Actual Loops"] + sum(map(rows_visited, node.get("Plans", ())))


@pytest.mark.parametrize("server", ["postgresql"], indirect=True)
def test_due_work_takes_no_quadratic_time_after_a_plan_that_the_statistics_do_not_know(server, api, plan):
    with server.database.writing() as session:
        session.execute(text("ANALYZE"))
    api.plan()
    with queries_of("due_tasks") as seen:
        totals = [api.get(f"/due-work?{each}").json()["total"] for each in ("", "sort=asset", "search=p&limit=5")]
    assert min(totals) > UNITS
    with server.database.reading() as session:
        for statement, parameters in seen:
            explained = session.connection().exec_driver_sql(f"EXPLAIN (ANALYZE, FORMAT JSON) {statement}", parameters)
            assert rows_visited(explained.scalar()[0]["Plan"]) < 15 * GROUPS * UNITS, statement
