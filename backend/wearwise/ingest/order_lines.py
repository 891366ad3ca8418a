"""An order can have several lines for one position, and a later file may list them in another order, or only some."""

from collections.abc import Collection
from functools import partial
from itertools import count

from wearwise.ingest.ledger import Held, Ledger
from wearwise.ingest.merging import merged
from wearwise.ingest.shapes.base import Record

MOST_LINES_COMPARED = 100
# For more, going through all the stored keys once is quicker.
_MOST_SOUGHT_SINGLY = 20_000


class OrderLines:
    """Matches the lines of a file's orders with their stored lines, each stored line at most once."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._find = partial(ledger.find, "events")
        self._sought = 0
        self._with_second_line: set[str] | None = None
        self._taken: set[str] = set()

    def with_siblings(self, keys: Collection[str]) -> set[str]:
        """Those of these stored keys whose orders have more than one stored line."""
        self._sought += len(keys)
        if self._sought > _MOST_SOUGHT_SINGLY:
            if self._with_second_line is None:
                self._with_second_line = {_identity(key) for key in self._ledger.second_lines()}
            orders = self._with_second_line
            return {key for key in keys if _identity(key) in orders} if orders else set()
        seconds = {key: _line(key, 2) for key in keys}
        stored = self._find(set(seconds.values()))
        return {key for key, second in seconds.items() if second in stored}

    def key_for(self, record: Record, key: str, stored: dict[str, Held], *, has_siblings: bool) -> str:
        """The key of a stored line that says just the same; or else the row's own, or the next that is free."""
        if not has_siblings and key not in self._taken:
            return key
        lines = [_line(key, number) for number in range(1, MOST_LINES_COMPARED + 1)]
        stored.update(self._find([line for line in lines if line not in stored]))
        free = [line for line in (key, *lines) if line in stored and line not in self._taken]
        chosen = next((line for line in free if merged(stored[line], record) == stored[line]), key)
        if chosen in self._taken:
            unused = (_line(key, number) for number in count(1))
            chosen = next(line for line in unused if line not in self._taken and not self._find([line]))
        self._taken.add(chosen)
        return chosen


def _line(key: str, number: int) -> str:
    return f"{_identity(key)}-{number}"


def _identity(key: str) -> str:
    return key.partition("-")[0]
