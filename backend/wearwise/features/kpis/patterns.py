"""Searching the stored orders for fault patterns, as a run."""

from sqlalchemy.orm import Session

from wearwise.common.errors import NotFoundError
from wearwise.features.kpis.schemas import LatestPatterns, PatternRequest
from wearwise.features.kpis.service import fresh_history
from wearwise.features.records import service as records
from wearwise.features.records.branches import Branch
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.tables import Run
from wearwise.planning.performance.patterns import patterns_in
from wearwise.planning.performance.review import period_of


def submit(session: Session, request: PatternRequest, *, by: str) -> Run:
    """Queues a search. A branch that does not exist is refused at once."""
    Branch.named(session, request.branch)
    wanted = request.model_dump(mode="json") | {"branch": request.branch or ""}
    return runs.submit(session, kind="patterns", input=wanted, by=by)


def work(job: Job) -> Save:
    """The handler of a search for patterns."""
    request = PatternRequest.model_validate(job.input)
    with job.database.reading() as session:
        version, history = records.version_of(session), fresh_history(session)
    job.progress(0.5)
    found = patterns_in(history, period_of(history, request.first, request.last), request.branch or None)
    outcome = RunOutcome(found.model_dump(mode="json"), records_version=version)
    return lambda _: outcome


def latest(session: Session, branch: str | None) -> LatestPatterns | None:
    """The last search of this very branch that succeeded."""
    if (run := runs.latest(session, "patterns", Run.input["branch"].as_string() == (branch or ""))) is None:
        return None
    is_current = run.records_version == records.version_of(session)
    return LatestPatterns(run=run.id, found_at=run.created_at, is_current=is_current, result=run.result)


def orders_behind(session: Session, run_id: str, number: int) -> list[int]:
    """The ids of one pattern's orders. Patterns are numbered from 0, and the rates follow on."""
    orders: list[list[int]] = (runs.find(session, run_id, "patterns").result or {}).get("orders", [])
    if number >= len(orders):
        raise NotFoundError(f"That search has no pattern {number}.")
    return orders[number]
