"""What is different in a plan from an earlier one."""

from datetime import date
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import position_key
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition
from wearwise.infra.queue.tables import Run
from wearwise.planning.schemas.plan import Action, GroupPlan

_TOP = 10
_NOTABLE = 0.1
_SETTINGS = ("horizon_days", "records_from", "merge_within_days", "severity_cost")


class GroupState(BaseModel):
    """A group's advice and main figures in one plan."""

    action: Action
    interval_days: float | None
    inspection_interval_days: float | None = None
    positions: int
    failures: int
    risk: float | None = Field(description="Over that plan's horizon.")
    costs: dict[str, float | None]


class GroupChange(BaseModel):
    """A group in two plans."""

    name: str
    number: int | None = Field(description="In the later plan.")
    before: GroupState | None = Field(description="Null for a group that is new.")
    after: GroupState | None = Field(description="Null for one that has gone.")


class Riser(BaseModel):
    """A position that has risen to the top of the ranking."""

    asset: str
    component: str | None
    rank: int
    rank_before: int | None
    component_position: str | None = None


class Changes(BaseModel):
    """What differs between two plans."""

    since: str | None = Field(description="The earlier plan's id. Null where there is none.")
    since_as_of: date | None = None
    settings: dict[str, tuple[Any, Any]] = Field({}, description="Those that differ: before, and after.")
    groups: list[GroupChange] = Field([], description="With other advice, costs or counts, or a risk 10% apart.")
    new_at_the_top: list[Riser] = Field([], description=f"In the first {_TOP} now, and not before.")


def changes_in(session: Session, run_id: str, since: str | None) -> Changes:
    """What differs from the plan `since`, or else from the one before."""
    plan = StoredPlan.chosen(session, run_id)
    earlier = StoredPlan.chosen(session, since) if since else StoredPlan.latest(session, Run.number < plan.run.number)
    if earlier is None:
        return Changes(since=None)
    old, new = earlier.summary, plan.summary
    before = {group.key: group for group in old.groups}
    groups = [
        GroupChange(
            name=group.name, number=group.number, before=_state(before.pop(group.key, None)), after=_state(group)
        )
        for group in new.groups
    ]
    groups += [GroupChange(name=gone.name, number=None, before=_state(gone), after=None) for gone in before.values()]
    settings = {name: (getattr(old, name) or None, getattr(new, name) or None) for name in _SETTINGS}
    has_same_horizon = new.horizon_days == old.horizon_days
    return Changes(
        since=earlier.id,
        since_as_of=old.as_of,
        settings={name: both for name, both in settings.items() if both[0] != both[1]},
        groups=[change for change in groups if _differs(change.before, change.after, has_same_horizon)],
        new_at_the_top=_risers(session, plan.id, earlier.id),
    )


def _state(group: GroupPlan | None) -> GroupState | None:
    if group is None:
        return None
    return GroupState(
        action=group.advice.action,
        interval_days=group.advice.interval_days,
        inspection_interval_days=group.advice.inspection_interval_days,
        positions=group.positions,
        failures=group.failures,
        risk=group.risk,
        costs={name: cost and cost.amount for name, cost in group.costs if name.endswith("_cost")},
    )


def _differs(before: GroupState | None, after: GroupState | None, has_same_horizon: bool) -> bool:
    if before is None or after is None or before.model_copy(update={"risk": after.risk}) != after:
        return True
    return has_same_horizon and abs((after.risk or 0) - (before.risk or 0)) > _NOTABLE * (before.risk or 0)


def _risers(session: Session, run_id: str, earlier: str) -> list[Riser]:
    named = (PlanPosition.asset, PlanPosition.component, PlanPosition.component_position)
    rows = select(*named, PlanPosition.rank).order_by(PlanPosition.rank)
    top = session.execute(rows.filter_by(run_id=run_id).limit(_TOP)).all()
    then = session.execute(rows.filter_by(run_id=earlier).where(PlanPosition.asset.in_([row.asset for row in top])))
    ranks = {position_key(*row[:3]): row.rank for row in then}
    found = [Riser(**row._mapping, rank_before=ranks.get(position_key(*row[:3]))) for row in top]
    return [each for each in found if each.rank_before is None or each.rank_before > _TOP]
