"""The work of an approved scenario, as decisions: one on each group, with a row for each job."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime, time

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.calendar import day_of
from wearwise.features.decisions.tables import Decision, ScenarioJob
from wearwise.features.plans.stored import StoredGroup, place_of
from wearwise.features.records import aliases
from wearwise.features.records.tables import StoredEvent, has_happened
from wearwise.infra.storage.bulk import among
from wearwise.planning.results.funded_work import FundedPosition, jobs_left
from wearwise.planning.tasks.task import FundedJob


def funded_positions(session: Session, group: StoredGroup, decision: Decision) -> list[FundedPosition | None]:
    """For each of the group's positions: its jobs that are still to do, or None if the scenario has no more say."""
    stored = _stored_positions(session, decision)
    as_of, states = date.fromisoformat(decision.evidence["as_of"]), group.planned.states
    treated = _orders_since(session, as_of, {asset for (asset, _), own in stored.items() if _has_other_treatments(own)})
    renewed_on = np.where(states["age_known"] > 0, states.as_of - states["age"], -np.inf).tolist()
    is_running = decision.due is not None and states.as_of <= day_of(decision.due)
    funded: list[FundedPosition | None] = []
    for position, day in zip(group.positions, renewed_on, strict=True):
        if own := stored.get(place_of(position)):
            jobs = jobs_left(own, day, treated.get(position.asset, ()))
            # A unit that is put off, or that has been lined, is meant to stay in until the scenario ends.
            is_kept_in = is_running and day <= own.unit_since + 1
            own = own._replace(jobs=jobs) if jobs or is_kept_in else None
        funded.append(own)
    return funded


def _has_other_treatments(position: FundedPosition) -> bool:
    return not all(job.replaces for job in position.jobs)


def _stored_positions(session: Session, decision: Decision) -> dict[tuple[str, str], FundedPosition]:
    names = aliases.resolved(session)
    query = select(ScenarioJob.__table__).filter_by(decision_id=decision.id).order_by(ScenarioJob.number)
    positions: dict[tuple[str, str], FundedPosition] = {}
    for row in session.execute(query):
        asset = names[row.asset].asset if row.asset in names and not names[row.asset].is_merge else row.asset
        advised_day = np.inf if row.advised_day is None else row.advised_day
        own = positions.setdefault((asset, row.component_position), FundedPosition([], row.unit_since, advised_day))
        if row.treatment:
            job = FundedJob._make(getattr(row, name) for name in FundedJob._fields)
            positions[asset, row.component_position] = own._replace(jobs=[*own.jobs, job])
    return positions


def _orders_since(session: Session, day: date, assets: set[str]) -> Mapping[str, list[str]]:
    """By asset, the texts of its orders that were no failures, renewals or inspections."""
    events = StoredEvent.__table__.c
    query = select(events.asset, events.description).where(
        among(session, events.asset, assets),
        events.type == "other",
        events.date >= datetime.combine(day, time.min),
        events.description.is_not(None),
        has_happened("events"),
    )
    texts = defaultdict(list)
    for asset, text in session.execute(query) if assets else ():
        texts[asset].append(text)
    return texts
