"""From the stored decisions to each group's approved programme."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import GroupKey
from wearwise.domain.calendar import day_of
from wearwise.features.decisions.scenario_work import funded_positions
from wearwise.features.decisions.tables import Decision, PositionInterval
from wearwise.features.plans.stored import StoredGroup, StoredPlan, place_of
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records import aliases
from wearwise.planning.results.approval import (
    DecidedDays,
    DecidedInterval,
    Levelled,
    approved_programme,
    interval_in,
)
from wearwise.planning.results.funded_work import held_by_scenario, with_funded_work
from wearwise.planning.tasks.programme import Programme
from wearwise.planning.tasks.task import FundedJob, Interval, Work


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
    scenarios = {decision.group: decision for decision in decisions if decision.scenario}
    for decision in decisions:
        if not decision.scenario:
            of_group[decision.group][place_of(decision) if decision.asset else None] = decision
    programmes = {}
    for group in groups:
        plan = group.planned.plan
        if by_asset := of_group.get(plan.key):
            general = by_asset.get(None)
            intervals = [_interval(session, group, general, work) for work in general.covers] if general else []
            days = _days([by_asset.get(place_of(position)) for position in group.positions])
            programmes[plan.number] = approved_programme(group.planned, intervals, days)
        if funding := scenarios.get(plan.key):
            unfunded = programmes.get(plan.number, group.planned.advised)
            funded = funded_positions(session, group, funding)
            programmes[plan.number] = with_funded_work(unfunded, group.planned, funded, funding.id)
    return programmes


def funded_jobs(
    session: Session, groups: Sequence[StoredGroup], programmes: Mapping[int, Programme], decisions: Sequence[Decision]
) -> dict[int, Sequence[FundedJob]]:
    """By rank, the approved scenario's jobs that are still to do. `programmes` are those of the other decisions."""
    scenarios = {decision.group: decision for decision in decisions if decision.scenario}
    jobs = {}
    for group in groups:
        if funding := scenarios.get(group.planned.plan.key):
            funded = funded_positions(session, group, funding)
            programme = programmes.get(group.planned.plan.number, group.planned.advised)
            for position, own, is_held in zip(
                group.positions, funded, held_by_scenario(programme, group.planned, funded), strict=True
            ):
                if own and own.jobs and is_held:
                    jobs[position.rank] = own.jobs
    return jobs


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
    row_of = {place_of(position): row for row, position in enumerate(group.positions)}
    if ruling.programme:
        levelled = Levelled(*np.full((2, len(row_of)), np.nan))
        names = aliases.resolved(session)
        for own in session.scalars(select(PositionInterval).filter_by(decision_id=ruling.id, work=work)):
            asset = names[own.asset].asset if own.asset in names and not names[own.asset].is_merge else own.asset
            if (row := row_of.get((asset, own.component_position))) is not None:
                stored = np.array([own.interval_days, own.interval_meter, own.first, own.counted_from], float)
                interval.days[row], interval.meter[row], levelled.first[row], levelled.counted_from[row] = stored
        return DecidedInterval(work, interval, decision.id, levelled=levelled)
    # Each position keeps its own interval from the plan that was decided on, so a later plan moves none unasked.
    if ruling.verdict in ("accept", "reject"):
        for then in StoredPlan.chosen(session, ruling.plan).groups(PlanPosition.group == ruling.evidence["group"]):
            rows = np.array([row_of.get(place_of(position), -1) for position in then.positions])
            programme = then.planned.proposed if ruling.verdict == "accept" else then.planned.current
            for values, decided in zip(interval, interval_in(programme, work, len(rows)), strict=True):
                values[rows[rows >= 0]] = decided[rows >= 0]
    return DecidedInterval(work, interval, decision.id, is_as_today=ruling.verdict == "reject")
