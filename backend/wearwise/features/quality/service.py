"""Checking the stored records, and reading the findings back."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy import Select, delete, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.features.imports.tables import Upload
from wearwise.features.quality.evidence import EventExtras, ImportTally, QualityEvidence
from wearwise.features.quality.schemas import Score
from wearwise.features.quality.scorecard import score_chart, score_records
from wearwise.features.quality.tables import StoredFinding
from wearwise.features.records import service as records
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.bulk import insertion
from wearwise.planning.history.ages import with_ages_registered
from wearwise.planning.history.spelling import unify_spelling

_CHECKS_WITH_FINDINGS = 3


def work(job: Job) -> Save:
    """The job of a quality check. Only the latest few checks keep their findings."""
    with job.database.reading() as session:
        evidence = QualityEvidence(
            records=with_ages_registered(unify_spelling(records.load(session)))[0],
            asset_ids=dict(records.columns_of(session, "assets", ("asset", "id")).all()),
            extras=[EventExtras(*row) for row in records.columns_of(session, "events", EventExtras._fields)],
            imports=_imports(session),
            today=date.today(),
        )
    card, findings = score_records(evidence, lambda share: job.progress(0.2 + 0.7 * share))

    def save(session: Session) -> RunOutcome:
        recent = select(Run.id).where(Run.kind == "quality").order_by(Run.number.desc()).limit(_CHECKS_WITH_FINDINGS)
        session.execute(delete(StoredFinding).where(StoredFinding.run_id.not_in(recent)))
        table = StoredFinding.metadata.tables[StoredFinding.__tablename__]
        for metric, own_findings in findings.items():
            rows = [finding._asdict() | {"number": number} for number, finding in enumerate(own_findings, start=1)]
            insertion(session, table, rows, run_id=job.run_id, metric=metric).execute(session)
        return RunOutcome(card.model_dump(mode="json"), [score_chart(card)])

    return save


def _imports(session: Session) -> list[ImportTally]:
    """The latest import of each file name that was not undone, so that a file that was mended counts as mended."""
    query = select(Run.input, Run.result).join(Upload).where(Run.kind == "import", Run.status == "succeeded")
    imports = session.execute(query.where(Upload.removed_at.is_(None)).order_by(Run.number))
    latest = {(request["kind"], request["file_name"]): result or {} for request, result in imports}
    return [ImportTally(name, result["rows"], result["skipped"]) for (_, name), result in latest.items()]


def findings_query(session: Session, run_id: str, metric: str) -> Select[Any]:
    """The query for one score's findings. Raises `NotFoundError` for an unknown score, or if they are gone."""
    score = next((stored for stored in _scores(session, run_id) if stored["name"] == metric), None)
    if score is None:
        raise NotFoundError(f'This check has no score named "{metric}".')
    query = select(StoredFinding).filter_by(run_id=run_id, metric=metric)
    if score["offending"] and session.scalar(query.limit(1)) is None:
        raise NotFoundError("Only the latest checks keep their findings. Check the records again.")
    return query


def finding_rows(session: Session, run_id: str, metric: str) -> Iterator[Sequence[object]]:
    """The headings, then a row for each finding of one score."""
    findings = session.scalars(findings_query(session, run_id, metric).order_by(StoredFinding.number))
    yield ["record_id", "subject", "detail"]
    yield from ([finding.record_id, finding.subject, finding.detail] for finding in findings)


def score_rows(session: Session, run_id: str) -> list[Sequence[object]]:
    """The headings, then a row for each score of a check."""
    headings = list(Score.model_fields)
    return [headings, *([score.get(name) for name in headings] for score in _scores(session, run_id))]


def _scores(session: Session, run_id: str) -> list[dict[str, Any]]:
    run = runs.find(session, run_id, "quality")
    if run.result is None:
        raise ConflictError(f"This check has not been made: its status is {run.status}.")
    scores: list[dict[str, Any]] = run.result["scores"]
    return scores
