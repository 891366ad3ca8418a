"""Checking the stored records, and reading the findings back."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy import Select, delete, select
from sqlalchemy.orm import Session

from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.features.imports.tables import Upload
from wearwise.features.quality.evidence import EventExtras, Evidence, ImportTally
from wearwise.features.quality.schemas import Score
from wearwise.features.quality.scorecard import score_chart, score_records
from wearwise.features.quality.tables import StoredFinding
from wearwise.features.records import service as records
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, Outcome, Save
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.bulk import insertion
from wearwise.planning.history.ages import with_ages_registered
from wearwise.planning.history.spelling import unify_spelling

_CHECKS_WITH_FINDINGS = 3


def work(job: Job) -> Save:
    with job.database.reading() as session:
        evidence = Evidence(
            records=with_ages_registered(unify_spelling(records.load(session)))[0],
            asset_ids=dict(records.columns_of(session, "assets", ("asset", "id")).all()),
            extras=[EventExtras(*row) for row in records.columns_of(session, "events", EventExtras._fields)],
            imports=_imports(session),
            today=date.today(),
        )
    card, findings = score_records(evidence, lambda share: job.progress(0.2 + 0.7 * share))

    def save(session: Session) -> Outcome:
        recent = select(Run.id).where(Run.kind == "quality").order_by(Run.number.desc()).limit(_CHECKS_WITH_FINDINGS)
        session.execute(delete(StoredFinding).where(StoredFinding.run_id.not_in(recent)))
        table = StoredFinding.metadata.tables[StoredFinding.__tablename__]
        for metric, found in findings.items():
            rows = [finding._asdict() | {"number": number} for number, finding in enumerate(found, start=1)]
            insertion(session, table, rows, run_id=job.run_id, metric=metric).execute(session)
        return Outcome(card.model_dump(mode="json"), [score_chart(card)])

    return save


def _imports(session: Session) -> list[ImportTally]:
    """The last that stands of each file name, so that a file that was mended and sent again is not held against it."""
    query = select(Run.input, Run.result).join(Upload).where(Run.kind == "import", Run.status == "succeeded")
    found = session.execute(query.where(Upload.removed_at.is_(None)).order_by(Run.number))
    latest = {(given["kind"], given["file_name"]): result or {} for given, result in found}
    return [ImportTally(name, result["rows"], result["skipped"]) for (_, name), result in latest.items()]


def findings_query(session: Session, run_id: str, metric: str) -> Select[Any]:
    score = next((each for each in _scores(session, run_id) if each["name"] == metric), None)
    if score is None:
        raise NotFoundError(f'This check has no score named "{metric}".')
    query = select(StoredFinding).filter_by(run_id=run_id, metric=metric)
    if score["offending"] and session.scalar(query.limit(1)) is None:
        raise NotFoundError("Only the latest checks keep their findings. Check the records again.")
    return query


def finding_rows(session: Session, run_id: str, metric: str) -> Iterator[Sequence[object]]:
    found = session.scalars(findings_query(session, run_id, metric).order_by(StoredFinding.number))
    yield ["record_id", "subject", "detail"]
    yield from ([each.record_id, each.subject, each.detail] for each in found)


def score_rows(session: Session, run_id: str) -> list[Sequence[object]]:
    return [[*Score.model_fields], *([*map(each.get, Score.model_fields)] for each in _scores(session, run_id))]


def _scores(session: Session, run_id: str) -> list[dict[str, Any]]:
    run = runs.find(session, run_id, "quality")
    if run.result is None:
        raise ConflictError(f"This check has not been made: its status is {run.status}.")
    scores: list[dict[str, Any]] = run.result["scores"]
    return scores
