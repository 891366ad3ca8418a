"""What is old, and what is kept all the same because something rests on it. The preview and the sweep share it."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, and_, case, func, select, true
from sqlalchemy.orm import InstrumentedAttribute, Session

from wearwise.features.analyses.tables import SavedAnalysis
from wearwise.features.benefits.tables import StoredBenefit
from wearwise.features.decisions.tables import Decision
from wearwise.features.imports.tables import Upload
from wearwise.features.kpis.forecast import plans_compared
from wearwise.features.notifications import pending
from wearwise.features.programmes.tables import StoredProgramme
from wearwise.features.retention.schemas import Expiring
from wearwise.features.scenarios.tables import Scenario
from wearwise.infra.journal.tables import AuditEntry, FeedEntry
from wearwise.infra.queue.tables import UNFINISHED, Run
from wearwise.infra.storage.bulk import among

_SUCCEEDED = Run.status == "succeeded"
_MADE_FROM_A_PLAN = ("forecast", "budget", "stock")
_IS_PLAN = Run.kind == "plan"
# An import that stored records is their provenance, and undoing needs it. No retention applies to it.
_IS_RESULT = Run.parent_id.is_(None) & ~_IS_PLAN & ~(_SUCCEEDED & (Run.kind == "import"))


class Protection(NamedTuple):
    """A reason to keep something that is old, and the condition under which it holds."""

    code: str
    reason: str
    holds: ColumnElement[bool]


class Rule(NamedTuple):
    """Which of one kind of thing are old, and which of those are protected."""

    is_old: ColumnElement[bool]
    protections: Sequence[Protection]

    @property
    def protected_by(self) -> ColumnElement[str]:
        """The code of the first protection that holds, or null."""
        return case(*((protection.holds, protection.code) for protection in self.protections))

    @property
    def has_expired(self) -> ColumnElement[bool]:
        """That it is to be deleted."""
        return and_(self.is_old, self.protected_by.is_(None))


class Subject(NamedTuple):
    """One kind of thing that a retention applies to."""

    key: InstrumentedAttribute[Any]
    is_one: ColumnElement[bool]
    """That a row of the key's table is of this kind."""
    rule: Callable[[Session, datetime], Rule]
    """From the moment before which a thing is old."""

    def keys(self) -> Select[Any]:
        """Of all that there are."""
        return select(self.key).where(self.is_one)


def _plans(session: Session, cutoff: datetime) -> Rule:
    is_wanted = Run.status.in_(UNFINISHED) | Run.number.in_(_latest_of_each_kind())
    inputs = session.scalars(select(Run.input).where(Run.kind.in_(_MADE_FROM_A_PLAN), is_wanted))
    in_use = [run_input["plan"] for run_input in inputs if run_input.get("plan")]
    protections = [
        Protection("latest", "It is the latest plan.", Run.number.in_(_latest_of_each_kind())),
        Protection("decision", "A decision was made on it.", Run.id.in_(select(Decision.plan))),
        Protection("scenario", "A saved scenario was made from it.", Run.id.in_(select(Scenario.plan))),
        Protection(
            "forecast_check",
            "Its forecast is the one that a month's failures are compared with.",
            among(session, Run.id.expression, plans_compared(session)),
        ),
        Protection(
            "in_use",
            "The latest budget plan, stock plan or forecast, or one under way, is made from it.",
            among(session, Run.id.expression, in_use),
        ),
        Protection("webhook", "A webhook has yet to be told of it.", pending.is_plan_untold(session)),
    ]
    return Rule(Run.finished_at < cutoff, protections)


def _results(_: Session, cutoff: datetime) -> Rule:
    approved = select(StoredProgramme.run_id).where(StoredProgramme.approved_at.is_not(None))
    protections = [
        Protection(
            "programme",
            "It is an approved programme, with its baseline and its tracked benefit.",
            Run.id.in_(approved) | Run.id.in_(select(StoredBenefit.programme)),
        ),
        Protection("scenario", "It is a saved scenario.", Run.id.in_(select(Scenario.run_id))),
        Protection("analysis", "It is a saved analysis.", Run.id.in_(select(SavedAnalysis.run_id))),
        Protection("latest", "It is the latest of its kind.", Run.number.in_(_latest_of_each_kind())),
    ]
    return Rule(Run.finished_at < cutoff, protections)


def _latest_of_each_kind() -> Select[Any]:
    return select(func.max(Run.number)).where(_SUCCEEDED, Run.kind != "method").group_by(Run.kind).correlate(None)


def _files(_: Session, cutoff: datetime) -> Rule:
    """A file that was sent several times is stored once, and is as old as its last sending."""
    sent = select(Upload.file_id).join(Run).where(Upload.file_deleted_at.is_(None)).correlate(None)
    old_runs = select(Run.id).where(Run.kind.in_(("import", "preview")), Run.created_at < cutoff)
    protections = [
        Protection("in_use", "It is still being read.", Upload.file_id.in_(sent.where(Run.status.in_(UNFINISHED)))),
        Protection(
            "sent_again",
            "The same file has been sent again since.",
            Upload.file_id.in_(sent.where(Run.created_at >= cutoff)),
        ),
    ]
    return Rule(Upload.run_id.in_(old_runs), protections)


def _feed(session: Session, cutoff: datetime) -> Rule:
    is_old = _comes_before(session, FeedEntry.number, FeedEntry.at >= cutoff)
    last_old = session.scalars(select(func.max(FeedEntry.number)).where(is_old).group_by(FeedEntry.topic)).all()
    protections = [
        Protection("webhook", "A webhook or an e-mail has yet to be sent for it.", pending.is_entry_untold(session)),
        Protection(
            "cursor",
            "It is the last old change of its kind, where the cursor of a reader who is up to date may stand.",
            FeedEntry.number.in_(last_old),
        ),
    ]
    return Rule(is_old, protections)


def _audit(session: Session, cutoff: datetime) -> Rule:
    protection = Protection("retention", "It tells who changed the retention.", AuditEntry.action == "change_retention")
    return Rule(_comes_before(session, AuditEntry.id, AuditEntry.at >= cutoff), [protection])


def _comes_before(
    session: Session, number: InstrumentedAttribute[int], is_recent: ColumnElement[bool]
) -> ColumnElement[bool]:
    """That a log's entry precedes its first recent one. Only the old entries are read to find that."""
    first_recent = session.scalar(select(number).where(is_recent).order_by(number).limit(1))
    return number < (first_recent or (session.scalar(select(func.max(number))) or 0) + 1)


SUBJECTS: Mapping[Expiring, Subject] = {
    "plans": Subject(Run.number, _IS_PLAN, _plans),
    "results": Subject(Run.number, _IS_RESULT, _results),
    "files": Subject(Upload.run_id, Upload.file_deleted_at.is_(None), _files),
    "feed": Subject(FeedEntry.number, true(), _feed),
    "audit": Subject(AuditEntry.id, true(), _audit),
}
