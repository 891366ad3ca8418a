"""From an approved programme to a decision on each group, which due work, forecasts and budgets then follow."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import insert
from sqlalchemy.orm import Session

from wearwise.domain.asset_ids import GroupKey, folded, group_key
from wearwise.domain.calendar import day_of
from wearwise.features.decisions import service as decisions
from wearwise.features.decisions.schemas import NewDecision
from wearwise.features.decisions.tables import Decision, PositionInterval
from wearwise.features.plans.stored import StoredGroup, StoredPlan, place_of
from wearwise.features.programmes.tables import StoredProgramme
from wearwise.planning.results.appraisal import appraisal_of
from wearwise.planning.results.approval import counted_from
from wearwise.planning.schemas.programme import AssetTask
from wearwise.planning.tasks.task import Work, work_of

_Row = dict[str, Any]
_FIELDS: dict[Work, str] = {"renew": "interval_days", "inspect": "inspection_interval_days"}
# The range of a decision's interval.
_FEWEST_DAYS, _MOST_DAYS = 1, 365_000


def decide_by(
    session: Session,
    programme: StoredProgramme,
    tasks: Sequence[AssetTask],
    classes: Sequence[str],
    *,
    note: str | None,
    by: str,
) -> list[int]:
    """Stores a decision for each of the latest plan's groups that has a task, or had one, or is advised one."""
    tasks_of: dict[GroupKey, list[AssetTask]] = defaultdict(list)
    for task in tasks:
        tasks_of[group_key(task.asset_class or "", task.component)].append(task)
    wanted = set(map(folded, classes))
    requests, rows_of = [], {}
    for group in StoredPlan.chosen(session, None).groups():
        plan = group.planned.plan
        if (wanted and plan.key[0] not in wanted) or not (works := _works(group, tasks_of[plan.key])):
            continue
        rows = {work: list(_intervals(group, work, tasks_of[plan.key], day_of(programme.as_of))) for work in works}
        commonest = {_FIELDS[work]: _commonest(own) for work, own in rows.items()}
        subject = {"class": plan.asset_class, "component": plan.component, "verdict": "change", "note": note}
        requests.append(NewDecision.model_validate(subject | commonest))
        rows_of[plan.key] = [row for own in rows.values() for row in own]

    def complete(decision: Decision) -> None:
        decision.programme = programme.run_id
        session.execute(
            insert(PositionInterval), [row | {"decision_id": decision.id} for row in rows_of[decision.group]]
        )

    return [made.id for made in decisions.decide(session, requests, by=by, complete=complete)]


def _modelled_work(group: StoredGroup, task_type: str | None) -> Work | None:
    work = work_of(task_type)
    return work if work == "renew" or task_type == group.planned.plan.inspection_type else None


def _works(group: StoredGroup, tasks: Sequence[AssetTask]) -> list[Work]:
    """Inspections that the plan has no findings or readings to date by stay with the CMMS, as services do."""
    has = {_modelled_work(group, type) for task in tasks for type in (task.old_type, task.type)}
    has |= {task.work for task in group.planned.proposed.tasks if task.repeats and not task.is_adaptive}
    renewals = [task for task in tasks if work_of(task.type) == "renew"]
    if renewals and not any(task.cycle for task in renewals):
        # They stay at no fixed age, so there is nothing to schedule.
        has.discard("renew")
    return [work for work in appraisal_of(group.planned.plan).changeable if work in has]


def _intervals(group: StoredGroup, work: Work, tasks: Sequence[AssetTask], reviewed_on: float) -> Iterator[_Row]:
    """A row for each position, by its asset's most frequent task of this work."""
    own = [task for task in tasks if _modelled_work(group, task.type) == work and task.interval_days]
    task_of: Mapping[str, AssetTask] = {
        task.asset: task for task in sorted(own, key=lambda task: -(task.interval_days or 0))
    }
    starts = counted_from(group.planned, work).tolist()
    oldest: dict[str, float] = {}
    for position, start in zip(group.positions, starts, strict=True):
        oldest[position.asset] = min(start, oldest.get(position.asset, math.inf))
    for position, start in zip(group.positions, starts, strict=True):
        task = task_of.get(position.asset)
        # The levelled date is that of the asset's oldest unit. A meter's own pace dates all but overdue work.
        is_levelled = task and start == oldest[position.asset] and start < reviewed_on + 1
        first = task.first_due if task and is_levelled and (task.is_catch_up or not task.interval_meter) else None
        yield {
            "work": work,
            "asset": position.asset,
            "component_position": place_of(position)[1],
            "interval_days": task and task.interval_days,
            "interval_meter": task.interval_meter if task and work == "renew" else None,
            "first": first and day_of(first),
            "counted_from": start if first else None,
        }


def _commonest(rows: Sequence[_Row]) -> float | None:
    """It stands for the group in lists, and holds for assets that are added later."""
    counts = Counter(row["interval_meter"] or row["interval_days"] for row in rows)
    usual = counts.most_common(1)[0][0]
    days = sorted(
        row["interval_days"] for row in rows if usual and usual in (row["interval_meter"], row["interval_days"])
    )
    return float(min(max(days[len(days) // 2], _FEWEST_DAYS), _MOST_DAYS)) if days else None
