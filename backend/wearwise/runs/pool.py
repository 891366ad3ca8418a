"""Feeds waiting runs to a pool of processes, keeps their leases, and stops those that are cancelled.

The processes take runs in order of arrival. One more, the reserve, takes only short runs while the others are busy.
"""

import logging
import multiprocessing
import os
import sys
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from multiprocessing.context import BaseContext
from typing import Any, NamedTuple

from pebble import ProcessPool

from wearwise.runs import limits, service
from wearwise.runs.service import Attempt, Waiting
from wearwise.runs.tables import Run
from wearwise.runs.ticker import Ticker
from wearwise.settings import Settings
from wearwise.storage.database import Database
from wearwise.storage.faults import fault_behind
from wearwise.storage.migrate import format_of, refuse_if_newer

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.25
_EXTEND_SECONDS = service.LEASE.total_seconds() / 4
RESERVE_SECONDS = 5.0
"""After which a run gives up the reserve to another that waits for it, and is no longer taken to be short."""


class _Active(NamedTuple):
    future: Future[None]
    seconds: float
    in_reserve_since: float | None


def _starter(module: str) -> BaseContext:
    """Processes are forked from one that has imported the module and no more, so a killed one is replaced at once."""
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([module])
    return context


class Pool:
    """`prepare` is called once in each process, and `work` for each attempt. Both must be importable by name.

    Unless it `polls`, it takes only the runs that it is offered, and the next in line when one of its own ends.
    """

    def __init__(
        self,
        database: Database,
        settings: Settings,
        *,
        prepare: Callable[[Settings], None],
        work: Callable[[Settings, Attempt], None],
        polls: bool = True,
    ) -> None:
        self._database, self._settings, self._work, self._polls = database, settings, work, polls
        self._processes, self._reserve = (
            ProcessPool(size, initializer=prepare, initargs=[settings], context=_starter(prepare.__module__))
            for size in (settings.workers, 1)
        )
        self._reserve_started: Future[int] | None = None
        self._active: dict[Attempt, _Active] = {}
        self._offered: deque[str] = deque(maxlen=1000)
        self._leases_extended = self._last_tick = self._steady_since = time.monotonic()
        self._ticker = Ticker("tend the runs", self._tick, seconds=_POLL_SECONDS)

    def start(self) -> None:
        self._ticker.start()

    def wake(self) -> None:
        """Look at the table now, rather than at the next poll."""
        self._ticker.wake()

    def offer(self, run_id: str) -> None:
        """It is dropped if there is no room for it."""
        self._offered.append(run_id)
        self.wake()

    def stop(self) -> None:
        self._ticker.stop()
        for processes in (self._processes, self._reserve):
            processes.stop()
            processes.join()
        try:
            for attempt in list(self._active):
                with self._database.writing() as session:
                    service.release(session, attempt, counts=False)
        except Exception as error:
            if fault_behind(error) is None:
                raise
            _log.warning("Runs will resume when their leases lapse, since they could not be handed back: %s", error)

    def _tick(self) -> None:
        # Pebble starts its processes on first use. Asking now spares the first run their start-up time.
        _ = self._processes.active
        self._note_any_gap()
        some_ended = self._collect_ended()
        self._tend_active()
        offered = [self._offered.popleft() for _ in range(len(self._offered))]
        if self._polls or some_ended or offered:
            with self._database.reading() as session:
                only = [] if self._polls or some_ended else [Run.id.in_(offered)]
                waiting = service.waiting(session, self._settings.workers + 1, *only, lapsed_too=self._is_steady)
            for run in waiting:
                self._start(run)
        self._note_any_gap()
        self._last_tick = time.monotonic()

    def _note_any_gap(self) -> None:
        if time.monotonic() - self._last_tick > _EXTEND_SECONDS:
            self._steady_since = time.monotonic()

    @property
    def _is_steady(self) -> bool:
        """What kept us from the database kept others from it too. They get time to renew the leases that lapsed."""
        self._note_any_gap()
        return time.monotonic() - self._steady_since > _EXTEND_SECONDS

    def _collect_ended(self) -> bool:
        ended = [(attempt, active) for attempt, active in self._active.items() if active.future.done()]
        for attempt, (future, seconds, in_reserve_since) in ended:
            if not future.cancelled() and (cause := future.exception()):
                _log.warning("The worker on run %s stopped: %r", attempt.run_id, cause)
                with self._database.writing() as session:
                    if error := self._limit_passed(cause, seconds):
                        service.fail(session, attempt, error)
                    else:
                        service.release(session, attempt, counts=True)
            if in_reserve_since and (future.cancelled() or future.exception()):
                self._reserve_started = None
            del self._active[attempt]
        return bool(ended)

    def _limit_passed(self, cause: BaseException, seconds: float) -> dict[str, Any] | None:
        if isinstance(cause, TimeoutError):
            return {"message": f"It was stopped at the limit of {seconds:g} seconds."}
        if getattr(cause, "exitcode", None) == limits.OVER_MEMORY_STATUS:
            most = limits.megabytes_for(self._settings)
            return {"message": f"It was stopped at the limit of {most:,} MB of memory (WEARWISE_RUN_MEMORY_MB)."}
        return None

    def _tend_active(self) -> None:
        if not self._active:
            return
        with self._database.reading() as session:
            for attempt in service.unwanted(session, self._active):
                self._active[attempt].future.cancel()
        if time.monotonic() - self._leases_extended > _EXTEND_SECONDS * 2 / 3:
            with self._database.writing() as session:
                service.extend_leases(session, self._active)
            self._leases_extended = time.monotonic()

    def _start(self, run: Waiting) -> None:
        in_reserve = sum(not each.in_reserve_since for each in self._active.values()) >= self._settings.workers
        if in_reserve and not self._reserve_can_take(run):
            return
        with self._database.writing() as session:
            refuse_if_newer(format_of(session))
            attempt = service.claim(session, run.id, lapsed_too=self._is_steady)
        if attempt:
            seconds = limits.seconds_for(run.kind, self._settings)
            processes = self._reserve if in_reserve else self._processes
            future = processes.schedule(self._work, [self._settings, attempt], timeout=seconds)
            self._active[attempt] = _Active(future, seconds, time.monotonic() if in_reserve else None)
            future.add_done_callback(lambda _: self.wake())

    def _reserve_can_take(self, run: Waiting) -> bool:
        """Its process is started when it is first missed, which spares most installations its memory."""
        if self._reserve_started is None:
            self._reserve_started = self._reserve.schedule(os.getpid)
        if not run.is_short or not self._reserve_started.done():
            return False
        for attempt, active in self._active.items():
            if active.in_reserve_since:
                if time.monotonic() - active.in_reserve_since > RESERVE_SECONDS:
                    with self._database.writing() as session:
                        service.release(session, attempt, counts=False, is_short=False)
                return False
        return True
