"""A stored system's availability, by the same failure rates as its assets are ranked with."""

import math

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import as_registered
from wearwise.domain.records import SystemRow
from wearwise.features.assets.schemas import StoredSystemAvailability
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records import spellings, systems
from wearwise.planning.consequences.redundancy import availability_of, failure_rates


def system_availability(session: Session, id: int, plan_id: str | None) -> StoredSystemAvailability:
    """It has no figure unless each of the system's assets has a forecast."""
    system = systems.view_of(systems.find(session, id))
    structure, plan = system.structure.build(), StoredPlan.chosen(session, plan_id)
    written = {spelling for name in structure.parts for spelling in spellings.like(session, name)}
    query = select(PlanPosition.asset, PlanPosition.expected_failures).filter_by(run_id=plan.id)
    rows = session.execute(query.where(PlanPosition.asset.in_(written)))
    failures = [(asset, math.nan if count is None else count) for asset, count in rows]
    rates = failure_rates(failures, plan.summary.horizon_days)
    rates |= {name: rates[asset] for name, asset in as_registered(structure.parts, rates).items()}
    if lacking := [name for name in structure.parts if name not in rates]:
        return StoredSystemAvailability(availability=None, if_backups_work=None, lacking=lacking)
    row = SystemRow(system.name, structure, system.outage_share, system.restore_days, system.takeover_failure_chance)
    ideal, availability = availability_of(row, rates)
    return StoredSystemAvailability(availability=availability, if_backups_work=ideal, lacking=[])
