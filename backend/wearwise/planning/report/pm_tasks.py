"""What a plan says of a group's PM tasks."""

from collections.abc import Iterator

import numpy as np

from wearwise.common.wording import counted, some, span
from wearwise.domain.calendar import day_of
from wearwise.planning.failure_models.selection import Selection
from wearwise.planning.history.task_cover import covering, limit_of, name_of, renews
from wearwise.planning.notices import GroupNote

# An order may be dated by its start and its PM by its finish.
_DAYS_OF_SLACK = 30


def notes_on_tasks(selection: Selection) -> Iterator[GroupNote]:
    """Of what its tasks set, and of where the plan cannot follow them."""
    group = selection.group
    tasks, costs, count = group.records.tasks, group.costs, len(group.in_service)
    if costs.positions_with_tasks and (costs.current_interval_range or costs.positions_with_tasks < count):
        shortest, longest = map(span, costs.current_interval_range or (costs.current_interval_days or 0,) * 2)
        ages = shortest if shortest == longest else f"{shortest} to {longest}"
        renewed = int(np.sum(~np.isnan(group.renewed_today.days))) if group.renewed_today else 0
        text = (
            f"PM tasks renew {costs.positions_with_tasks:,} of its {counted(count, 'position')}. Today's cost is "
            f"that of renewing {renewed:,} at {ages}, each at its own interval."
        )
        yield GroupNote("intervals_of_tasks", text)
    if np.isnan(group.use_per_day).all():
        by_meter = [name_of(task) for task in tasks if task.interval_meter or task.max_interval_meter]
        if by_meter:
            text = f"Intervals and limits on the meter are left out, as no meter has readings ({some(by_meter)})."
            yield GroupNote("tasks_without_meter", text)
    planned_here = ["on_condition"] if selection.defects or selection.wear else []
    planned_here += ["failure_finding"] if selection.hidden else []
    planned_elsewhere = [
        name_of(task) for task in tasks if any(limit_of(task)) and not renews(task) and task.type not in planned_here
    ]
    if planned_elsewhere:
        text = f"Whatever this advice, keep the tasks that law or warranty requires: {some(planned_elsewhere)}."
        yield GroupNote("required_tasks", text)
    yield from _on_missing_orders(selection)


def _on_missing_orders(selection: Selection) -> Iterator[GroupNote]:
    group, states = selection.group, selection.model.states
    renewed_on = states.as_of - states["age"]
    is_missing = np.zeros(len(states), bool)
    for task, rows in covering(group.in_service, group.records.tasks):
        if task.asset and renews(task) and task.last_done and (day := day_of(task.last_done)) <= states.as_of:
            is_missing[rows] |= day > renewed_on[rows].max() + _DAYS_OF_SLACK
    if is_missing.any():
        text = (
            f"On {counted(int(is_missing.sum()), 'position')} a PM task was last done after the last renewal on "
            "record. Until those orders are imported as planned renewals, the units count as older than they are."
        )
        yield GroupNote("renewals_not_on_record", text, makes_rough=True, for_plan="PM tasks were done with no order")
