"""A file of PM tasks against the stored ones: those that it lacks may have been dropped from the programme."""

from collections.abc import Iterable

from wearwise.common.wording import counted, some
from wearwise.ingest.ledger import Held


class TaskList:
    """`claim` each stored task that a row of the file is, then ask for those that are `dropped`."""

    def __init__(self, stored: Iterable[Held], *, is_whole: bool) -> None:
        """`is_whole` says that the file lists the whole programme."""
        self.stored, self._is_whole = list(stored), is_whole
        self._claimed: set[str] = set()
        self._has_rejects = False

    def claim(self, keys: Iterable[str]) -> None:
        """Notes keys that the file has."""
        self._claimed.update(keys)

    def dropped(self, *, has_rejects: bool) -> list[Held]:
        """The tasks to make inactive. There are none while a rejected row could be one of them."""
        self._has_rejects = has_rejects
        return self._lacking() if self._is_whole and not has_rejects else []

    def warnings(self) -> list[str]:
        """Of the tasks that the file lacks. A file that repeats no stored task is another list, and says nothing."""
        lacking = self._lacking()
        if not lacking or not (self._is_whole or any(task["key"] in self._claimed for task in self.stored)):
            return []
        names = [task.get("task") or task.get("description") or task.get("asset") or task["class"] for task in lacking]
        tasks = f"{counted(len(lacking), 'stored task')} ({some([name[:60] for name in names])})"
        if not self._is_whole:
            return [
                f"Not in this file, and still active: {tasks}. If they were dropped, say that the file is the whole "
                'programme ("whole_programme" in a mapping).'
            ]
        if self._has_rejects:
            return [f"Not in this file, but kept active since it has rejected rows: {tasks}."]
        return [f"Not in this file, and so made inactive: {tasks}."]

    def _lacking(self) -> list[Held]:
        """Tasks that were typed in, or whose status was, are no export's to drop."""
        return [
            task
            for task in self.stored
            if task["key"] not in self._claimed and task.get("status") != "inactive"
            if task.get("import_id") and "status" not in (task.get("corrected") or ())
        ]
