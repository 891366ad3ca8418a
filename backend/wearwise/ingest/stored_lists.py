"""A file of PM tasks or of stock against the stored ones: what it lacks may have been dropped, or used up."""

from collections.abc import Iterable

from typing_extensions import override

from wearwise.common.wording import counted, some
from wearwise.ingest.ledger import Held, Ledger
from wearwise.ingest.reader import ReadFile


class StoredList:
    """`claim` each stored record that a row of the file is, then ask for those that are `dropped`."""

    def __init__(self, stored: Iterable[Held] = ()) -> None:
        self.stored = list(stored)
        self._claimed: set[str] = set()

    def claim(self, keys: Iterable[str]) -> None:
        """Notes keys that the file has."""
        self._claimed.update(keys)

    def dropped(self, *, has_rejects: bool) -> list[Held]:
        """The records to make inactive."""
        return []

    def warnings(self) -> list[str]:
        """Of the records that the file lacks."""
        return []

    def _unclaimed(self) -> list[Held]:
        """Records that were typed in are no export's to drop."""
        return [record for record in self.stored if record["key"] not in self._claimed and record.get("import_id")]

    def _repeats_any(self) -> bool:
        """If not, the file is another list, and says nothing of the stored one."""
        return any(record["key"] in self._claimed for record in self.stored)


class _TaskList(StoredList):
    def __init__(self, stored: Iterable[Held], *, is_whole: bool) -> None:
        """`is_whole` says that the file lists the whole programme."""
        super().__init__(stored)
        self._is_whole, self._has_rejects = is_whole, False

    @override
    def dropped(self, *, has_rejects: bool) -> list[Held]:
        # A rejected row could be one of them.
        self._has_rejects = has_rejects
        return self._lacking() if self._is_whole and not has_rejects else []

    @override
    def warnings(self) -> list[str]:
        lacking = self._lacking()
        if not lacking or not (self._is_whole or self._repeats_any()):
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
        return [
            task
            for task in self._unclaimed()
            if task.get("status") != "inactive" and "status" not in (task.get("corrected") or ())
        ]


class _StockList(StoredList):
    @override
    def warnings(self) -> list[str]:
        counted_now = {part["part"] for part in self.stored if part["key"] in self._claimed}
        lacking = {part["part"]: None for part in self._unclaimed() if part.get("on_hand")}
        if not counted_now or not (numbers := [number for number in lacking if number not in counted_now]):
            return []
        return [
            f"Not in this file, and keeping their last count: {counted(len(numbers), 'part')} ({some(numbers)}). If "
            "the export leaves out what is out of stock, export those lines too."
        ]


def stored_list(file: ReadFile, ledger: Ledger) -> StoredList:
    """It is empty unless the file is of tasks or parts."""
    if file.is_extract and file.kind in ("tasks", "parts"):
        return StoredList(ledger.every(file.kind))
    if file.kind == "tasks":
        return _TaskList(ledger.every("tasks"), is_whole=file.mapping.whole_programme)
    if file.kind == "parts":
        return (_StockList if "on_hand" in file.shape.sources else StoredList)(ledger.every("parts"))
    return StoredList()
