"""The coding's settings, and the stored records as it codes them."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.coding.codes import Labels
from wearwise.coding.events import CodedRecords, code_records
from wearwise.domain.records import Records
from wearwise.features.coding.schemas import CodingSettings, EventInPlans
from wearwise.features.coding.tables import CodingReview, CodingState, ReviewedOrder, StoredCoding
from wearwise.features.records import service as records
from wearwise.features.records.tables import StoredEvent
from wearwise.infra.storage.bulk import among

_SAMPLED, _FEWEST_TEXTS = 1000, 20


class StoredOrders(NamedTuple):
    """All that coding reads. The lists follow the events."""

    records: Records
    ids: list[int]
    texts: list[str | None]
    settings: CodingSettings
    reviews: dict[int, tuple[int, Labels]]
    """By an event's index: its latest review, and the labels of all that stand."""

    def coded(self) -> CodedRecords:
        """It needs no session."""
        labels = {at: own for at, (_, own) in self.reviews.items()}
        return code_records(self.records, self.texts, self.settings, reviews=labels, classes=self.settings.classes)


def settings_of(session: Session) -> CodingSettings:
    """As they are stored."""
    return CodingSettings.model_validate(session.scalar(select(CodingState.settings)) or {})


def version_of(session: Session) -> int:
    """It rises with each review and each change to the settings."""
    return session.scalar(select(CodingState.version)) or 0


def note_change(session: Session, settings: CodingSettings | None = None) -> None:
    """Ends a change that began with `records.begin_change`. Plans go out of date only if they use the coding."""
    before = settings_of(session)
    after = settings or before
    session.merge(CodingState(id=1, settings=after.model_dump(mode="json"), version=version_of(session) + 1))
    records.end_change(session, changed=before.is_on or after.is_on)


def load(session: Session) -> StoredOrders:
    """The records with their texts and reviews."""
    rows = records.columns_of(session, "events", ("id", "key", "description")).all()
    by_id, by_key = ({row[column]: at for at, row in enumerate(rows)} for column in (0, 1))
    standing = select(CodingReview.id, CodingReview.labels, ReviewedOrder.event_id, ReviewedOrder.event_key)
    standing = standing.join(ReviewedOrder).where(CodingReview.undone_at.is_(None)).order_by(CodingReview.id)
    reviews: dict[int, tuple[int, Labels]] = {}
    for review, labels, event, key in session.execute(standing):
        if (at := by_id.get(event, by_key.get(key))) is not None:
            reviews[at] = review, {**reviews[at][1], **labels} if at in reviews else labels
    ids, texts = [row.id for row in rows], [row.description for row in rows]
    return StoredOrders(records.load(session), ids, texts, settings_of(session), reviews)


def records_for_plans(session: Session) -> Records:
    """Coded afresh where coding is on, so that a plan never lags behind an import or a review."""
    return load(session).coded().records if settings_of(session).is_on else records.load(session)


def records_with_texts(session: Session) -> tuple[Records, list[str | None]]:
    """As `records_for_plans`, with each event's description."""
    stored = load(session)
    if not stored.settings.is_on:
        return stored.records, stored.texts
    coded = stored.coded()
    return coded.records, [stored.texts[at] for at in coded.origins]


def would_help(session: Session) -> bool:
    """Whether coding is off, though most of the latest orders name no component and have texts that differ."""
    if settings_of(session).is_on:
        return False
    latest = select(StoredEvent.component, StoredEvent.description).order_by(StoredEvent.id.desc()).limit(_SAMPLED)
    rows = session.execute(latest).all()
    texts = [text for component, text in rows if text and not component]
    return 2 * len(texts) > len(rows) and len(set(texts)) >= _FEWEST_TEXTS


def in_plans(session: Session, events: Collection[int]) -> list[EventInPlans]:
    """For those of some events that are coded. There are none while coding is off."""
    if not settings_of(session).is_on:
        return []
    query = select(
        StoredCoding.event_id.label("id"),
        StoredCoding.planned_type.label("type"),
        StoredCoding.planned_component.label("component"),
        StoredCoding.planned_position.label("component_position"),
        StoredCoding.mode,
    )
    rows = session.execute(query.where(among(session, StoredCoding.event_id.expression, events)))
    return [EventInPlans(**row._mapping) for row in rows]
