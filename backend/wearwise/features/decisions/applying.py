"""Carrying the standing decisions over to a plan: reviewing them, and listing the work that is due by them."""

from collections.abc import Collection, Mapping, Sequence
from operator import attrgetter

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearwise.common.batches import in_batches
from wearwise.common.collector import collecting_seldom
from wearwise.domain.asset_ids import GroupKey
from wearwise.features.decisions import due_work
from wearwise.features.decisions.approved import approved_programmes, standing
from wearwise.features.decisions.review import review_group, review_position
from wearwise.features.decisions.tables import Decision, DueTaskRow
from wearwise.features.plans import finding, making, publishing
from wearwise.features.plans import service as plans
from wearwise.features.plans.stored import StoredPlan, place_of
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records import aliases
from wearwise.infra.journal import feed
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, RunOutcome, Save
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.bulk import among, refresh_statistics
from wearwise.infra.storage.database import take_turn
from wearwise.planning.schemas.plan import PlanSummary

_MANY_POSITIONS = 5000
_GROUPS_AT_ONCE, _POSITIONS_AT_ONCE = 500, 50_000
PUBLISH = publishing.step_that_also(due_work.copy_proposed)


@collecting_seldom()
def make_plan(job: Job) -> Save:
    """Makes a plan on a worker. It appears together with its due work, and with what it makes of the decisions."""
    made = making.make(job, PUBLISH)

    def save(session: Session) -> RunOutcome:
        take_turn(session, "decisions")
        run, newest = runs.find(session, job.run_id), plans.latest(session)
        if newest and newest.number > run.number:
            session.execute(delete(DueTaskRow).filter_by(run_id=run.id))
        else:
            if newest:
                session.execute(delete(DueTaskRow).filter_by(run_id=newest.id))
            if decisions := standing(session):
                _follow_renamed_assets(session, decisions)
                plan = StoredPlan(session, run, PlanSummary.model_validate(made.summary))
                apply(plan, decisions, {decision.group for decision in decisions})
        # The statistics of the last plan hold for one of about its size.
        if made.positions > max(_MANY_POSITIONS, 2 * finding.size_of(session, newest.id) if newest else 0):
            refresh_statistics(
                session, Base.metadata.tables[PlanPosition.__tablename__], "run_id", "rank", "site", "class"
            )
            refresh_statistics(session, due_work.TABLE, "run_id", "rank", "work", "due")
        feed.note(session, "plans", "added", [run.number])
        return RunOutcome(made.summary, records_version=made.records_version)

    return save


def _follow_renamed_assets(session: Session, decisions: Sequence[Decision]) -> None:
    """A decision on an asset that was merged is about a row that has gone, and stays with it."""
    names = aliases.resolved(session)
    for decision in decisions:
        if decision.asset in names and not names[decision.asset].is_merge:
            decision.asset = names[decision.asset].asset


def apply(plan: StoredPlan, decisions: Sequence[Decision], keys: Collection[GroupKey]) -> None:
    """Brings these groups of the latest plan up to date. `decisions` must be all their standing ones."""
    if not keys:
        return
    _review(plan, decisions)
    groups = sorted(filter(None, map(plan.group_named, keys)), key=attrgetter("number"))
    holding = {decision.id: decision for decision in decisions if decision.holds}
    for some in in_batches(groups, attrgetter("positions"), most=_GROUPS_AT_ONCE, most_size=_POSITIONS_AT_ONCE):
        _list_due_work(plan, [group.number for group in some], holding)


def _list_due_work(plan: StoredPlan, numbers: Sequence[int], holding: Mapping[int, Decision]) -> None:
    session = plan.session
    groups = plan.groups(among(session, PlanPosition.group.expression, numbers))
    approved = approved_programmes(session, groups, [*holding.values()])
    programmes = [
        (
            approved.get(planned.plan.number, planned.proposed),
            planned.states,
            np.array([each.rank for each in positions]),
        )
        for planned, positions in groups
    ]
    ranks = [position.rank for group in groups for position in group.positions]
    session.execute(
        delete(DueTaskRow).where(DueTaskRow.run_id == plan.id, among(session, DueTaskRow.rank.expression, ranks))
    )
    due_work.new_rows(session, plan.id, programmes, holding).execute(session)


def _review(plan: StoredPlan, decisions: Sequence[Decision]) -> None:
    session = plan.session
    is_decided = among(session, PlanPosition.asset.expression, {each.asset for each in decisions if each.asset})
    rows = session.scalars(select(PlanPosition).filter_by(run_id=plan.id).where(is_decided))
    positions = {(row.group, place_of(row)): row for row in rows}
    changed = []
    for decision in decisions:
        group = plan.group_named(decision.group)
        if decision.asset:
            position = positions.get((group.number, place_of(decision))) if group else None
            review = review_position(decision, position, plan.summary.as_of)
        else:
            review = review_group(decision, plan.detail(group.number) if group else None)
        if review.state != decision.state:
            changed.append(decision.id)
        decision.state, decision.review = review
    feed.note(session, "decisions", "changed", changed)
