"""Work for the pool's tests, which a spawned process must be able to import."""

import os
import time
from contextlib import closing
from pathlib import Path

from wearwise.infra.queue.job import RunOutcome, carry_out
from wearwise.infra.queue.limits import keep_within_limits
from wearwise.infra.storage.database import Database


def prepare(settings):
    keep_within_limits(settings)


def work(settings, attempt):
    with closing(Database(settings)) as database:
        carry_out(database, attempt, {"method": _obey})


def _obey(job):
    if job.input.get("crash"):
        os._exit(1)
    _held = b"x" * (job.input.get("megabytes", 0) << 20)
    while (gate := job.input.get("wait_for")) and not Path(gate).exists():
        Path(gate).with_suffix(".pid").write_text(str(os.getpid()))
        job.progress(0.5) if job.input.get("report") else None
        time.sleep(0.05)
    return lambda _: RunOutcome({"process": os.getpid()})
