"""A batch's work must grow as the batch does. It is counted in calls and queries, which no machine's speed changes."""

import cProfile
from datetime import datetime

import pytest
from sqlalchemy import event

from tests.support.importing import stored
from wearwise.features.records import upserts

DAY = datetime(2024, 3, 1)
ORDER = {"date": DAY, "type": "repair"}
ITEMS = {
    "assets": ("assets", lambda n: {"asset": f"P{n}"}),
    "orders": ("events", lambda n: ORDER | {"asset": f"P{n}", "reference": str(n)}),
    "lines of one order": ("events", lambda n: ORDER | {"asset": "P", "reference": "1", "cost": float(n)}),
    "equal events": ("events", lambda n: ORDER | {"asset": "P"}),
    "equal readings": ("readings", lambda n: {"asset": "P", "date": DAY, "value": 1.0}),
    "equal lives": ("lifetimes", lambda n: {"time": 5.0}),
    "costs": ("costs", lambda n: {"class": f"c{n}", "failure_cost": 1.0}),
    "limits": ("limits", lambda n: {"class": f"c{n}", "measure": "play", "failure_limit": 1.0}),
    "tasks": ("tasks", lambda n: {"task": str(n), "asset": "P", "interval_days": 9.0}),
    "parts": ("parts", lambda n: {"part": str(n)}),
}


def work_of(session, kind, items, to_delete=()):
    """The outcome, the number of calls and the number of queries."""
    queries = []
    event.listen(session.connection(), "before_cursor_execute", lambda *_: queries.append(None))
    with cProfile.Profile() as profile:
        result = upserts.apply(session, kind, items, to_delete)
    return result, sum(entry.callcount for entry in profile.getstats()), len(queries)


def assert_linear(small, large):
    """`large` is for four times as many items."""
    assert large[1] < 4.5 * small[1]
    assert large[2] < small[2] + 12


@pytest.mark.parametrize("name", ITEMS)
def test_adding_repeating_and_deleting(database, name):
    kind, item = ITEMS[name]

    def steps(size):
        def items():
            return [item(n) | {"external_id": str(n)} for n in range(size)]

        with database.writing() as session:
            work = [work_of(session, kind, items()) for _ in range(2)]
            work.append(work_of(session, kind, [], [{"external_id": str(n)} for n in range(size)]))
            session.rollback()
        assert (work[0][0].added, work[1][0].unchanged, work[2][0].deleted) == (size,) * 3
        return work

    for small, large in zip(steps(100), steps(400), strict=True):
        assert_linear(small, large)


@pytest.mark.parametrize("kind", ["readings", "events"])
def test_taking_over_equal_readings_or_the_notifications_of_one_order(database, kind):
    def work(size):
        numbers = range(size, 2 * size)
        if kind == "readings":
            lines = ["asset,date,value", *[f"P{size},2024-03-01,1"] * size]
            items = [{"asset": f"P{size}", "date": DAY, "value": 1.0} for _ in numbers]
        else:
            lines = ["Notification,Order,Equipment,Malfunct. start", *(f"{n},9{size},P{n},2024-03-01" for n in numbers)]
            items = [ORDER | {"asset": f"P{n}", "reference": f"9{size}", "component": "seal"} for n in numbers]
        stored(database, "\n".join(lines), kind=kind)
        with database.writing() as session:
            done = work_of(session, kind, [own | {"external_id": str(n)} for n, own in enumerate(items, start=size)])
        assert (done[0].added, done[0].changed) == (0, size)
        return done

    assert_linear(work(100), work(400))
