import os
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

import psycopg
import pytest
from sqlalchemy import select, update

from tests.support import jobs
from tests.support.server import eventually
from wearwise.features.accounts.schemas import NewToken
from wearwise.features.accounts.service import create_token
from wearwise.features.accounts.tables import Token
from wearwise.features.runs.schemas import RunView
from wearwise.infra.queue import service
from wearwise.infra.queue.job import RunOutcome, carry_out
from wearwise.infra.queue.pool import Pool
from wearwise.infra.queue.tables import Run


@pytest.fixture
def running_pool(database, empty_settings):
    @contextmanager
    def running(workers, **limits):
        pool = Pool(database, replace(empty_settings, workers=workers, **limits), prepare=jobs.prepare, work=jobs.work)
        pool.start()
        try:
            yield
        finally:
            pool.stop()

    return running


def change(database, step, *args, **kwargs):
    with database.writing() as session:
        return step(session, *args, **kwargs)


def submit(database, *, is_short=False, **given):
    return change(database, service.submit, kind="method", input=given, by="test", is_short=is_short).id


def look(database, run_id):
    with database.reading() as session:
        return RunView.model_validate(service.find(session, run_id), from_attributes=True)


def reaches(database, run_id, status):
    eventually(lambda: look(database, run_id).status == status)
    return look(database, run_id)


def test_work_is_done_in_another_process_and_reports_progress(database, running_pool, tmp_path):
    run_id = submit(database, wait_for=str(tmp_path / "gate"), report=True)
    with running_pool(1):
        eventually(lambda: look(database, run_id).progress == 0.5)
        (tmp_path / "gate").touch()
        run = reaches(database, run_id, "succeeded")
    assert run.progress == 1
    assert run.result["process"] != os.getpid()


def test_cancelling_frees_a_worker_that_would_never_have_stopped(database, running_pool, tmp_path):
    stuck, behind = submit(database, wait_for=str(tmp_path / "gate")), submit(database)
    with running_pool(1):
        eventually((tmp_path / "gate.pid").exists)
        assert look(database, behind).status == "queued"
        change(database, service.cancel, stuck)
        reaches(database, behind, "succeeded")
    assert (look(database, stuck).status, look(database, stuck).result) == ("cancelled", None)


def test_a_run_that_kills_its_worker_fails_alone(database, running_pool, tmp_path):
    beside, killer = submit(database, wait_for=str(tmp_path / "gate")), submit(database, crash=True)
    with running_pool(2):
        assert "stopped 3 times" in reaches(database, killer, "failed").error.message
        (tmp_path / "gate").touch()
        reaches(database, beside, "succeeded")


def test_a_run_is_stopped_at_its_time_limit(database, running_pool, tmp_path):
    run_id = submit(database, wait_for=str(tmp_path / "gate"))
    with running_pool(1, run_seconds=0.5):
        assert "limit of 0.5 seconds" in reaches(database, run_id, "failed").error.message


def test_a_run_is_stopped_at_its_memory_limit_and_the_next_is_not(database, running_pool, tmp_path):
    greedy, modest = submit(database, megabytes=500, wait_for=str(tmp_path / "gate")), submit(database, megabytes=50)
    with running_pool(1, run_memory_mb=400):
        assert "limit of 400 MB" in reaches(database, greedy, "failed").error.message
        reaches(database, modest, "succeeded")


def test_long_runs_do_not_starve_a_short_one(database, running_pool, tmp_path):
    long = [submit(database, wait_for=str(tmp_path / "gate")) for _ in range(6)]
    short = submit(database, is_short=True)
    with running_pool(2):
        reaches(database, short, "succeeded")
        assert [look(database, each).status for each in long] == ["running"] * 2 + ["queued"] * 4


def test_a_short_run_that_turns_out_long_makes_way_and_is_still_done(database, running_pool, tmp_path, monkeypatch):
    monkeypatch.setattr("wearwise.infra.queue.pool.RESERVE_SECONDS", 0.2)
    slow = [submit(database, is_short=True, wait_for=str(tmp_path / "gate")) for _ in range(3)]
    quick = submit(database, is_short=True)
    with running_pool(1):
        reaches(database, quick, "succeeded")
        (tmp_path / "gate").touch()
        for each in slow:
            reaches(database, each, "succeeded")


def test_a_run_cut_short_by_a_shutdown_resumes(database, running_pool, tmp_path):
    run_id = submit(database, wait_for=str(tmp_path / "gate"))
    with running_pool(1):
        eventually((tmp_path / "gate.pid").exists)
    assert look(database, run_id).status == "queued"
    (tmp_path / "gate").touch()
    with running_pool(1):
        reaches(database, run_id, "succeeded")


def adding_a_token(name):
    def save(session):
        create_token(session, NewToken(name=name, role="viewer"))
        return RunOutcome({"by": name})

    return {"method": lambda _: save}


def test_only_the_latest_attempt_can_write(database):
    run_id = submit(database)
    stale = change(database, service.claim, run_id)
    assert change(database, service.claim, run_id) is None
    change(database, lambda session: session.execute(update(Run).values(lease_until=datetime(2020, 1, 1))))
    latest = change(database, service.claim, run_id)
    for attempt, name in ((stale, "stale"), (latest, "latest"), (latest, "again")):
        carry_out(database, attempt, adding_a_token(name))
    assert change(database, lambda session: session.scalars(select(Token.name)).all()) == ["latest"]
    assert look(database, run_id).result == {"by": "latest"}


def test_a_run_starts_again_after_the_database_was_away_but_not_for_ever(database):
    def interrupted(times):
        faults = [psycopg.errors.AdminShutdown()] * times

        def handler(job):
            if faults:
                raise faults.pop()
            return lambda _: RunOutcome({})

        run_id = submit(database)
        carry_out(database, change(database, service.claim, run_id), {"method": handler})
        return look(database, run_id)

    assert interrupted(4).status == "succeeded"
    assert "database cannot be used" in interrupted(5).error.message


def test_a_bug_fails_the_run_without_showing_its_insides(database):
    run_id = submit(database)
    carry_out(database, change(database, service.claim, run_id), {"method": lambda _: {}["secret"]})
    assert look(database, run_id).status == "failed"
    assert "secret" not in look(database, run_id).error.message
