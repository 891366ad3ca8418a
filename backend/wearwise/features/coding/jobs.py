"""The coding run: it codes every stored order, and lays out the review queue."""

from typing import Any

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from wearwise.coding.codes import FIELDS
from wearwise.coding.events import CodedRecords
from wearwise.coding.words import standard_words
from wearwise.features.coding import reviews, service
from wearwise.features.coding.summary import summary_charts, summary_of
from wearwise.features.coding.tables import CodingReview, StoredCoding
from wearwise.features.records import service as records
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import insertion
from wearwise.infra.storage.database import take_turn

# The model learns again after so many reviews, and then knows better what to ask.
_QUEUE_LENGTH = 20


def work(job: Job) -> Save:
    """Runs on a worker."""
    with job.database.reading() as session:
        stored = service.load(session)
        records_version, version = records.version_of(session), service.version_of(session)
        last_review = session.scalar(select(func.max(CodingReview.id))) or 0
    job.progress(0.1)
    result = stored.coded()
    job.progress(0.7)
    summary = summary_of(stored, result, version)
    with job.database.reading() as session:
        rows = insertion(session, Base.metadata.tables[StoredCoding.__tablename__], _rows(stored, result))

    def save(session: Session) -> RunOutcome:
        take_turn(session, "records")
        if (newest := runs.latest(session, "coding")) is None or newest.number < runs.find(session, job.run_id).number:
            session.execute(delete(StoredCoding))
            rows.execute(session)
            for review in session.scalars(
                reviews.STANDING.where(CodingReview.id > last_review).order_by(CodingReview.id)
            ).all():
                reviews.stamp(session, review)
        return RunOutcome(summary.model_dump(mode="json"), summary_charts(summary), records_version)

    return save


def _rows(stored: service.StoredOrders, result: CodedRecords) -> list[dict[str, Any]]:
    # Only here, since scikit-learn takes over a second to import.
    from wearwise.coding.queue import review_queue

    coded = result.coded
    queued = {
        at: {"batch": number, "is_first": at == batch.orders[0], "is_sample": batch.is_sample and at == batch.orders[0]}
        for number, batch in enumerate(review_queue(result.orders, coded, _QUEUE_LENGTH))
        for at in batch.orders
    }
    words = list(map(standard_words, coded.terms))
    return [
        reviews.columns_for({field: coding.of(field)._asdict() for field in FIELDS})
        | {
            "event_id": stored.ids[at],
            "review_id": stored.reviews[at][0] if at in stored.reviews else None,
            "planned_component": events[0].component,
            "planned_position": events[0].component_position,
            "planned_type": events[0].type,
            "words": words[coded.text_numbers[at]],
        }
        | queued.get(at, {"is_first": False, "is_sample": False})
        for at, (order, coding, events) in enumerate(zip(result.orders, coded.codings, result.events, strict=True))
        if order.text
    ]
