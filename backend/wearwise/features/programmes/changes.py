"""A programme's changes, against the tasks that are imported now."""

from sqlalchemy.orm import Session

from wearwise.common.cache import Cache
from wearwise.features.programmes import service
from wearwise.features.programmes.schemas import ProgrammeChange
from wearwise.features.records.branches import state_of
from wearwise.planning.programmes.follow_up import CurrentTasks, Seen

_seen = Cache[dict[int, Seen]](most=4)


def seen_in_cmms(session: Session, run_id: str) -> dict[int, Seen]:
    """By the number of each change."""

    def compare() -> dict[int, Seen]:
        tasks = service.asset_tasks(session, run_id)
        current = CurrentTasks(service.imported_tasks(session), {task.task for task in tasks if task.task})
        return {number: current.seen(task) for number, task in enumerate(tasks, start=1) if task.verdict != "keep"}

    return _seen.get((run_id, state_of(session)), compare)


def with_status(change: ProgrammeChange, seen: Seen) -> ProgrammeChange:
    """The stored change, with what has become of it."""
    return change.model_copy(
        update={"status": seen.status, "interval_in_cmms": seen.interval, "task_in_cmms": seen.task}
    )
