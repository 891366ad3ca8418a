"""Running a catalogue method, and keeping the run under a name."""

from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.features.analyses.schemas import AnalysisRequest, AnalysisView
from wearwise.features.analyses.tables import SavedAnalysis
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.storage.base import now
from wearwise.methods.catalogue import find_method


def work(job: Job) -> Save:
    """The handler of a method's run: solve its input, and keep the result and its charts."""
    method = find_method(job.method)
    result = method.solve(job.input)
    outcome = RunOutcome(result.model_dump(mode="json"), method.charts(result))
    return lambda _: outcome


def find(session: Session, analysis_id: int, *, to_change: bool = False) -> SavedAnalysis:
    """The saved analysis with this id, or a `NotFoundError`. With `to_change`, its row is locked."""
    if (analysis := session.get(SavedAnalysis, analysis_id, with_for_update=to_change or None)) is None:
        raise NotFoundError(f"There is no analysis {analysis_id}.")
    return analysis


def save(session: Session, analysis: SavedAnalysis, request: AnalysisRequest, *, by: str) -> AnalysisView:
    """Give a new or a stored analysis this name and this run."""
    run = runs.find(session, request.run_id, "method")
    if run.result is None or run.method is None:
        raise ConflictError(f"Only a run that has succeeded can be kept; this one's status is {run.status}.")
    analysis.name = request.name
    analysis.run_id = run.id
    analysis.method = run.method
    analysis.summary = run.result["summary"]
    analysis.saved_by = by
    analysis.saved_at = now()
    analysis.model = next((field for field in ("lifetime", "degradation") if run.result.get(field)), None)
    session.add(analysis)
    session.flush()
    return AnalysisView.model_validate(analysis, from_attributes=True)
