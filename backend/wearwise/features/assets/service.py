"""Gathering what the records and the plans say of one asset."""

from collections import Counter
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Select, bindparam, func, literal, select, union
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError, NotFoundError
from wearwise.domain.asset_ids import PositionKey, position_key
from wearwise.domain.calendar import date_of, day_of
from wearwise.domain.kinds import Kind
from wearwise.domain.records import DAYS_IN
from wearwise.features.assets.schemas import Dossier, PastRisk, PositionDossier, RiskAhead
from wearwise.features.coding import service as coding
from wearwise.features.decisions import due_work
from wearwise.features.decisions.tables import DueTaskRow
from wearwise.features.plans import service as plans
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PlanPosition, PlanWear
from wearwise.features.records import aliases, spellings
from wearwise.features.records.tables import StoredAsset, has_happened, table_of
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.paging import as_dicts
from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.failure_models.model import NO_TASKS
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.history.spelling import asset_names
from wearwise.reliability.numerics.arrays import floats

_MOST_RECORDS, _MOST_CHILDREN, _PLANS_RECALLED = 2000, 200, 12
_STRETCHES, _HORIZONS_AHEAD = 60, 3


def _history_queries(kind: Kind) -> tuple[Select[Any], Select[int]]:
    """For the latest records of the ids that are `written`, and for the number of them all."""
    table = table_of(kind)
    own = table.c.asset.in_(bindparam("written", expanding=True)) & has_happened(kind)
    newest = select(table).where(own).order_by(table.c.date.desc(), table.c.id.desc()).limit(_MOST_RECORDS)
    return newest, select(func.count()).where(own)


def _found_in(kind: Kind) -> Select[str, bool]:
    asset = table_of(kind).c.asset
    is_registered = literal(kind == "assets").label("is_registered")
    return select(asset, is_registered).where(asset.in_(bindparam("candidates", expanding=True)))


# Building a query takes longer than running it.
_HISTORY = {"event": _history_queries("events"), "reading": _history_queries("readings")}
_REGISTERED = select(table_of("assets")).filter_by(asset=bindparam("asset"))
_IN_USE = union(_found_in("assets"), _found_in("events"), _found_in("readings"))
_CHILDREN = (
    select(StoredAsset.asset)
    .where(StoredAsset.parent == bindparam("asset"), StoredAsset.asset != bindparam("asset"))
    .order_by(StoredAsset.asset)
    .limit(_MOST_CHILDREN)
)


def dossier_of(session: Session, asked: str, plan_id: str | None) -> Dossier:
    """All that is known of the asset, under any spelling of its id."""
    plan = StoredPlan.chosen(session, plan_id) if plan_id else StoredPlan.latest(session)
    asset, written = _spellings(session, aliases.present_ids(session).get(asked, asked))
    found: dict[str, Any] = {"asset": asset, "plan": plan and plan.id}
    found["record"] = next(iter(as_dicts(session, _REGISTERED, {"asset": asset})), None)
    for name, (newest, count) in _HISTORY.items():
        found[f"{name}s"] = rows = as_dicts(session, newest, {"written": written})
        is_cut = len(rows) == _MOST_RECORDS
        found[f"{name}_count"] = session.scalar(count, {"written": written}) if is_cut else len(rows)
    found["coded"] = coding.in_plans(session, [event["id"] for event in found["events"]])
    found["positions"] = (_positions(plan, asset) or _positions(plan, asked)) if plan else []
    if not any(found[name] for name in ("record", "events", "readings", "positions")):
        raise NotFoundError(f'There is no asset "{asked}".')
    return Dossier.model_validate(found | {"children": children_of(session, asset)}, from_attributes=True)


def children_of(session: Session, asset: str) -> list[str]:
    """The assets whose parent it is."""
    return list(session.scalars(_CHILDREN, {"asset": asset}))


def _spellings(session: Session, asked: str) -> tuple[str, list[str]]:
    """The id as a plan has it, and all that a plan would take to mean it."""
    in_use = session.execute(_IN_USE, {"candidates": spellings.like(session, asked)}).all()
    register = {asset for asset, is_registered in in_use if is_registered}
    used = [asset for asset, is_registered in in_use if not is_registered]
    names = asset_names(Counter([*used, asked]), register)
    asset = names.get(asked, asked) if register or asked not in used else asked
    same = [each for each in used if not register or names.get(each, each) == asset]
    return asset, [asset, *same]


def _positions(plan: StoredPlan, asset: str) -> list[PositionDossier]:
    session, own = plan.session, PlanPosition.asset == asset
    earlier = select(Run.id).filter_by(kind="plan", status="succeeded").where(Run.number <= plan.run.number)
    recalled = session.scalars(earlier.order_by(Run.number.desc()).limit(_PLANS_RECALLED)).all()
    spans = {run_id: plans.span_of(session, run_id) for run_id in reversed(recalled)}
    rows = session.scalars(select(PlanPosition).where(own, PlanPosition.run_id.in_(spans)).order_by(PlanPosition.rank))
    by_plan = {(row.run_id, position_key(asset, row.component, row.component_position)): row for row in rows}
    singly = {position.rank: planned for position, planned in plan.positions(own)}
    of_these = DueTaskRow.rank.in_([row.rank for row in by_plan.values() if row.run_id == plan.id])
    timed = due_work.tasks(plan.id, "all").add_columns(due_work.timing_on(spans[plan.id].as_of).label("timing"))
    tasks = session.execute(timed.where(of_these).order_by(DueTaskRow.number)).all()

    def dossier(row: PlanPosition, key: PositionKey) -> PositionDossier:
        own_tasks = [task for task in tasks if task.rank == row.rank]
        fields = {
            "ranked": row,
            "reason": singly[row.rank].plan.advice.reason,
            "decided": next((task for task in own_tasks if task.work == "renew" and task.decision_id), None),
            "tasks": own_tasks,
            "ahead": _ahead(singly[row.rank].model, *spans[plan.id]),
            "wear": session.scalar(select(PlanWear.forecasts).filter_by(run_id=plan.id, rank=row.rank)) or [],
            "past": [
                PastRisk.model_validate(vars(then) | {"plan": run_id} | span._asdict())
                for run_id, span in spans.items()
                if (then := by_plan.get((run_id, key)))
            ],
        }
        return PositionDossier.model_validate(fields, from_attributes=True)

    return [dossier(row, key) for (run_id, key), row in by_plan.items() if run_id == plan.id]


def _ahead(position: GroupModel, as_of: date, horizon: int) -> RiskAhead | None:
    """With no planned work, as in the ranking."""
    if not position.is_modelled.all():
        return None
    periods = Periods(_STRETCHES, max(_HORIZONS_AHEAD * horizon / _STRETCHES, 1))
    try:
        projections = [model.project(NO_TASKS, periods) for model in (position, position.renewed())]
    except (InputError, ArithmeticError):
        return None
    is_costed = position.has_a_risk.all()
    amounts = floats([(each.failure_cost if is_costed else each.failures)[0] for each in projections])
    if not np.isfinite(amounts).all():
        return None
    if_left, if_renewed_now = (amounts / periods.days * DAYS_IN["years"]).tolist()
    return RiskAhead(
        measure="cost" if is_costed else "failures",
        days=[date_of(day_of(as_of) + start) for start in periods.edges[:-1].tolist()],
        if_left=if_left,
        if_renewed_now=if_renewed_now,
    )
