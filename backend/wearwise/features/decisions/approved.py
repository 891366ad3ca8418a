"""From the stored decisions to each group's approved programme."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import GroupKey
from wearwise.domain.calendar import day_of
from wearwise.features.decisions.tables import Decision
from wearwise.features.plans.stored import StoredGroup, StoredPlan, place_of
from wearwise.features.plans.tables import PlanPosition
from wearwise.planning.results.approval import DecidedDays, DecidedInterval, approved_programme, proposed_interval
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import Interval, Work


def standing(session: Session) -> Sequence[Decision]:
    """All but the replaced. What has gone may come back, and what seemed done may have been a slip in the records."""
    return session.scalars(select(Decision).where(Decision.state != "superseded").order_by(Decision.id)).all()


def holding(session: Session) -> list[Decision]:
    """The decisions that set any task now."""
    return [decision for decision in standing(session) if decision.holds]


def approved_programmes(
    session: Session, groups: Sequence[StoredGroup], decisions: Sequence[Decision]
) -> dict[int, Programme]:
    """By number, the programme of each group that any of these holding decisions is about."""
    of_group: dict[GroupKey, dict[tuple[str, str] | None, Decision]] = defaultdict(dict)
    for decision in decisions:
        of_group[decision.group][place_of(decision) if decision.asset else None] = decision
    programmes = {}
    for group in groups:
        if by_asset := of_group.get(group.planned.plan.key):
            general = by_asset.get(None)
            intervals = [_interval(session, group, general, work) for work in general.covers] if general else []
            days = _days([by_asset.get(place_of(position)) for position in group.positions])
            programmes[group.planned.plan.number] = approved_programme(group.planned, intervals, days)
    return programmes


def _days(decisions: Sequence[Decision | None]) -> DecidedDays:
    decided = DecidedDays(np.full(len(decisions), np.nan), np.zeros(len(decisions), int))
    for row, decision in enumerate(decisions):
        if decision:
            decided.day[row] = day_of(decision.due) if decision.due else np.inf
            decided.decision[row] = decision.id
    return decided


def _interval(session: Session, group: StoredGroup, decision: Decision, work: Work) -> DecidedInterval:
    ruling = decision.ruling_on(work)
    days, meter = (
        (ruling.interval_days, ruling.interval_meter) if work == "renew" else (ruling.inspection_interval_days, None)
    )
    interval = Interval(*(np.full(len(group.positions), value, float) for value in (days, meter)))
    if ruling.verdict == "accept":
        # Each position keeps its own interval from the plan that was accepted, so a later plan moves none unasked.
        row_of = {place_of(position): row for row, position in enumerate(group.positions)}
        for then in StoredPlan.chosen(session, ruling.plan).groups(PlanPosition.group == ruling.evidence["group"]):
            rows = np.array([row_of.get(place_of(position), -1) for position in then.positions])
            for values, accepted in zip(interval, proposed_interval(then.planned, work), strict=True):
                values[rows[rows >= 0]] = accepted[rows >= 0]
    return DecidedInterval(work, interval, decision.id, is_as_today=ruling.verdict == "reject")
