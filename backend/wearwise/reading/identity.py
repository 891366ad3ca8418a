"""What makes two rows the same record, so that a file sent twice adds nothing twice.

Keys are stored: a change to how they are made needs a migration.
"""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from wearwise.reading.kinds import Kind

_IDENTIFYING = {"assets": ("asset",), "costs": ("class", "component")}


class ClashError(Exception):
    """Two rows of one file say different things about one record."""

    def __init__(self, column: str, earlier_row: int) -> None:
        super().__init__(f"stands in row {earlier_row} too, with other values")
        self.column = column


class Identities:
    """Gives the rows of one file their keys, in order."""

    def __init__(self, kind: Kind) -> None:
        self._kind = kind
        self._repeats: Counter[str] = Counter()
        self._versions: dict[str, dict[str, int]] = defaultdict(dict)

    def key(self, record: Mapping[str, Any], row: int) -> str | None:
        """None for a row that only repeats an earlier one of the same id."""
        content = _digest({name: value for name, value in record.items() if value is not None})
        names = _IDENTIFYING.get(self._kind)
        if names is None and not record.get("reference"):
            # With no order number to go by, identical rows can be separate jobs: count them.
            self._repeats[content] += 1
            return _digest([content, self._repeats[content]])
        identity = _digest([record.get(name) for name in names or ("reference", "asset", "component")])
        versions = self._versions[identity]
        if content in versions:
            return None
        if names and versions:
            raise ClashError(names[0], next(iter(versions.values())))
        versions[content] = row
        # One order can have several lines for one position.
        return identity if len(versions) == 1 else _digest([identity, len(versions)])


def _digest(value: object) -> str:
    return hashlib.blake2b(json.dumps(value, sort_keys=True, default=str).encode(), digest_size=16).hexdigest()
