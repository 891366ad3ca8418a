"""What a retention would delete, before it is saved."""

from collections.abc import Mapping

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from wearwise.features.imports import files
from wearwise.features.imports.tables import Upload
from wearwise.features.retention import policy, space
from wearwise.features.retention.rules import SUBJECTS
from wearwise.features.retention.schemas import Expiring, ProtectedCount, RetentionEffect, RetentionPreview
from wearwise.infra.queue.tables import Run


def preview(session: Session, days: Mapping[Expiring, int | None]) -> RetentionPreview:
    """The effect today of keeping each kind of thing for so many days."""
    taken = space.measure(session)
    return RetentionPreview(items=[_effect(session, content, days[content], taken) for content in SUBJECTS])


def _effect(session: Session, content: Expiring, days: int | None, taken: space.Space) -> RetentionEffect:
    subject = SUBJECTS[content]
    total = session.scalar(select(func.count(subject.key)).where(subject.is_one)) or 0
    if days is None:
        return RetentionEffect(content=content, days=None, total=total, deleted=0, deleted_bytes=0, protected=[])
    rule = subject.rule(session, policy.cutoff(session, content, days))
    old = subject.keys().add_columns(rule.protected_by.label("code")).where(rule.is_old).subquery()
    counts = dict(session.execute(select(old.c.code, func.count()).group_by(old.c.code)).all())
    deleted = counts.get(None, 0)
    if not deleted:
        freed = 0.0
    elif content == "files":
        freed = files.bytes_held_only_by(session, select(Upload.file_id).where(subject.is_one, rule.has_expired))
    elif content == "results":
        shares = _shares_by_kind(session, subject.is_one, rule.has_expired)
        freed = sum(share * taken.by_kind_of_result[kind] for kind, share in shares.items())
    elif content == "plans":
        shares = _shares_by_kind(session, subject.is_one & (Run.status == "succeeded"), rule.has_expired)
        freed = shares.get("plan", 0) * taken.by_content[content]
    else:
        freed = deleted / total * taken.by_content[content]
    protected = [
        ProtectedCount(code=code, reason=reason, count=counts[code])
        for code, reason, _ in rule.protections
        if code in counts
    ]
    return RetentionEffect(
        content=content, days=days, total=total, deleted=deleted, deleted_bytes=round(freed), protected=protected
    )


def _shares_by_kind(
    session: Session, is_counted: ColumnElement[bool], has_expired: ColumnElement[bool]
) -> dict[str, float]:
    counts = select(Run.kind, func.count().filter(has_expired), func.count()).where(is_counted).group_by(Run.kind)
    return {kind: expired / total for kind, expired, total in session.execute(counts)}
