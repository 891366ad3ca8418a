"""Feeds queued runs to a pool of processes, keeps their leases, and stops those that are cancelled."""

import logging
import multiprocessing
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

from pebble import ProcessPool

from wearwise.runs import service
from wearwise.runs.service import Attempt
from wearwise.runs.tables import RunKind
from wearwise.settings import Settings
from wearwise.storage.database import Database

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.25
TIME_LIMITS: dict[RunKind, float] = {
    "method": 120,
    "wear_fit": 600,
    "import": 3600,
    "preview": 3600,
    "quality": 3600,
    "plan": 3600,
    "backtest": 3600,
    "forecast": 600,
    "budget": 600,
}


class Pool:
    """`prepare` is called once in each process, and `work` for each attempt. Both must be importable by name."""

    def __init__(
        self,
        database: Database,
        settings: Settings,
        *,
        prepare: Callable[[Settings], None],
        work: Callable[[Settings, Attempt], None],
    ) -> None:
        self._database, self._settings, self._work = database, settings, work
        self._processes = ProcessPool(
            settings.workers, initializer=prepare, initargs=[settings], context=multiprocessing.get_context("spawn")
        )
        self._active: dict[Attempt, Future[None]] = {}
        self._leases_extended = time.monotonic()
        self._woken, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_going, name="runs", daemon=True)

    def start(self) -> None:
        # Pebble starts its processes on first use. Asking now spares the first run their start-up time.
        _ = self._processes.active
        self._thread.start()

    def wake(self) -> None:
        """Look at the table now, rather than at the next poll."""
        self._woken.set()

    def stop(self) -> None:
        self._stopping.set()
        self.wake()
        self._thread.join()
        self._processes.stop()
        self._processes.join()
        with self._database.writing() as session:
            for attempt in self._active:
                service.release(session, attempt, counts=False)

    def _keep_going(self) -> None:
        while not self._stopping.is_set():
            self._woken.clear()
            try:
                self._collect_ended()
                self._tend_active()
                self._start_waiting()
            except Exception:
                _log.exception("Could not tend the runs; trying again")
                self._stopping.wait(2)
            self._woken.wait(_POLL_SECONDS)

    def _collect_ended(self) -> None:
        for attempt, future in list(self._active.items()):
            if not future.done():
                continue
            if not future.cancelled() and (cause := future.exception()):
                _log.warning("The worker on run %s stopped: %r", attempt.run_id, cause)
                with self._database.writing() as session:
                    if isinstance(cause, TimeoutError):
                        seconds = TIME_LIMITS[service.find(session, attempt.run_id).kind]
                        service.fail(
                            session, attempt, {"message": f"It was stopped at the limit of {seconds:g} seconds."}
                        )
                    else:
                        service.release(session, attempt, counts=True)
            del self._active[attempt]

    def _tend_active(self) -> None:
        if not self._active:
            return
        with self._database.reading() as session:
            lost = self._active.keys() - service.still_held(session, self._active)
            # A run that has just ended is no longer held either, but its worker is worth keeping.
            unwanted = [a for a in lost if service.find(session, a.run_id).status not in ("succeeded", "failed")]
        for attempt in unwanted:
            self._active.pop(attempt).cancel()
        if time.monotonic() - self._leases_extended > service.LEASE.total_seconds() / 4:
            with self._database.writing() as session:
                service.extend_leases(session, self._active)
            self._leases_extended = time.monotonic()

    def _start_waiting(self) -> None:
        if (room := self._settings.workers - len(self._active)) <= 0:
            return
        with self._database.reading() as session:
            waiting = service.waiting(session, room)
        for run_id, kind in waiting.items():
            with self._database.writing() as session:
                # The wait for SQLite's one writer may have been long, and our own leases must not lapse for it.
                service.extend_leases(session, self._active)
                attempt = service.claim(session, run_id)
            if attempt:
                future = self._processes.schedule(self._work, [self._settings, attempt], timeout=TIME_LIMITS[kind])
                future.add_done_callback(lambda _: self.wake())
                self._active[attempt] = future
