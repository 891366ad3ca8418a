"""Telling workers of the runs that wait. The table is the truth, so whatever the broker loses is just sent again."""

import time
from collections.abc import Callable
from typing import Protocol

from wearwise.common.errors import UnavailableError
from wearwise.infra.queue import service
from wearwise.infra.queue.ticker import Ticker
from wearwise.infra.storage.database import Database

_POLL_SECONDS = 0.25
_RESEND_SECONDS, _RESEND_PART_SECONDS = 1.0, 10.0
_UNHEARD_SECONDS = 5.0
_RUNS_AT_ONCE = 16


class Queue(Protocol):
    """What a dispatcher needs of a broker. Each method raises `UnavailableError` if it cannot be used."""

    def send(self, run_id: str) -> None:
        """Queue a run's id for the workers."""

    def length(self) -> int:
        """The number of ids that no worker has taken yet."""


class Dispatcher:
    """Sends waiting runs to the broker from a background thread. Every web process and worker has one.

    A run that is sent twice is still claimed only once.
    """

    def __init__(self, database: Database, queue: Queue, *, fallback: Callable[[str], None] | None = None) -> None:
        """`fallback` is given the runs while the broker is down, and those that it is slow to deliver."""
        self._database = database
        self._queue = queue
        self._fallback = fallback
        self._sent: dict[str, float] = {}
        ticker = Ticker("send runs to the broker", self._tick, seconds=_POLL_SECONDS)
        self.start = ticker.start
        self.wake = ticker.wake
        self.stop = ticker.stop

    def _tick(self) -> None:
        with self._database.reading() as session:
            runs = service.waiting(session, _RUNS_AT_ONCE)
        waiting = [run.id for run in runs]
        # A part mostly waits because every worker is busy, and nothing is lost if it is never begun.
        parts = {run.id for run in runs if run.kind == "part"}
        self._sent = {run_id: at for run_id, at in self._sent.items() if run_id in waiting}
        overdue = {
            run_id
            for run_id, at in self._sent.items()
            if time.monotonic() - at > (_RESEND_PART_SECONDS if run_id in parts else _RESEND_SECONDS)
        }
        try:
            # While ids are still queued, no worker is listening, and more of them would only pile up.
            is_drained = bool(overdue) and not self._queue.length()
            for run_id in waiting:
                if run_id not in self._sent or (is_drained and run_id in overdue):
                    self._queue.send(run_id)
                    self._sent[run_id] = time.monotonic()
        except UnavailableError:
            if self._fallback:
                for run_id in waiting:
                    self._fallback(run_id)
            raise
        # After a failover, the broker may take runs while the workers still listen to its predecessor.
        for run_id, at in self._sent.items():
            if self._fallback and run_id not in parts and at < time.monotonic() - _UNHEARD_SECONDS:
                self._fallback(run_id)
