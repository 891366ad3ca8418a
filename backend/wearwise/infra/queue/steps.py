"""The steps of a run: small pieces of work that any worker can do, and whose results are kept.

A step is known by a hash of its input, so one that has been done is not done again: not after a crash, and not by the
next run that needs it. The run works through its steps from the back. Meanwhile it offers parts, hidden runs by which
idle workers take steps from the front. It does whatever they leave or lose, so it never depends on there being help.
"""

import hashlib
import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar, cast

from sqlalchemy import ColumnElement, delete, func, select, update
from sqlalchemy.orm import Session

from wearwise.common.batches import in_batches
from wearwise.common.collector import collecting_seldom
from wearwise.common.edition import edition
from wearwise.common.encoding import decode, encode
from wearwise.common.errors import WearwiseError
from wearwise.common.logs import logging_with
from wearwise.infra.queue import service
from wearwise.infra.queue.job import Handler, Job, RunOutcome, Save
from wearwise.infra.queue.tables import UNFINISHED, Run, StoredStep
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import among, insertion_by_column
from wearwise.infra.storage.database import Database, shared_now, take_turn

_Input = TypeVar("_Input")
_Result = TypeVar("_Result")

_SECONDS_BETWEEN_LOOKS = 0.02
_STEPS_AT_ONCE, _STEPS_ENTERED_AT_ONCE, _BYTES_AT_ONCE = 16, 500, 8 << 20
_log = logging.getLogger(__name__)


class Done(NamedTuple, Generic[_Result]):
    """What comes of a step."""

    result: _Result
    write: Callable[[Session, int], None] | None = None
    """Writes any rows of its own, in the transaction that stores the result. It is given the step's id."""


@dataclass(frozen=True)
class Step(Generic[_Input, _Result]):
    """A kind of step. All that its result depends on must be in its input."""

    name: str
    input: type[_Input]
    result: type[_Result]
    work: Callable[[Database, _Input], Done[_Result]]


class Steps:
    """Gets a run's steps done."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._most_helpers = 1

    def do(
        self,
        step: Step[_Input, _Result],
        inputs: Iterable[_Input],
        progress: Callable[[float], None],
        *,
        here: Callable[[_Input], Done[_Result]] | None = None,
        alone: bool = False,
    ) -> list[int]:
        """The id of each input's step, once all are done. `progress` is told the share that is.

        This process works by `here`, if that is given. `alone` asks for no help.
        """
        started, ids = time.monotonic(), []
        for encoded in in_batches(map(encode, inputs), len, most=_STEPS_ENTERED_AT_ONCE, most_size=_BYTES_AT_ONCE):
            ids += self._enter(step.name, [_key(step.name, own) for own in encoded], encoded)
        counts: list[int] = []

        def look(own: int = 0) -> _Left:
            with self._job.database.reading() as session:
                left = _left_of(session, self._job, ids)
                parts = Counter(session.scalars(select(Run.status).filter_by(parent_id=self._job.run_id)))
            counts.append(left.undone)
            progress(1 - left.undone / max(len(ids), 1))
            self._most_helpers = max(self._most_helpers, parts["running"])
            if left.free - own > 1 and not (alone or parts["queued"] or parts["failed"]):
                # The offer doubles for as long as it is all taken up. Parts that wait keep every worker's thread busy.
                self._offer(step.name, ids, min(left.free - own - 1, self._most_helpers + 1))
            return left

        def goes_on() -> bool:
            # Its own step counts as free until it is stored.
            return look(own=1).free > 1

        work = here or partial(step.work, self._job.database)
        while (left := look()).undone:
            if not (left.free and _work_through(self._job, step, ids, work, from_back=True, goes_on=goes_on)):
                time.sleep(_SECONDS_BETWEEN_LOOKS)
        if counts[0] > 1:
            with self._job.writing() as session:
                # A part that is running ends by itself, which spares its process.
                session.execute(delete(Run).where(Run.parent_id == self._job.run_id, Run.status != "running"))
        seconds = round(time.monotonic() - started, 3)
        with logging_with(step=step.name, done=counts[0], kept=len(ids) - counts[0], seconds=seconds):
            _log.info("Steps ended")
        return ids

    def results(self, step: Step[Any, _Result], ids: Sequence[int]) -> Iterator[_Result]:
        """Those of some steps that are done, in this order. They are read a few at a time."""
        for first in range(0, len(ids), _STEPS_AT_ONCE):
            some = ids[first : first + _STEPS_AT_ONCE]
            with self._job.database.reading() as session:
                found = dict(
                    session.execute(select(StoredStep.id, StoredStep.result).where(StoredStep.id.in_(some))).all()
                )
            yield from (decode(step.result, found[id] or b"") for id in some)

    def once(self, name: str, depends_on: object, result: type[_Result], work: Callable[[], _Result]) -> _Result:
        """The result of work that only this process can do, unless it is kept from before."""
        (id,) = self._enter(name, [_key(name, encode(depends_on))], [None])
        with self._job.database.reading() as session:
            encoded = session.scalar(select(StoredStep.result).filter_by(id=id))
        if encoded is None:
            encoded = encode(work())
            with self._job.writing() as session:
                session.execute(update(StoredStep).filter_by(id=id).values(result=encoded))
        return decode(result, encoded)

    def _enter(self, name: str, keys: Sequence[str], inputs: Sequence[bytes | None]) -> list[int]:
        """The ids of these steps, which are added if they are new, and from now on kept for this run."""
        with self._job.saving() as session:
            take_turn(session, "steps")
            are_these, number = among(session, StoredStep.key.expression, keys), self._job.number
            session.connection().execute(
                update(StoredStep).where(are_these, StoredStep.used_by < number).values(used_by=number)
            )
            listed = select(StoredStep.key, StoredStep.id).where(are_these)
            ids = dict(session.execute(listed).all())
            if new := {key: own for key, own in zip(keys, inputs, strict=True) if key not in ids}:
                table = Base.metadata.tables[StoredStep.__tablename__]
                columns: dict[str, Sequence[Any]] = {"key": [*new], "input": [*new.values()]}
                insertion_by_column(session, table, columns, name=name, used_by=number).execute(session)
                ids = dict(session.execute(listed).all())
        return [ids[key] for key in keys]

    def _offer(self, name: str, ids: Sequence[int], count: int) -> None:
        offer = {"edition": edition().hex(), "step": name, "ids": ids}
        with self._job.writing() as session:
            service.submit_parts(session, self._job.run_id, offer, count, by=self._job.created_by)


def helping_with(*steps: Step[Any, Any]) -> Handler:
    """The handler of parts. One takes steps until none is left, or until a run waits for a worker."""
    by_name = {step.name: step for step in steps}

    @collecting_seldom()
    def work(job: Job) -> Save:
        if job.input["edition"] != edition().hex():
            raise WearwiseError("This part is of a run by another release of Wearwise.")

        def is_idle() -> bool:
            with job.database.reading() as session:
                waiting = select(Run.id).filter_by(status="queued", parent_id=None, is_short=False)
                return session.scalar(waiting.limit(1)) is None

        step = by_name[job.input["step"]]
        _work_through(job, step, job.input["ids"], partial(step.work, job.database), from_back=False, goes_on=is_idle)
        return lambda _: RunOutcome({})

    return work


def _key(name: str, encoded: bytes) -> str:
    digest = hashlib.sha256(edition() + name.encode())
    digest.update(encoded)
    return digest.hexdigest()[:32]


def _is_free(session: Session, job: Job) -> ColumnElement[bool]:
    """The condition for a step that no other attempt is at work on."""
    others = select(Run.attempt_token).where(
        Run.status == "running", Run.lease_until >= shared_now(session), Run.attempt_token != job.attempt.token
    )
    return StoredStep.taken_by.is_(None) | StoredStep.taken_by.not_in(others)


def _is_left(session: Session, ids: Sequence[int]) -> ColumnElement[bool]:
    return among(session, StoredStep.id.expression, ids) & StoredStep.result.is_(None)


class _Left(NamedTuple):
    undone: int
    free: int


def _left_of(session: Session, job: Job, ids: Sequence[int]) -> _Left:
    counts = select(func.count(), func.count().filter(_is_free(session, job))).where(_is_left(session, ids))
    return _Left._make(session.execute(counts).one())


def _work_through(
    job: Job,
    step: Step[_Input, _Result],
    ids: Sequence[int],
    work: Callable[[_Input], Done[_Result]],
    *,
    from_back: bool,
    goes_on: Callable[[], bool],
) -> bool:
    """Does one free step after another. False if there was none."""

    def take(session: Session) -> tuple[int, bytes] | None:
        free = select(StoredStep.id).where(_is_left(session, ids), _is_free(session, job))
        first = free.order_by(StoredStep.id.desc() if from_back else StoredStep.id).limit(1)
        taking = update(StoredStep).where(StoredStep.id == first.with_for_update(skip_locked=True).scalar_subquery())
        taking = taking.values(taken_by=job.attempt.token).returning(StoredStep.id, StoredStep.input)
        return cast("tuple[int, bytes] | None", session.connection().execute(taking).first())

    with job.saving() as session:
        first = taken = take(session)
    while taken:
        id, encoded = taken
        result, write = work(decode(step.input, encoded))
        encoded, takes_another = encode(result), goes_on()
        with job.saving() as session:
            # A worker whose lease had lapsed may have finished it after all.
            ending = update(StoredStep).where(StoredStep.id == id, StoredStep.result.is_(None))
            if session.connection().execute(ending.values(result=encoded, input=None)).rowcount and write:
                write(session, id)
            taken = take(session) if takes_another else None
    return first is not None


def forget_some(database: Database) -> bool:
    """Deletes a few of the steps that neither the latest plan nor an unfinished run uses. False if there were none."""

    def unused(session: Session) -> Sequence[int]:
        oldest = session.scalar(select(func.min(Run.number)).where(Run.status.in_(UNFINISHED), Run.parent_id.is_(None)))
        latest = service.latest(session, "plan")
        conditions = [StoredStep.used_by < oldest] if oldest else []
        conditions += [StoredStep.used_by != latest.number] if latest else []
        return session.scalars(select(StoredStep.id).where(*conditions).limit(_STEPS_AT_ONCE)).all()

    with database.reading() as session:
        if not unused(session):
            return False
    with database.writing() as session:
        take_turn(session, "steps")
        session.execute(delete(StoredStep).where(StoredStep.id.in_(unused(session))))
    return True
