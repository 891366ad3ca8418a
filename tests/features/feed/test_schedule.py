from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
from sqlalchemy import select, update

import wearwise.server.app  # noqa: F401  (declares every table)
from wearwise import InputError
from wearwise.common.schema import validated
from wearwise.features.feed.schedule import Schedule, start_plan_if_due
from wearwise.features.feed.tables import StoredSchedule
from wearwise.features.records import upserts
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.base import now


def set_up(database, next_at=None, **chosen):
    with database.writing() as session:
        session.merge(StoredSchedule(id=1, chosen=chosen, next_at=next_at))


def add_an_asset(database, name):
    with database.writing() as session:
        upserts.apply(session, "assets", [{"asset": name}], [])


def end_runs(database, status):
    with database.writing() as session:
        session.execute(update(Run).values(status=status, started_at=now(), finished_at=now()))


@pytest.fixture
def wait(monkeypatch):
    return lambda seconds: monkeypatch.setattr(
        "wearwise.features.feed.schedule.shared_now", lambda _: now() + timedelta(seconds=seconds)
    )


def test_times_are_local_across_a_change_of_the_clocks():
    schedule = Schedule(cron="0 5 * * MON-FRI", time_zone="Europe/Berlin")
    friday = schedule.next_after(datetime(2026, 3, 26, 12))
    assert (friday, schedule.next_after(friday)) == (datetime(2026, 3, 27, 4), datetime(2026, 3, 30, 3))


@pytest.mark.parametrize("given", [{"cron": "0 0 30 2 *"}, {"cron": "* * * * * *"}, {"time_zone": "../UTC"}])
def test_a_schedule_that_cannot_be_kept_is_refused(given):
    with pytest.raises(InputError, match=next(iter(given))):
        validated(Schedule, given)


def test_missed_times_make_one_plan_however_many_servers_look(database):
    set_up(database, now() - timedelta(days=3), cron="0 * * * *")
    with ThreadPoolExecutor(4) as threads:
        assert sum(threads.map(start_plan_if_due, [database] * 4)) == 1
    end_runs(database, "succeeded")
    with database.reading() as session:
        assert timedelta(minutes=-1) < session.scalar(select(StoredSchedule.next_at)) - now() <= timedelta(hours=1)


def test_new_data_is_planned_once_after_a_pause_even_if_that_fails(database, wait):
    set_up(database, after_new_data=True, pause_seconds=600)
    assert not start_plan_if_due(database)
    add_an_asset(database, "P")
    assert not start_plan_if_due(database)
    wait(601)
    assert [start_plan_if_due(database) for _ in range(2)] == [True, False]
    end_runs(database, "failed")
    add_an_asset(database, "P")
    assert not start_plan_if_due(database)
    add_an_asset(database, "Q")
    assert start_plan_if_due(database)
