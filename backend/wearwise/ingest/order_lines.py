"""An order can have several lines for one position, and a later file may list them in another order, or only some."""

from collections.abc import Callable, Collection
from itertools import count

from wearwise.ingest.ledger import Held
from wearwise.ingest.merging import merged
from wearwise.ingest.shapes.base import Record

_MOST_LINES_COMPARED = 100


class OrderLines:
    def __init__(self, find: Callable[[Collection[str]], dict[str, Held]]) -> None:
        self._find = find
        self._taken: set[str] = set()

    def with_siblings(self, keys: Collection[str]) -> set[str]:
        """Those of these stored keys whose orders have more than one stored line."""
        seconds = {key: _line(key, 2) for key in keys}
        found = self._find(set(seconds.values()))
        return {key for key, second in seconds.items() if second in found}

    def key_for(self, record: Record, key: str, stored: dict[str, Held], *, has_siblings: bool) -> str:
        """That of a stored line that says just the same; or else its own, if no other row has taken that."""
        if not has_siblings and key not in self._taken:
            return key
        lines = [_line(key, number) for number in range(1, _MOST_LINES_COMPARED + 1)]
        stored.update(self._find([each for each in lines if each not in stored]))
        free = [each for each in (key, *lines) if each in stored and each not in self._taken]
        chosen = next((each for each in free if merged(stored[each], record) == stored[each]), key)
        if chosen in self._taken:
            unused = (_line(key, number) for number in count(1))
            chosen = next(each for each in unused if each not in self._taken and not self._find([each]))
        self._taken.add(chosen)
        return chosen


def _line(key: str, number: int) -> str:
    return f"{key.partition('-')[0]}-{number}"
