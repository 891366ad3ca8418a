"""What makes two rows the same record, so that a file sent twice adds nothing twice.

Keys are stored: a change to how they are made needs a migration.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from wearwise.reading.kinds import Kind

_IDENTIFYING = {"assets": ("asset",), "costs": ("class", "component")}


class ClashError(Exception):
    """Two rows of one file say different things about one record."""

    def __init__(self, column: str, earlier_row: int) -> None:
        super().__init__(f"stands in row {earlier_row} too, with other values")
        self.column = column


class Identities:
    """Gives the rows of one file their keys, in order: a digest, and a count among the rows that share it."""

    def __init__(self, kind: Kind) -> None:
        self._names = _IDENTIFYING.get(kind)
        self._counts: Counter[str] = Counter()
        self._first_rows: dict[str, int] = {}
        self._contents: set[str] = set()

    def key(self, record: Mapping[str, Any], row: int) -> str | None:
        """None for a row that only repeats an earlier one of the same id."""
        # With no order number to go by, identical rows can be separate jobs, so they are counted.
        identity = content = _digest(record, record)
        if self._names or record.get("reference"):
            if content in self._contents:
                return None
            # One order can have several lines for one position, and those are counted too.
            identity = _digest(record, self._names or ("reference", "asset", "component"))
            if self._names and self._first_rows.setdefault(identity, row) != row:
                raise ClashError(self._names[0], self._first_rows[identity])
            self._contents.add(content)
        self._counts[identity] += 1
        return f"{identity}-{self._counts[identity]}"


def _digest(record: Mapping[str, Any], names: Iterable[str]) -> str:
    # No text that has been read holds NUL.
    text = "\0".join([f"{name}\0{record[name]}" for name in sorted(names) if record.get(name) is not None])
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()
