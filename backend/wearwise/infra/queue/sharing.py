"""Sharing a run's work with idle workers.

The run works through its items from the front, and offers batches from the back as parts, which are runs of their
own. It takes back any part that nobody has begun, or whose worker failed, so it never depends on there being help.
"""

import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from wearwise.common.collector import collecting_seldom
from wearwise.infra.queue import service
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.parcels import pack, unpack
from wearwise.infra.queue.tables import PartContent, Run

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Less work than this is done before it could be handed over.
_LEAST_SECONDS_SHARED = 0.25
_SECONDS_IN_A_PART = 1.0
_SECONDS_BETWEEN_LOOKS = 0.1
_MOST_PARTS_ON_OFFER = 16


class Sharer:
    """Maps a step over items with the help of idle workers. The step, items and results must fit in a parcel."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def __call__(
        self, step: Callable[[_Item], _Result], items: Sequence[_Item], progress: Callable[[float], None]
    ) -> list[_Result]:
        """The step's result for each item, in order. `progress` is told the share that is done."""
        return _Shared(self._job, step, items).finish(progress)


@collecting_seldom()
def work(job: Job) -> Save:
    """The handler of a part: apply its step to its items, and store the results for the run that offered it."""
    with job.database.reading() as session:
        parcel = session.scalar(select(PartContent.content).filter_by(run_id=job.run_id))
    step, items = unpack(parcel or b"")
    results = pack([step(item) for item in items])

    def save(session: Session) -> RunOutcome:
        # The run's row first, as in deleting it, or the two could deadlock.
        session.execute(select(Run.id).filter_by(id=job.run_id).with_for_update())
        session.execute(update(PartContent).filter_by(run_id=job.run_id).values(content=results))
        return RunOutcome({})

    return save


class _Shared(Generic[_Item, _Result]):
    def __init__(self, job: Job, step: Callable[[_Item], _Result], items: Sequence[_Item]) -> None:
        self._job = job
        self._step = step
        self._items = items
        self._own = deque(range(len(items)))
        self._parts: dict[str, list[int]] = {}
        self._results: dict[int, _Result] = {}
        self._done_here = 0
        self._seconds_here = 0.0
        self._help_has_failed = False

    def finish(self, progress: Callable[[float], None]) -> list[_Result]:
        looked = time.monotonic()
        while self._own or self._parts:
            progress(len(self._results) / len(self._items))
            if self._own:
                self._do(self._own.popleft())
            else:
                time.sleep(_SECONDS_BETWEEN_LOOKS / 5)
            if not self._own or time.monotonic() - looked > _SECONDS_BETWEEN_LOOKS:
                self._tend_parts()
                looked = time.monotonic()
        return [self._results[index] for index in range(len(self._items))]

    def _do(self, index: int) -> None:
        started = time.monotonic()
        self._results[index] = self._step(self._items[index])
        self._done_here += 1
        self._seconds_here += time.monotonic() - started

    def _tend_parts(self) -> None:
        ended, unattended = self._look() if self._parts else ([], [])
        for run_id in ended:
            self._collect(run_id)
        if not self._own and unattended:
            self._take_back(unattended[-1])
        # The more help there is, the more has to be on offer to keep it busy.
        wanted = min(1 + len(self._parts) - len(unattended), _MOST_PARTS_ON_OFFER)
        for _ in range(wanted - len(unattended)):
            self._offer()

    def _look(self) -> tuple[list[str], list[str]]:
        with self._job.database.reading() as session:
            parts = select(Run.id).filter_by(parent_id=self._job.run_id).order_by(Run.number)
            going = set(session.scalars(parts.where(Run.finished_at.is_(None))))
            unattended = session.scalars(parts.where(service.unattended(session)))
            ended = [run_id for run_id in self._parts if run_id not in going]
            return ended, [run_id for run_id in unattended if run_id in self._parts]

    def _offer(self) -> None:
        seconds_each = max(self._seconds_here / self._done_here, 1e-6)
        count = min(max(round(_SECONDS_IN_A_PART / seconds_each), 1), len(self._own) // 3)
        if count * seconds_each < _LEAST_SECONDS_SHARED or self._help_has_failed:
            return
        indexes = [self._own.pop() for _ in range(count)]
        parcel = pack((self._step, [self._items[index] for index in indexes]))
        with self._job.writing() as session:
            part = service.submit(session, kind="part", input={}, by=self._job.created_by, parent_id=self._job.run_id)
            session.add(PartContent(run_id=part.id, content=parcel))
        self._parts[part.id] = indexes

    def _collect(self, run_id: str) -> None:
        with self._job.writing() as session:
            made = select(PartContent.content).join(Run).where(Run.id == run_id, Run.status == "succeeded")
            parcel = session.scalar(made)
            session.connection().execute(delete(Run).where(Run.id == run_id))
        if parcel is None:
            self._help_has_failed = True
            self._own.extendleft(self._parts.pop(run_id))
        else:
            self._results |= zip(self._parts.pop(run_id), unpack(parcel), strict=True)

    def _take_back(self, run_id: str) -> None:
        with self._job.writing() as session:
            taken = session.connection().execute(delete(Run).where(Run.id == run_id, service.unattended(session)))
        if taken.rowcount:
            self._own.extendleft(self._parts.pop(run_id))
