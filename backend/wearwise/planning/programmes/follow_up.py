"""Whether a programme's changes have been made in the CMMS, by a later list of its tasks."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from wearwise.domain.asset_ids import bare_id, folded
from wearwise.domain.records import TaskRow
from wearwise.planning.history.task_cover import is_active
from wearwise.planning.programmes.ladder import SAME_RUNG, Every
from wearwise.planning.programmes.orders import gist
from wearwise.planning.schemas.programme import AssetTask, ChangeStatus
from wearwise.planning.tasks.task import work_of


class Seen(NamedTuple):
    """What has become of a change."""

    status: ChangeStatus
    interval: str | None
    """That the CMMS has now, in words. None: it has no such task."""
    task: str | None
    """The PM's number there."""


class CurrentTasks:
    """The CMMS's active tasks. `reviewed` has the PM numbers that the programme knew, so any other is a new PM."""

    def __init__(self, tasks: Iterable[TaskRow], reviewed: Collection[str]) -> None:
        self._reviewed = reviewed
        self._of_asset: dict[str, list[TaskRow]] = defaultdict(list)
        self._of_class: dict[str, list[TaskRow]] = defaultdict(list)
        for task in tasks:
            if is_active(task):
                own = (
                    self._of_asset[bare_id(task.asset)]
                    if task.asset
                    else self._of_class[folded(task.asset_class or "")]
                )
                own.append(task)

    def seen(self, change: AssetTask) -> Seen:
        """A change may be made to the PM itself, or by a new PM in its place."""
        tasks = self._for(change)
        made = [task for task in tasks if _has(task, change.interval_days, change.interval_meter, change)]
        if not tasks:
            status: ChangeStatus = "made" if change.verdict == "drop" else "differs" if change.task else "not_made"
            return Seen(status, None, None)
        task = (made or tasks)[0]
        is_as_before = change.verdict == "drop" or _has(task, change.old_interval_days, change.old_interval_meter)
        interval = Every(task.interval_days or math.nan, task.interval_meter)
        return Seen("made" if made else "not_made" if is_as_before else "differs", interval.words, task.task)

    def _for(self, change: AssetTask) -> list[TaskRow]:
        """An asset's own PMs stand before its class's."""
        for tasks in (self._of_asset[bare_id(change.asset)], self._of_class[folded(change.asset_class or "")]):
            numbered = [
                task for task in tasks if change.task and (task.task, task.operation) == (change.task, change.operation)
            ]
            if len(numbered) > 1:
                numbered = [task for task in numbered if _is_like(task, change)]
            if own := numbered + [task for task in tasks if task.task not in self._reviewed and _is_like(task, change)]:
                return own
        return []


def _is_like(task: TaskRow, change: AssetTask) -> bool:
    if gist(task.description) == gist(change.description):
        return folded(task.component or change.component or "") == folded(change.component or "")
    works = {work_of(change.old_type), work_of(change.type)} - {None}
    return work_of(task.type) in works and folded(task.component or "") == folded(change.component or "")


def _has(task: TaskRow, days: float | None, meter: float | None, change: AssetTask | None = None) -> bool:
    """Whether it has about this interval and, given a change, does the new work and has left the old interval."""
    own, wanted = (task.interval_meter, meter) if meter else (task.interval_days, days)
    if not (own and wanted and math.isclose(own, wanted, rel_tol=SAME_RUNG)):
        return False
    if change is None:
        return True
    old = change.old_interval_meter if meter else change.old_interval_days
    if change.type != change.old_type:
        return task.type is None or work_of(task.type) == work_of(change.type)
    return not (change.old_interval and old and abs(own - old) < abs(own - wanted))
