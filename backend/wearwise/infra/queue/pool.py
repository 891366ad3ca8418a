"""Feeds waiting runs to a pool of processes, keeps their leases, and stops those that are cancelled.

The processes take runs in order of arrival. One more, the reserve, takes only short runs while the others are busy.
"""

import logging
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple

from wearwise.common.settings import Settings
from wearwise.infra.queue import limits, service
from wearwise.infra.queue.service import Attempt, Waiting
from wearwise.infra.queue.slot import Slot
from wearwise.infra.queue.tables import Run
from wearwise.infra.queue.ticker import Ticker
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.faults import fault_behind
from wearwise.infra.storage.migrate import format_of, refuse_if_newer

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.25
_EXTEND_SECONDS = service.LEASE.total_seconds() / 4
RESERVE_SECONDS = 5.0
"""The time after which a run gives up the reserve to another that waits, and no longer counts as short."""


class _Active(NamedTuple):
    future: Future[None]
    seconds: float
    slot: Slot
    since: float


class Pool:
    """The worker processes of one server or worker, and the thread that feeds them runs.

    `prepare` is called once in each process, and `work` for each attempt. Both must be importable by name. Unless it
    `polls`, the pool takes only the runs that it is offered, and the next in line when one of its own ends.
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
        self._database = database
        self._settings = settings
        self._work = work
        self._polls = polls
        *self._slots, self._reserve = (Slot(settings, prepare) for _ in range(settings.workers + 1))
        self._active: dict[Attempt, _Active] = {}
        self._offered: deque[str] = deque(maxlen=1000)
        self._leases_extended = self._last_tick = self._steady_since = time.monotonic()
        self._ticker = Ticker("tend the runs", self._tick, seconds=_POLL_SECONDS)

    def start(self) -> None:
        """Start the thread that starts the processes and hands them runs."""
        self._ticker.start()

    def wake(self) -> None:
        """Look at the table now, rather than at the next poll."""
        self._ticker.wake()

    def offer(self, run_id: str) -> None:
        """Offer a waiting run to the pool. The offer is dropped if no process is free."""
        self._offered.append(run_id)
        self.wake()

    def stop(self) -> None:
        """Stop the processes, and put their unfinished runs back in the queue."""
        self._ticker.stop()
        for slot in (*self._slots, self._reserve):
            slot.stop()
        try:
            for attempt in list(self._active):
                with self._database.writing() as session:
                    service.release(session, attempt, counts=False)
        except Exception as error:
            if fault_behind(error) is None:
                raise
            _log.warning("Runs will resume when their leases lapse, since they could not be handed back: %s", error)

    def _tick(self) -> None:
        self._note_any_gap()
        some_ended = self._collect_ended()
        for slot in self._slots:
            slot.get_ready()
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
        """Whether we have reached the database without a gap for long enough to take over lapsed leases.

        What kept us from the database kept other workers from it too, so they get time to renew theirs.
        """
        self._note_any_gap()
        return time.monotonic() - self._steady_since > _EXTEND_SECONDS

    def _collect_ended(self) -> bool:
        ended = [(attempt, active) for attempt, active in self._active.items() if active.future.done()]
        for attempt, (future, seconds, slot, _) in ended:
            if future.cancelled() or future.exception():
                slot.stop()
            if not future.cancelled() and (cause := future.exception()):
                _log.warning("The worker on run %s stopped: %r", attempt.run_id, cause)
                with self._database.writing() as session:
                    if error := self._limit_passed(cause, seconds):
                        service.fail(session, attempt, error)
                    else:
                        service.release(session, attempt, counts=True)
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
        busy = {active.slot for active in self._active.values()}
        slot = next((candidate for candidate in self._slots if candidate not in busy), self._reserve)
        if slot is self._reserve and not self._reserve_can_take(run):
            return
        with self._database.writing() as session:
            refuse_if_newer(format_of(session))
            attempt = service.claim(session, run.id, lapsed_too=self._is_steady)
        if attempt:
            seconds = limits.seconds_for(run.kind, self._settings)
            future = slot.begin(self._work, attempt, seconds)
            self._active[attempt] = _Active(future, seconds, slot, time.monotonic())
            future.add_done_callback(lambda _: self.wake())

    def _reserve_can_take(self, run: Waiting) -> bool:
        """Whether the reserve can start this run now. A run that has held it for too long is put back.

        Its process is started only when first needed, which spares most installations its memory.
        """
        if not self._reserve.get_ready() or not run.is_short:
            return False
        for attempt, active in self._active.items():
            if active.slot is self._reserve:
                if time.monotonic() - active.since > RESERVE_SECONDS:
                    with self._database.writing() as session:
                        service.release(session, attempt, counts=False, is_short=False)
                return False
        return True
