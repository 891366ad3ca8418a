"""What makes two rows the same record, so that a file sent twice adds nothing twice.

Keys are stored: a change to how they are made needs a migration.
"""

import hashlib
from array import array
from collections import Counter
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from wearwise.fleet.asset_ids import bare_id, bare_number
from wearwise.reading.kinds import KINDS, Kind, stored_columns

IDENTIFYING = {"assets": ("asset",), "costs": ("class", "component")}
# These say how a row is to be taken rather than what happened, so they can be added when it is sent again.
_NO_CONTENT = ("notification", "time_unit", "units_per_day")
_CONTENT = {kind: sorted(c.name for c in stored_columns(kind) if c.name not in _NO_CONTENT) for kind in KINDS}


class ClashError(Exception):
    """Two rows of one file say different things about one record."""

    def __init__(self, column: str, earlier_row: int) -> None:
        super().__init__(f"stands in row {earlier_row} too, with other values")
        self.column = column


def identity_of(kind: Kind, record: Mapping[str, Any]) -> str:
    """A record's key is this, a dash, and its count among the rows of its file that share it."""
    # No text that has been read holds NUL.
    if reference := record.get("reference"):
        component = f"component\0{record['component']}\0" if record.get("component") else ""
        text = f"asset\0{record.get('asset')}\0{component}reference\0{bare_number(reference)}"
    else:
        names = IDENTIFYING.get(kind) or _CONTENT[kind]
        text = "\0".join([f"{name}\0{value}" for name in names if (value := record.get(name)) is not None])
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


class Identities:
    """Gives the records of one file their keys: first `expect` each, then ask for each one's `key` in the same order.

    Only records that may share an identity are remembered in full. The rest take eight bytes each.
    """

    def __init__(self, kind: Kind, *, without: Collection[str] = ()) -> None:
        """`without` names columns that are to play no part."""
        self._kind, self._without = kind, without
        self._names = IDENTIFYING.get(kind)
        self._hashes = array("q")
        self._bare_id = lru_cache(maxsize=1 << 17)(bare_id)
        self._rough_names = [name for name in self._names or _CONTENT[kind] if name not in ("asset", *without)]
        self._by_reference = "reference" not in without
        self.restart()

    def expect(self, record: Mapping[str, Any]) -> None:
        asset = self._bare_id(record.get("asset") or "")
        if self._by_reference and (reference := record.get("reference")):
            self._hashes.append(hash((asset, bare_number(reference))))
        else:
            self._hashes.append(hash((asset, *map(record.get, self._rough_names))))

    def restart(self) -> None:
        hashes = np.array(self._hashes, dtype=np.int64)
        ordered = np.sort(hashes)
        shared = np.unique(ordered[1:][ordered[1:] == ordered[:-1]])
        nearest = np.minimum(np.searchsorted(shared, hashes), len(shared) - 1)
        self._crowded = iter((shared[nearest] == hashes).tobytes() if len(shared) else bytes(len(hashes)))
        self._counts: Counter[str] = Counter()
        self._first_rows: dict[str, int] = {}
        self._contents: set[bytes] = set()

    def key(self, record: Mapping[str, Any], row: int) -> str | None:
        """None for a row that only repeats an earlier one of the same id."""
        if self._without:
            record = {name: value for name, value in record.items() if name not in self._without}
        identity = identity_of(self._kind, record)
        if not next(self._crowded):
            return f"{identity}-1"
        # With no order number to go by, identical rows can be separate jobs, so they are counted.
        if self._names or record.get("reference"):
            content = hashlib.blake2b(f"{identity}{ {**record, 'reference': None} }".encode(), digest_size=16).digest()
            if content in self._contents:
                return None
            if self._names and self._first_rows.setdefault(identity, row) != row:
                raise ClashError(self._names[0], self._first_rows[identity])
            self._contents.add(content)
        # One order can have several lines for one position, and those are counted too.
        self._counts[identity] += 1
        return f"{identity}-{self._counts[identity]}"
