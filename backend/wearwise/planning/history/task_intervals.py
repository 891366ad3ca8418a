"""What a group's PM tasks set for each position in service: its interval of renewal, and its limits."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from wearwise.domain.records import Asset, TaskRow
from wearwise.planning.history.task_cover import covering, limit_of, renews
from wearwise.reliability.numerics.arrays import Floats, quietly


class Intervals(NamedTuple):
    """A value for each position. NaN: none."""

    days: Floats
    """By the calendar, at the asset's recent use."""
    meter: Floats
    """Only where it is the meter that sets those days."""


class TaskIntervals(NamedTuple):
    """Of several tasks on one position, the shortest interval counts."""

    renewal: Intervals
    renewal_limit: Intervals
    inspection_limit: Intervals

    @classmethod
    def of(cls, assets: Sequence[Asset], tasks: Sequence[TaskRow], use_per_day: Floats) -> Self:
        """`use_per_day` is each position's, on the meter."""
        renewals = [task for task in tasks if renews(task)]
        limited = [task for task in tasks if any(limit_of(task))]
        return cls(
            shortest(assets, renewals, use_per_day),
            shortest(assets, [task for task in limited if renews(task)], use_per_day, limit_of),
            shortest(assets, [task for task in limited if task.type == "on_condition"], use_per_day, limit_of),
        )


def interval_of(task: TaskRow) -> tuple[float | None, float | None]:
    """In days and on the meter."""
    return task.interval_days, task.interval_meter


@quietly
def shortest(
    assets: Sequence[Asset],
    tasks: Sequence[TaskRow],
    use_per_day: Floats,
    amounts: Callable[[TaskRow], tuple[float | None, float | None]] = interval_of,
) -> Intervals:
    """Each position's shortest interval among these tasks. Of days and meter, whichever comes first counts."""
    if not tasks:
        return Intervals(*np.full((2, len(assets)), np.nan))
    days, meter = np.full((2, len(assets)), np.inf)
    for task, rows in covering(assets, tasks):
        own_days, own_meter = amounts(task)
        days[rows] = np.minimum(days[rows], own_days or np.inf)
        meter[rows] = np.minimum(meter[rows], own_meter or np.inf)
    is_by_meter = meter / use_per_day < days
    days = np.where(is_by_meter, meter / use_per_day, days)
    return Intervals(np.where(np.isfinite(days), days, np.nan), np.where(is_by_meter, meter, np.nan))
