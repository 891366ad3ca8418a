"""What is different in a plan from an earlier one."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import folded
from wearwise.features.plans import service
from wearwise.features.plans.schemas import key_of, name_of
from wearwise.features.plans.tables import PlanPosition
from wearwise.infra.queue.tables import Run
from wearwise.planning.schemas.plan import Action

_TOP = 10
_NOTABLE = 0.1
_SETTINGS = ("horizon_days", "records_from", "merge_within_days", "severity_cost")


class GroupState(BaseModel):
    action: Action
    interval_days: float | None
    inspection_interval_days: float | None = None
    positions: int
    failures: int
    risk: float | None = Field(description="Over that plan's horizon.")
    costs: dict[str, float | None]


class GroupChange(BaseModel):
    name: str
    number: int | None = Field(description="In the later plan.")
    before: GroupState | None = Field(description="Null for a group that is new.")
    after: GroupState | None = Field(description="Null for one that has gone.")


class Riser(BaseModel):
    asset: str
    component: str | None
    rank: int
    rank_before: int | None


class Changes(BaseModel):
    since: str | None = Field(description="The earlier plan's id. Null where there is none.")
    since_as_of: date | None = None
    settings: dict[str, tuple[Any, Any]] = Field({}, description="Those that differ: before, and after.")
    groups: list[GroupChange] = Field([], description="With other advice, costs or counts, or a risk 10% apart.")
    new_at_the_top: list[Riser] = Field([], description=f"In the first {_TOP} now, and not before.")


def changes_in(session: Session, run_id: str, since: str | None) -> Changes:
    plan = service.made(session, run_id)
    if (
        earlier := service.made(session, since) if since else service.latest(session, Run.number < plan.number)
    ) is None:
        return Changes(since=None)
    old, new = earlier.result or {}, plan.result or {}
    before, after = ({key_of(group): group for group in each["groups"]} for each in (old, new))
    pairs: list[tuple[Any, Any]] = [(before.get(key), after.get(key)) for key in after | before]
    groups = [
        GroupChange(name=name_of(now or then), number=now and now["number"], before=_state(then), after=_state(now))
        for then, now in pairs
    ]
    settings = {name: (old.get(name) or None, new.get(name) or None) for name in _SETTINGS}
    return Changes(
        since=earlier.id,
        since_as_of=old["as_of"],
        settings={name: both for name, both in settings.items() if both[0] != both[1]},
        groups=[
            each for each in groups if _differs(each.before, each.after, new["horizon_days"] / old["horizon_days"])
        ],
        new_at_the_top=_risers(session, plan.id, earlier.id),
    )


def _state(group: Mapping[str, Any] | None) -> GroupState | None:
    if group is None:
        return None
    costs = {name: cost and cost["amount"] for name, cost in group["costs"].items() if name.endswith("_cost")}
    return GroupState.model_validate({**group, **group["advice"], "costs": costs})


def _differs(before: GroupState | None, after: GroupState | None, horizons: float) -> bool:
    if before is None or after is None or before.model_copy(update={"risk": after.risk}) != after:
        return True
    return horizons == 1 and abs((after.risk or 0) - (before.risk or 0)) > _NOTABLE * (before.risk or 0)


def _risers(session: Session, run_id: str, earlier: str) -> list[Riser]:
    rows = select(PlanPosition.asset, PlanPosition.component, PlanPosition.rank).order_by(PlanPosition.rank)
    top = session.execute(rows.filter_by(run_id=run_id).limit(_TOP)).all()
    then = session.execute(rows.filter_by(run_id=earlier).where(PlanPosition.asset.in_([row.asset for row in top])))
    ranks = {(asset, folded(component or "")): rank for asset, component, rank in then}
    found = [
        Riser(asset=asset, component=component, rank=rank, rank_before=ranks.get((asset, folded(component or ""))))
        for asset, component, rank in top
    ]
    return [each for each in found if each.rank_before is None or each.rank_before > _TOP]
