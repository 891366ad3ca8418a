"""What makes two rows the same record, so that a file sent twice adds nothing twice.

Keys are stored: a change to how they are made needs a migration.
"""

import hashlib
import io
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from wearwise.domain.asset_ids import bare_id, bare_number, bare_numbers, folded
from wearwise.domain.kinds import KINDS, Kind, stored_columns
from wearwise.ingest.batch import Batch, indices_of

IDENTIFYING = {
    "assets": ("asset",),
    "costs": ("class", "component", "applies_to"),
    "limits": ("class", "component", "measure"),
    "tasks": ("task", "operation", "asset", "class", "component"),
    "parts": ("part", "store", "asset", "class", "component", "applies_to"),
}
"""The kinds in which no two records share these columns."""
REKEYED = ("assets", "costs", "limits")
"""The kinds in which a record becomes another if those are corrected. A task stays the PM that its source lists."""
# These say how a row is to be taken rather than what happened, so they can be added when it is sent again.
_NO_CONTENT = ("notification", "time_unit", "units_per_day", "status", "status_text", "due", "finished", "task")
CONTENT = {
    kind: sorted(column.name for column in stored_columns(kind) if column.name not in _NO_CONTENT) for kind in KINDS
}
_DATES = {column.name for kind in KINDS for column in stored_columns(kind) if column.holds == "date"}
_REMEDIES = {
    "tasks": ': tell them apart by "operation" or "component"',
    "parts": ': tell them apart by "store" or by what they fit, or add them up',
    "costs": '. If each is for some of its assets, say which under "applies_to", as in "diameter = 150"',
}


class Clash(NamedTuple):
    """Two rows of one file say different things about one record."""

    column: str
    reason: str


class Keys(NamedTuple):
    """The keys of a batch's records."""

    firsts: list[str]
    """Each record's key if no earlier row shares its identity."""
    counted: dict[int, str | Clash | None]
    """What holds instead for those that may share it. None for a row that only repeats an earlier one of its id."""

    def at(self, index: int) -> str | Clash | None:
        """A record's key, or its clash with an earlier row, or None if it only repeats one."""
        return self.counted.get(index, self.firsts[index])


def identity_of(kind: Kind, record: Mapping[str, Any]) -> str:
    """The hash of what identifies a record: its order number, its identifying columns, or its content.

    A record's key is this, a dash, and its count among the rows of its file that share it.
    """
    if record.get("alias"):
        record = {**record, "asset": record["alias"]}
    # No text that has been read holds NUL.
    if kind in _SPELT_FREELY:
        text = _SPELT_FREELY[kind](record)
    elif reference := record.get("reference"):
        component = f"component\0{record['component']}\0" if record.get("component") else ""
        text = f"asset\0{record.get('asset')}\0{component}reference\0{bare_number(reference)}"
    else:
        names = IDENTIFYING.get(kind) or CONTENT[kind]
        text = "\0".join([f"{name}\0{value}" for name in names if (value := record.get(name)) is not None])
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def _by_task(task: Mapping[str, Any]) -> str:
    """Its number, or else its text or its type, with what it is done on. Never its interval, which is what changes."""
    numbers = [bare_number(task.get(name) or "") for name in ("task", "operation")]
    words = "" if task.get("task") else task.get("description") or task.get("type")
    names = [None if task.get("asset") else task.get("class"), task.get("component"), words]
    return "\0".join([*numbers, task.get("asset") or "", *(folded(name or "") for name in names)])


def _by_part(part: Mapping[str, Any]) -> str:
    """Its number, with where it is kept and what it fits."""
    names = [None if part.get("asset") else part.get("class"), *map(part.get, ("component", "applies_to", "store"))]
    return "\0".join([bare_id(part.get("part") or ""), part.get("asset") or "", *(folded(n or "") for n in names)])


_SPELT_FREELY = {"tasks": _by_task, "parts": _by_part}
"""The kinds whose identity is the same however its numbers and names are spelt."""


def _identities(kind: Kind, batch: Batch) -> list[str]:
    """`identity_of` each record, made a column at a time."""
    if kind in _SPELT_FREELY:
        return [identity_of(kind, record) for record in batch.records()]
    references = batch.column("reference")
    if all(references):
        texts = _by_reference(batch)
    elif not any(references):
        texts = _by_content(kind, batch)
    else:
        both = zip(references, _by_reference(batch), _by_content(kind, batch), strict=True)
        texts = [named if reference else described for reference, named, described in both]
    blake2b = hashlib.blake2b
    return [blake2b(text.encode(), digest_size=16).hexdigest() for text in texts]


def _by_reference(batch: Batch) -> list[str]:
    parts = [f"component\0{component}\0" if component else "" for component in batch.column("component")]
    return [
        f"asset\0{asset}\0{part}reference\0{number}"
        for asset, part, number in zip(batch.column("asset"), parts, order_numbers(batch), strict=True)
    ]


def order_numbers(batch: Batch) -> Sequence[str]:
    """Each record's order number in its bare form, and "" where it has none."""
    references = batch.column("reference")
    return bare_numbers([reference or "" for reference in references]) if any(references) else [""] * len(batch)


def _by_content(kind: Kind, batch: Batch) -> list[str]:
    """The name and value of each column that is filled, all parted by NUL."""
    parts: list[Iterable[str]] = [repeat("", len(batch))]
    for name in filter(batch.columns.__contains__, IDENTIFYING.get(kind) or CONTENT[kind]):
        values = map(_date_text, batch.columns[name]) if name in _DATES else batch.columns[name]
        label = f"\0{name}\0"
        parts.append(["" if value is None else f"{label}{value}" for value in values])
    return [text[1:] for text in map("".join, zip(*parts, strict=True))]


@lru_cache(maxsize=1 << 15)
def _date_text(moment: datetime | None) -> str | None:
    return None if moment is None else str(moment)


class Identities:
    """Gives the records of one file their keys: first `expect` each batch, then ask for its `keys` in the same order.

    Only records that may share an identity are remembered in full. The rest take eight bytes each.
    """

    def __init__(self, kind: Kind, *, without: Collection[str] = ()) -> None:
        """`without` names columns that are to play no part."""
        self._kind, self._without = kind, without
        self._names = IDENTIFYING.get(kind)
        self._hashes = array("q")
        self._bare_id = lru_cache(maxsize=1 << 17)(lambda asset: bare_id(asset or ""))
        self._rough_names = [name for name in self._names or CONTENT[kind] if name not in ("asset", *without)]
        self.restart()

    def expect(self, batch: Batch) -> None:
        """Notes a hash that records of one identity share, however their assets come to be respelt."""
        batch = batch.without(self._without)
        assets = map(self._bare_id, batch.column("asset"))
        marks: Iterable[object] = zip(repeat(None, len(batch)), *map(batch.column, self._rough_names), strict=True)
        if self._kind in _SPELT_FREELY:
            marks = [self._bare_id(number) for number in batch.column(IDENTIFYING[self._kind][0])]
        elif all(batch.column("reference")):
            marks = order_numbers(batch)
        elif any(batch.column("reference")):
            marks = [number or mark for number, mark in zip(order_numbers(batch), marks, strict=True)]
        self._hashes.extend(map(hash, zip(assets, marks, strict=True)))

    def restart(self) -> None:
        """Goes back to the first batch, having worked out which of the expected records may share an identity."""
        hashes = np.array(self._hashes, dtype=np.int64)
        ordered = np.sort(hashes)
        shared = np.unique(ordered[1:][ordered[1:] == ordered[:-1]])
        nearest = np.minimum(np.searchsorted(shared, hashes), len(shared) - 1)
        self._crowded = io.BytesIO((shared[nearest] == hashes).tobytes() if len(shared) else bytes(len(hashes)))
        self._counts: Counter[str] = Counter()
        self._first_rows: dict[str, int] = {}
        self._contents: set[bytes] = set()

    def keys(self, batch: Batch) -> Keys:
        """The keys of the next batch."""
        batch = batch.without(self._without)
        identities = _identities(self._kind, batch)
        crowded = batch.records_at(indices_of(self._crowded.read(len(batch))))
        return Keys(
            [f"{identity}-1" for identity in identities],
            {index: self._counted(identities[index], record, batch.rows[index]) for index, record in crowded.items()},
        )

    def _counted(self, identity: str, record: Mapping[str, Any], row: int) -> str | Clash | None:
        # With no order number to go by, identical rows can be separate jobs, so they are counted.
        if self._names or record.get("reference"):
            content = hashlib.blake2b(f"{identity}{ {**record, 'reference': None} }".encode(), digest_size=16).digest()
            if content in self._contents:
                return None
            if self._names and self._first_rows.setdefault(identity, row) != row:
                name = next(filter(record.get, self._names)) if self._kind == "tasks" else self._names[0]
                remedy = _REMEDIES.get(self._kind, "")
                return Clash(name, f"stands in row {self._first_rows[identity]} too, with other values{remedy}")
            self._contents.add(content)
        # One order can have several lines for one position, and those are counted too.
        self._counts[identity] += 1
        return f"{identity}-{self._counts[identity]}"
