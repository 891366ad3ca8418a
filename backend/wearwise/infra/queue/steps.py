"""The steps of a run: small pieces of work that any worker can do, and whose results are kept.

A step is known by a hash of its input, so one that has been done is not done again: not after a crash, and not by the
next run that needs it. The run works through its steps from the back. Meanwhile it offers parts, hidden runs by which
idle workers take steps from the front. It does whatever they leave or lose, so it never depends on there being help.
"""

import hashlib
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, delete, func, select, update
from sqlalchemy.orm import Session

from wearwise.common.collector import collecting_seldom
from wearwise.common.edition import edition
from wearwise.common.encoding import decode, encode
from wearwise.common.errors import WearwiseError
from wearwise.infra.queue import service
from wearwise.infra.queue.job import Handler, Job, RunOutcome, Save
from wearwise.infra.queue.tables import UNFINISHED, Run, StoredStep
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import among, insertion_by_column
from wearwise.infra.storage.database import Database, shared_now, take_turn

_Input = TypeVar("_Input")
_Result = TypeVar("_Result")

_MOST_PARTS_ON_OFFER = 32
_SECONDS_BETWEEN_LOOKS = 0.02
_STEPS_AT_ONCE = 16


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
        ids, inputs = [], iter(inputs)
        while encoded := [encode(own) for own in islice(inputs, 8 * _STEPS_AT_ONCE)]:
            ids += self._enter(step.name, [_key(step.name, own) for own in encoded], encoded)
        work = here or (lambda own: step.work(self._job.database, own))
        has_offered = False
        while True:
            with self._job.database.reading() as session:
                left, free = _left_and_free(session, self._job, ids)
                parts = set(session.scalars(select(Run.status).filter_by(parent_id=self._job.run_id).distinct()))
            if not left:
                break
            progress(1 - left / len(ids))
            if free > 1 and not alone and not parts & {"queued", "failed"}:
                self._offer(step.name, ids, min(free - 1, _MOST_PARTS_ON_OFFER))
                has_offered = True
            if not (free and _do_one(self._job, step, ids, work, from_back=True)):
                time.sleep(_SECONDS_BETWEEN_LOOKS)
        if has_offered:
            with self._job.writing() as session:
                # A part that is running ends by itself, which spares its process.
                session.execute(delete(Run).where(Run.parent_id == self._job.run_id, Run.status != "running"))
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
        step = by_name[job.input["step"]]
        while _do_one(job, step, job.input["ids"], lambda own: step.work(job.database, own), from_back=False):
            with job.database.reading() as session:
                if session.scalar(select(Run.id).filter_by(status="queued", parent_id=None, is_short=False).limit(1)):
                    break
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


def _left_and_free(session: Session, job: Job, ids: Sequence[int]) -> tuple[int, int]:
    counts = select(func.count(), func.count().filter(_is_free(session, job))).where(_is_left(session, ids))
    left, free = session.execute(counts).one()
    return left, free


def _do_one(
    job: Job,
    step: Step[_Input, _Result],
    ids: Sequence[int],
    work: Callable[[_Input], Done[_Result]],
    *,
    from_back: bool,
) -> bool:
    """Takes one of these steps and does it. False if none is free."""
    with job.saving() as session:
        free = select(StoredStep.id, StoredStep.input).where(_is_left(session, ids), _is_free(session, job))
        in_order = free.order_by(StoredStep.id.desc() if from_back else StoredStep.id)
        if (taken := session.execute(in_order.limit(1).with_for_update(skip_locked=True)).first()) is None:
            return False
        session.connection().execute(
            update(StoredStep).where(StoredStep.id == taken.id).values(taken_by=job.attempt.token)
        )
    result, write = work(decode(step.input, taken.input))
    encoded = encode(result)
    with job.saving() as session:
        # A worker whose lease had lapsed may have finished it after all.
        is_undone = (StoredStep.id == taken.id) & StoredStep.result.is_(None)
        ending = update(StoredStep).where(is_undone).values(result=encoded, input=None, taken_by=None)
        if session.connection().execute(ending).rowcount and write:
            write(session, taken.id)
    return True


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
