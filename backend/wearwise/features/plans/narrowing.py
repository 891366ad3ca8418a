"""A plan's summary for one branch of the plant."""

from typing import Any

from sqlalchemy import Integer, cast, func, select

from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.features.records.branches import Branch
from wearwise.planning.schemas.plan import GroupPlan, HealthCount, PlanSummary

_FOR_ALL_POSITIONS = ("cost", "today_cost", "saving", "renewal_spend")


def summary_in(plan: StoredPlan, branch: Branch) -> PlanSummary:
    """Positions, health, risks and savings are the branch's. Fits and advice stay those of each whole group."""
    session, summary = plan.session, plan.summary
    is_own = PlanPosition.of_plan(plan.id) & branch.has(session, PlanPosition.asset)
    totals = select(
        PlanPosition.group,
        func.count().label("positions"),
        func.sum(cast(PlanPosition.by_condition, Integer)).label("positions_by_condition"),
        func.sum(PlanPosition.expected_failures).label("expected_failures"),
        func.sum(PlanPosition.risk).label("risk"),
    )
    by_group = {row.group: row._asdict() for row in session.execute(totals.where(is_own).group_by(PlanPosition.group))}
    cell = (PlanPosition.likelihood, PlanPosition.consequence)
    cells = {row[:2]: row[2] for row in session.execute(select(*cell, func.count()).where(is_own).group_by(*cell))}
    matrix = [
        [cells.get((row, column), 0) for column in range(1, len(counts) + 1)]
        for row, counts in enumerate(summary.risk_matrix, start=1)
    ]
    bands = select(PlanPosition.group, PlanPosition.health, func.count(), func.sum(PlanPosition.size)).where(is_own)
    health = {row[:2]: row[2:] for row in session.execute(bands.group_by(PlanPosition.group, PlanPosition.health))}
    groups = [_narrowed(group, by_group.get(group.number, {}), health) for group in summary.groups]
    return summary.model_copy(update={"groups": groups, "risk_matrix": matrix, "stability": None, "past": []})


def _narrowed(group: GroupPlan, totals: dict[str, Any], health: dict[Any, Any]) -> GroupPlan:
    """`health` has the count and the size by group and band."""
    own = {name: totals.get(name, 0) for name in ("positions", "positions_by_condition")}
    own |= {name: totals.get(name) for name in ("expected_failures", "risk")}
    by_band = ((count.band, *health.get((group.number, count.band), (0, None))) for count in group.health)
    own["health"] = [HealthCount(band=band, positions=positions, size=size) for band, positions, size in by_band]
    share = own["positions"] / (group.positions or 1)
    assert group.appraisal
    amounts = {name: getattr(group.appraisal, name) for name in _FOR_ALL_POSITIONS}
    appraisal = group.appraisal.model_copy(update={name: each and each * share for name, each in amounts.items()})
    return group.model_copy(update=own | {"appraisal": appraisal, "last_year": None, "failures_range": None})
