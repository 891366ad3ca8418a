"""Checking the stored records, and reading the findings back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from sqlalchemy import Select, delete, func, select
from sqlalchemy.orm import Session

from wearwise.common.collector import collecting_seldom
from wearwise.common.errors import ConflictError, NotFoundError
from wearwise.domain.records import METER_MEASURES
from wearwise.features.imports.tables import Upload
from wearwise.features.quality.event_table import FIELDS, EventTable, cleaned_together
from wearwise.features.quality.evidence import QualityEvidence
from wearwise.features.quality.rejects import Imported, tallies_of
from wearwise.features.quality.schemas import CheckRequest, Score
from wearwise.features.quality.scorecard import score_chart, score_records
from wearwise.features.quality.tables import StoredFinding
from wearwise.features.records import service as records
from wearwise.features.records.branches import Branch
from wearwise.features.records.tables import StoredReading
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.bulk import insertion

_CHECKS_WITH_FINDINGS = 3


def submit(session: Session, request: CheckRequest, *, by: str) -> Run:
    """Queues a check, with the last one's settings where the request has none."""
    last = session.scalar(select(Run.input).filter_by(kind="quality").order_by(Run.number.desc()).limit(1))
    settings = (last or {}) | request.model_dump(mode="json", exclude_unset=True)
    return runs.submit(session, kind="quality", input=settings, by=by)


@collecting_seldom()
def work(job: Job) -> Save:
    """The job of a quality check. Only the latest few checks keep their findings."""
    known = CheckRequest.model_validate(job.input)
    with job.database.reading() as session:
        version, imports = records.version_of(session), _imports(session)
        names = {own.id: own.request["file_name"] for own in imports}
        events = EventTable.of(records.event_batches(session, FIELDS))
        others = records.load(session, with_events=False)
        ids = records.columns_of(session, "assets", ["id"]).scalars()
        asset_ids = {asset.asset: id for asset, id in zip(others.assets, ids, strict=True)}
        others, events = cleaned_together(others, events)
        evidence = QualityEvidence(
            records=others,
            events=events,
            asset_ids=asset_ids,
            imports=tallies_of(imports),
            today=date.today(),
            known=known,
            untrusted_imports={id: name for id, name in names.items() if name in known.untrusted_files},
            meter_units=_meter_units(session),
        )
    card, findings = score_records(evidence, lambda share: job.progress(0.2 + 0.7 * share))

    def save(session: Session) -> RunOutcome:
        recent = select(Run.id).where(Run.kind == "quality").order_by(Run.number.desc()).limit(_CHECKS_WITH_FINDINGS)
        session.execute(delete(StoredFinding).where(StoredFinding.run_id.not_in(recent)))
        table = StoredFinding.metadata.tables[StoredFinding.__tablename__]
        for metric, own_findings in findings.items():
            rows = [finding._asdict() | {"number": number} for number, finding in enumerate(own_findings, start=1)]
            insertion(session, table, rows, run_id=job.run_id, metric=metric).execute(session)
        return RunOutcome(card.model_dump(mode="json"), [score_chart(card)], version)

    return save


def _imports(session: Session) -> list[Imported]:
    query = select(Run.id, Run.input, Run.result).join(Upload).where(Run.kind == "import", Run.status == "succeeded")
    return list(map(Imported._make, session.execute(query.where(Upload.removed_at.is_(None)).order_by(Run.number))))


def _meter_units(session: Session) -> dict[str, set[str]]:
    measure, units = func.lower(StoredReading.measure), defaultdict(set)
    for asset, name in session.execute(
        select(StoredReading.asset, measure).where(measure.in_(METER_MEASURES)).distinct()
    ):
        units[asset].add(name)
    return units


def findings_query(session: Session, run_id: str, metric: str, branch: Branch) -> Select[Any]:
    """The query for one score's findings. Raises `NotFoundError` for an unknown score, or if they are gone."""
    score = next((stored for stored in _scores(session, run_id) if stored["name"] == metric), None)
    if score is None:
        raise NotFoundError(f'This check has no score named "{metric}".')
    query = select(StoredFinding).filter_by(run_id=run_id, metric=metric)
    if score["offending"] and session.scalar(query.limit(1)) is None:
        raise NotFoundError("Only the latest checks keep their findings. Check the records again.")
    return (
        query.where(branch.has(session, StoredFinding.subject)) if score["subject"] in ("assets", "events") else query
    )


def finding_rows(session: Session, query: Select[Any]) -> Iterator[Sequence[object]]:
    """The headings, then a row for each finding that the query selects."""
    findings = session.scalars(query)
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
