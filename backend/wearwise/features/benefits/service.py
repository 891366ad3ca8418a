"""Freezing a programme's baseline on approval, and tracking all the baselines on a worker."""

from collections.abc import Callable, Sequence
from datetime import date

from sqlalchemy import delete, func, insert, select
from sqlalchemy.orm import Session

from wearwise.common.errors import NotFoundError
from wearwise.common.wording import some
from wearwise.domain.records import Records
from wearwise.features.benefits.schemas import Tracked
from wearwise.features.benefits.tables import StoredBenefit, StoredGroupBenefit
from wearwise.features.coding import service as coding
from wearwise.features.records import service as records
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.queue.tables import UNFINISHED, Run
from wearwise.infra.storage.database import Database, take_turn
from wearwise.planning.benefits.baseline import Baseline
from wearwise.planning.benefits.freezing import freeze
from wearwise.planning.benefits.tracking import track
from wearwise.planning.schemas.benefit import Benefit, BenefitSummary
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.programme import AssetTask
from wearwise.planning.spreading import Progress, unreported

_AUTHOR = "tracking"


def prepare(
    stored: Records,
    request: PlanRequest,
    tasks: Sequence[AssetTask],
    start: date,
    *,
    texts: Sequence[str | None] = (),
    progress: Progress = unreported,
) -> Callable[[Session, str], None]:
    """Freezes a baseline, which is slow. What it returns stores that for a programme's id, in the approval's turn."""
    baseline = freeze(stored, request, tasks, start, texts=texts, progress=progress)
    text = baseline.model_dump_json(ensure_ascii=True)
    changed = [task for task in tasks if task.verdict != "keep"]
    subject = some(sorted({task.asset_class or task.asset for task in changed}))

    def store(session: Session, programme: str) -> None:
        header = {"number": _approvals(session) + 1, "start": start, "subject": subject, "changes": len(changed)}
        session.add(StoredBenefit(programme=programme, baseline=text, **header))

    return store


def find(session: Session, programme: str) -> StoredBenefit:
    """That of an approved programme."""
    if (benefit := session.get(StoredBenefit, programme)) is None:
        raise NotFoundError(f"There is no approved programme with the id {programme}.")
    return benefit


def is_stale(session: Session, benefit: StoredBenefit) -> bool:
    """Whether it has yet to be tracked with today's records and approvals."""
    return (benefit.records_version, benefit.approvals) != (records.version_of(session), _approvals(session))


def submit(session: Session, *, by: str) -> Run:
    """Queues the tracking of all programmes that are out of date."""
    return runs.submit(session, kind="benefit", input={}, by=by)


def track_if_due(database: Database) -> bool:
    """Queues the tracking after each plan and each approval, and returns whether it did. Any process may call it."""
    with database.reading() as session:
        if not _is_due(session):
            return False
    with database.writing() as session:
        take_turn(session, "benefits")
        return _is_due(session) and bool(submit(session, by=_AUTHOR))


def work(job: Job) -> Save:
    """Tracks the programmes on a worker."""
    with job.database.reading() as session:
        version, approvals = records.version_of(session), _approvals(session)
        rows = session.scalars(select(StoredBenefit).order_by(StoredBenefit.start, StoredBenefit.number)).all()
        stale = {row.programme: place for place, row in enumerate(rows) if is_stale(session, row)}
        baselines = [Baseline.model_validate_json(row.baseline) for row in rows] if stale else []
        stored, texts = coding.records_with_texts(session) if stale else (Records(), [])
    benefits: dict[str, Benefit] = {}
    for programme, place in stale.items():
        benefits[programme] = track(
            baselines[place],
            stored,
            date.today(),
            later=baselines[place + 1 :],
            texts=texts,
            progress=lambda share: job.progress((len(benefits) + share) / len(stale)),
        )

    def save(session: Session) -> RunOutcome:
        take_turn(session, "benefits")
        for programme, benefit in benefits.items():
            row = find(session, programme)
            # A run that began later may have ended sooner.
            if (row.records_version or 0, row.approvals or 0) <= (version, approvals):
                row.records_version, row.approvals = version, approvals
                _store(session, row, benefit)
        return RunOutcome(Tracked(programmes=list(benefits)).model_dump(), records_version=version)

    return save


def _store(session: Session, row: StoredBenefit, benefit: Benefit) -> None:
    row.verdict, row.followed_to = benefit.verdict, benefit.followed_to
    row.saving = benefit.account.saving.estimate if benefit.account else None
    row.summary = BenefitSummary(**dict(benefit)).model_dump(mode="json")
    session.execute(delete(StoredGroupBenefit).filter_by(programme=row.programme))
    for group in benefit.groups:
        values = {"programme": row.programme, "number": group.number, "benefit": group.model_dump(mode="json")}
        session.execute(insert(StoredGroupBenefit), values)


def _approvals(session: Session) -> int:
    return session.scalar(select(func.max(StoredBenefit.number))) or 0


def _is_due(session: Session) -> bool:
    """A tracking that failed or was cancelled counts too, or it would be started again and again."""
    if not _approvals(session):
        return False
    causes = [run for run in (runs.latest(session, "plan"), runs.latest(session, "approval")) if run]
    latest_cause = max((run.finished_at for run in causes if run.finished_at), default=None)
    last = session.scalar(select(Run).filter_by(kind="benefit").order_by(Run.number.desc()).limit(1))
    began = last and (last.started_at or last.finished_at)
    if latest_cause is None or (last and last.status in UNFINISHED) or (began and began >= latest_cause):
        return False
    return any(is_stale(session, row) for row in session.scalars(select(StoredBenefit)))
