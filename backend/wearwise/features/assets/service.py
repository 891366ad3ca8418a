"""Gathering what the records and the plans say of one asset."""

from collections import Counter
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import func, select, union
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError, NotFoundError
from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import date_of, day_of
from wearwise.domain.records import DAYS_IN
from wearwise.features.assets.schemas import Dossier, PastRisk, PositionDossier, RiskAhead
from wearwise.features.decisions import due_work
from wearwise.features.plans import service as plans
from wearwise.features.plans.tables import PlanGroup, PlanPosition, PlanWear
from wearwise.features.records import spellings
from wearwise.features.records.tables import StoredAsset, StoredEvent, StoredReading
from wearwise.infra.queue.tables import Run
from wearwise.planning.failure_models.position_models import PositionModel, as_units
from wearwise.planning.history.spelling import asset_names
from wearwise.reliability.risk.periods import accrue

_MOST_RECORDS, _MOST_CHILDREN, _PLANS_RECALLED = 2000, 200, 12
_STRETCHES, _HORIZONS_AHEAD = 60, 3


def dossier_of(session: Session, asked: str, plan_id: str | None) -> Dossier:
    asset, written = _spellings(session, asked)
    plan = plans.made(session, plan_id) if plan_id else plans.latest(session)
    found: dict[str, Any] = {"asset": asset, "plan": plan and plan.id}
    found["record"] = session.scalar(select(StoredAsset).filter_by(asset=asset))
    for name, table in (("event", StoredEvent), ("reading", StoredReading)):
        own = table.asset.in_(written)
        newest = select(table).where(own).order_by(table.date.desc(), table.id.desc()).limit(_MOST_RECORDS)
        found[f"{name}s"] = session.scalars(newest).all()
        found[f"{name}_count"] = session.scalar(select(func.count()).where(own))
    found["positions"] = _positions(session, asset, plan) if plan else []
    if not any(found[name] for name in ("record", "events", "readings", "positions")):
        raise NotFoundError(f'There is no asset "{asked}".')
    return Dossier.model_validate(found | {"children": children_of(session, asset)}, from_attributes=True)


def children_of(session: Session, asset: str) -> list[str]:
    below = select(StoredAsset.asset).where(StoredAsset.parent == asset, StoredAsset.asset != asset)
    return list(session.scalars(below.order_by(StoredAsset.asset).limit(_MOST_CHILDREN)))


def _spellings(session: Session, asked: str) -> tuple[str, list[str]]:
    """The id as a plan has it, and all that a plan would take to mean it."""
    candidates = spellings.like(session, asked)

    def found_in(table: Any) -> Any:
        return select(table.asset).where(table.asset.in_(candidates))

    register = set(session.scalars(found_in(StoredAsset)))
    used = session.scalars(union(found_in(StoredEvent), found_in(StoredReading))).all()
    names = asset_names(Counter([*used, asked]), register)
    asset = names.get(asked, asked) if register or asked not in used else asked
    same = [each for each in used if not register or names.get(each, each) == asset]
    return asset, [asset, *same]


def _positions(session: Session, asset: str, plan: Run) -> list[PositionDossier]:
    own, earlier = PlanPosition.asset == asset, select(Run.id).filter_by(kind="plan", status="succeeded")
    earlier = earlier.where(Run.number <= plan.number).order_by(Run.number.desc()).limit(_PLANS_RECALLED)
    recalled = {id: plans.span_of(session, id) for id in session.scalars(earlier).all()}
    rows = session.scalars(
        select(PlanPosition).where(own, PlanPosition.run_id.in_(recalled)).order_by(PlanPosition.rank)
    )
    by_plan = {(row.run_id, folded(row.component or "")): row for row in rows}
    models = {row.rank: model for row, model in plans.with_models(session, plan.id, own)}
    decided = {row.rank: row for row in session.execute(due_work.positions(plan.id).where(own, due_work.IS_DECIDED))}
    as_of, horizon = recalled[plan.id]
    reasons = select(PlanGroup.detail["advice"]["reason"].as_string()).filter_by(run_id=plan.id)
    return [
        PositionDossier.model_validate(
            {
                "ranked": row,
                "reason": session.scalar(reasons.filter_by(number=row.group)),
                "decided": decided.get(row.rank),
                "ahead": _ahead(models[row.rank], as_of, horizon),
                "wear": session.scalar(select(PlanWear.forecasts).filter_by(run_id=plan.id, rank=row.rank)) or [],
                "past": [
                    PastRisk.model_validate(vars(then) | {"plan": id, "as_of": day, "horizon_days": days})
                    for id, (day, days) in reversed(recalled.items())
                    if (then := by_plan.get((id, component)))
                ],
            },
            from_attributes=True,
        )
        for (run_id, component), row in by_plan.items()
        if run_id == plan.id
    ]


def _ahead(model: PositionModel | None, as_of: date, horizon: int) -> RiskAhead | None:
    if model is None:
        return None
    length = max(_HORIZONS_AHEAD * horizon / _STRETCHES, 1)
    try:
        both = accrue(as_units([model]), periods=_STRETCHES, length=length, discount_rate=0)
    except InputError:
        return None
    measure: Any = "cost" if model.has_risk else "failures"
    left, renewed = rates = np.diff([getattr(each, measure)[0] for each in both]) / length * DAYS_IN["years"]
    days = [date_of(day_of(as_of) + length * step) for step in range(_STRETCHES)]
    return (
        RiskAhead(measure=measure, days=days, if_left=left.tolist(), if_renewed_now=renewed.tolist())
        if np.isfinite(rates).all()
        else None
    )
