"""Reviews: the queue, storing and undoing one, and what they say of the accuracy."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from scipy.special import betaincinv
from sqlalchemy import ColumnElement, Select, select, update
from sqlalchemy.orm import Session

from wearwise.coding.codes import FIELDS, Code
from wearwise.common.errors import NotFoundError
from wearwise.domain.asset_ids import folded
from wearwise.features.coding import service
from wearwise.features.coding.schemas import NewReview, OrderToReview, ReviewBatch, ReviewView, SampleAccuracy
from wearwise.features.coding.tables import CodingReview, ReviewedOrder, StoredCoding
from wearwise.features.records import service as records
from wearwise.features.records.tables import StoredEvent
from wearwise.infra.storage.base import Base, now
from wearwise.infra.storage.bulk import among, insertion_by_column

STANDING = select(CodingReview).where(CodingReview.undone_at.is_(None))
_LATEST_SAMPLES = 100
_Codes = Mapping[Any, Mapping[str, Any]]


def coded_orders() -> Select[Any]:
    """The query for `OrderToReview`."""
    of_event = ("id", "reference", "asset", "date", "type", "description", "cost")
    own = (name for name in OrderToReview.model_fields if name not in of_event)
    columns = (*(getattr(StoredEvent, name) for name in of_event), *(getattr(StoredCoding, name) for name in own))
    return select(*columns).join_from(StoredCoding, StoredEvent, StoredCoding.event_id == StoredEvent.id)


def columns_for(codes: _Codes) -> dict[str, Any]:
    """The columns of `StoredCoding` that follow from its codes."""
    confidence = min((code["confidence"] for code in codes.values() if code["label"]), default=0)
    labels = {field: code["label"] for field, code in codes.items()}
    return labels | {"source": codes["component"]["source"], "confidence": confidence, "codes": codes}


def queue(session: Session) -> list[ReviewBatch]:
    """The batches of the last coding run that nobody has reviewed since."""
    query = coded_orders().add_columns(StoredCoding.batch, StoredCoding.is_sample)
    query = query.where(StoredCoding.batch.is_not(None), StoredCoding.review_id.is_(None))
    rows = session.execute(query.order_by(StoredCoding.batch, StoredCoding.is_first.desc(), StoredCoding.event_id))
    batches = (list(own) for _, own in groupby(rows, lambda row: row.batch))
    return [
        ReviewBatch(
            first=OrderToReview.model_validate(own[0], from_attributes=True),
            events=[row.id for row in own],
            cost=sum(row.cost or 0 for row in own),
            is_sample=own[0].is_sample,
        )
        for own in batches
    ]


def add(session: Session, request: NewReview, *, by: str) -> ReviewView:
    """Stores a review. It stands before any earlier one of the same orders."""
    records.begin_change(session)
    ids = list(dict.fromkeys(request.events))
    wanted = among(session, StoredEvent.id.expression, [each for each in ids if 0 < each < 2**63])
    found = {
        row.id: row
        for row in session.execute(select(StoredEvent.id, StoredEvent.key, StoredEvent.description).where(wanted))
    }
    if missing := [each for each in ids if each not in found]:
        raise NotFoundError(f"There is no event {missing[0]}. Nothing was stored.")
    first = session.get(StoredCoding, ids[0])
    review = CodingReview(
        text=found[ids[0]].description or "",
        orders=len(ids),
        labels=request.model_dump(exclude={"events"}, exclude_unset=True),
        proposed=first.codes if first else {},
        is_sample=bool(first and first.is_sample and first.review_id is None),
        reviewed_by=by,
    )
    session.add(review)
    session.flush()
    columns: dict[str, list[Any]] = {"event_id": ids, "event_key": [found[each].key for each in ids]}
    table = Base.metadata.tables[ReviewedOrder.__tablename__]
    insertion_by_column(session, table, columns, review_id=review.id).execute(session)
    stamp(session, review)
    service.note_change(session)
    return ReviewView.model_validate(review, from_attributes=True)


def stamp(session: Session, review: CodingReview) -> None:
    """Shows a review in its orders' codings, ahead of the next run."""
    stated = {field: Code(label, 1.0, "", "person")._asdict() for field, label in review.labels.items()}
    own = select(ReviewedOrder.event_id).filter_by(review_id=review.id)
    _rewrite(session, StoredCoding.event_id.in_(own), stated, review.id)


def undo(session: Session, review_id: int) -> None:
    """Its orders go back to what was proposed, and into the queue."""
    records.begin_change(session)
    if (review := session.scalar(STANDING.where(CodingReview.id == review_id))) is None:
        raise NotFoundError(f"There is no review {review_id}, or it has been undone.")
    review.undone_at = now()
    before = {field: code for field, code in review.proposed.items() if field in review.labels}
    _rewrite(session, StoredCoding.review_id == review.id, before, None)
    service.note_change(session)


def _rewrite(session: Session, which: ColumnElement[bool], codes: _Codes, review_id: int | None) -> None:
    rows = [
        columns_for({**own, **codes}) | {"event_id": event, "review_id": review_id}
        for event, own in session.execute(select(StoredCoding.event_id, StoredCoding.codes).where(which))
    ]
    if rows:
        session.execute(update(StoredCoding), rows)


def accuracy(session: Session) -> list[SampleAccuracy]:
    """By the latest random reviews, with Jeffreys's range. The others were chosen for being doubtful."""
    samples = session.scalars(
        STANDING.filter_by(is_sample=True).order_by(CodingReview.id.desc()).limit(_LATEST_SAMPLES)
    ).all()
    found = []
    for field in FIELDS:
        pairs = [(each.labels[field], each.proposed[field]["label"]) for each in samples if field in each.labels]
        if pairs:
            right = sum(folded(given or "") == folded(proposed or "") for given, proposed in pairs)
            low, high = betaincinv(right + 0.5, len(pairs) - right + 0.5, [0.05, 0.95]).tolist()
            span = (low if right else 0, high if right < len(pairs) else 1)
            found.append(SampleAccuracy(field=field, reviews=len(pairs), right=right, range=span))
    return found
