"""Deleting old runs, but never one that anything else rests on."""

from datetime import timedelta

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from wearwise.features.analyses.tables import SavedAnalysis
from wearwise.features.decisions.tables import Decision
from wearwise.features.imports import files
from wearwise.features.programmes.tables import StoredProgramme
from wearwise.features.scenarios.tables import Scenario
from wearwise.infra.journal import audit, feed
from wearwise.infra.queue.tables import UNFINISHED, Run
from wearwise.infra.storage.database import shared_now, take_turn

# A large plan takes seconds to delete, and others are waiting to write.
_PLANS_AT_ONCE, _RUNS_AT_ONCE = 1, 500


def delete_some_old_runs(session: Session, days: int) -> int:
    """Delete a batch of the runs that ended over `days` ago, and return how many.

    Call it, in a new transaction each time, until it returns 0.
    """
    for lock in ("tidying", "files", "decisions"):
        take_turn(session, lock)
    succeeded = Run.status == "succeeded"
    from_a_plan = select(Run.input).where(Run.status.in_(UNFINISHED), Run.kind.in_(("forecast", "budget", "stock")))
    old = select(Run.number, Run.id).where(
        Run.finished_at < shared_now(session) - timedelta(days=days),
        # An import that stored records is their provenance, and is needed to undo it.
        ~(succeeded & (Run.kind == "import")),
        Run.number.not_in(select(func.max(Run.number)).where(succeeded, Run.kind != "method").group_by(Run.kind)),
        Run.id.not_in(select(SavedAnalysis.run_id)),
        Run.id.not_in(select(Scenario.run_id)),
        Run.id.not_in(select(Scenario.plan)),
        Run.id.not_in(select(Decision.plan)),
        Run.id.not_in(select(StoredProgramme.run_id).where(StoredProgramme.approved_at.is_not(None))),
        Run.id.not_in([run_input["plan"] for run_input in session.scalars(from_a_plan)]),
    )
    is_plan = succeeded & (Run.kind == "plan")
    plans = session.execute(old.where(is_plan).order_by(Run.number).limit(_PLANS_AT_ONCE)).all()
    expired = [*plans, *session.execute(old.where(~is_plan).order_by(Run.number).limit(_RUNS_AT_ONCE))]
    if expired:
        session.connection().execute(delete(Run).where(Run.number.in_([number for number, _ in expired])))
        files.forget_unwanted(session)
        feed.note_deleted(session, "plans", [(number, {"id": id}) for number, id in plans])
        audit.record(session, audit.Actor("retention", "server"), "delete_old_runs", runs=len(expired), days=days)
    return len(expired)
