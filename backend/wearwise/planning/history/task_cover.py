"""Which of a group's positions each of today's PM tasks is done on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from wearwise.domain.records import Asset, TaskRow
from wearwise.reliability.numerics.arrays import Ints

LEAP = 1.001
"""The factor by which an interval may exceed its limit, so that twelve months are within 365 days."""


def covering(assets: Sequence[Asset], tasks: Sequence[TaskRow]) -> Iterator[tuple[TaskRow, Ints]]:
    """Each of a group's tasks that is done on any of these positions, with their rows.

    A class's task is not done on an asset that has its own under the same number, or its own of that type for renewal.
    """
    rows_of = defaultdict(list)
    for row, asset in enumerate(assets):
        rows_of[asset.asset].append(row)
    own = {(task.asset, _identity(task)) for task in tasks if task.asset}
    for task in tasks:
        if task.asset:
            rows = rows_of.get(task.asset, [])
        else:
            rows = [row for row, asset in enumerate(assets) if (asset.asset, _identity(task)) not in own]
        if rows:
            yield task, np.array(rows)


def renews(task: TaskRow) -> bool:
    """Whether it leaves the unit as good as new."""
    return task.type in ("scheduled_replacement", "scheduled_restoration")


def is_active(task: TaskRow) -> bool:
    """Whether it is part of today's programme."""
    return task.status != "inactive"


def limit_of(task: TaskRow) -> tuple[float | None, float | None]:
    """The longest interval that law or warranty allows, in days and on the meter."""
    if task.limit_basis and not (task.max_interval_days or task.max_interval_meter):
        return task.interval_days, task.interval_meter
    return task.max_interval_days, task.max_interval_meter


def name_of(task: TaskRow) -> str:
    """What to call it in a notice."""
    return task.task or (task.description or task.asset or task.asset_class or "")[:60]


def _identity(task: TaskRow) -> tuple[str | None, ...]:
    return ("renew",) if renews(task) else (task.type, task.task or task.description)
