"""Finding the stored record that a row is, though its key is new: the same job in a later export.

An order may have moved to other equipment. A row with no number may have gained its cost, or a column that was not
read before. Only a stored record that no other row of the file is can be such a row, so new rows wait until the whole
file has been matched by key.
"""

from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, compress, islice
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from wearwise.domain.asset_ids import bare_number, bare_numbers
from wearwise.domain.kinds import Kind
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.identity import CONTENT, order_numbers
from wearwise.ingest.ledger import Held, Ledger
from wearwise.ingest.shapes.base import Record
from wearwise.ingest.spool import Spool
from wearwise.ingest.tallies import Tallies

_MOST_NUMBERS_SOUGHT = 50_000
_AT_ONCE = 20_000
_AMOUNTS = ("cost", "downtime_hours")
_OF_AN_OPEN_ORDER = ("type", "component", "description", "due")
_Sightings = tuple[Sequence[str], Sequence[Hashable]]
"""The keys of some stored records, and a mark of each."""


class Resent:
    """`claim` the stored records that rows were matched with, `add` the other rows, then ask for the `pairs`."""

    def __init__(self, kind: Kind, ledger: Ledger, spool_file: IO[bytes], earlier_imports: Iterable[str]) -> None:
        self._kind, self._ledger = kind, ledger
        self._batches: Spool[Batch] = Spool(spool_file)
        self._has_rows = False
        self._claimed = array("q")
        self._imports: set[object] = set(earlier_imports)
        """Those that the file repeats some of. It is a later export of the same list."""
        self._references: set[str] | None = set()
        self._numbers = array("q")
        """The hashes of the order numbers that were put aside."""
        self._tallies = Tallies()
        self._as_imported: dict[str, Held] = {}
        """The corrected records as their source knows them."""

    def claim(self, keys: Iterable[str], imports: Iterable[object]) -> None:
        """Notes the stored records that the file has under their own keys, and the imports that brought them."""
        self._claimed.extend(map(hash, keys))
        self._imports.update(imports)

    def add(self, batch: Batch) -> None:
        """Puts aside rows whose keys are not stored."""
        if not batch:
            return
        self._batches.add(batch)
        self._has_rows = True
        references = batch.column("reference")
        self._tallies.add(Batch(batch.rows, {"reference": references}))
        self._numbers.extend(map(hash, filter(None, order_numbers(batch))))
        if self._references is not None:
            self._references.update(filter(None, references))
            self._references = self._references if len(self._references) <= _MOST_NUMBERS_SOUGHT else None

    def pairs(self) -> Iterator[tuple[Batch, dict[int, Held]]]:
        """Each batch that was put aside, with the stored record for those of its rows that have one."""
        index = self._candidates()
        taken: set[str] = set()
        for batch in self._batches:
            found: dict[int, Held] = {}
            keys_of: dict[int, list[str]] = defaultdict(list)
            for marks in _marks(batch) if index else ():
                for place in indices_of(map(index.__contains__, marks)):
                    keys_of[place] += index[marks[place]]
            stored = self._ledger.find(self._kind, {key for keys in keys_of.values() for key in keys} - taken)
            for place, record in batch.records_at(keys_of).items():
                free = [stored[key] for key in dict.fromkeys(keys_of[place]) if key not in taken and key in stored]
                if alike := [held for held in free if self._is_same(record, self._as_imported.get(held["key"], held))]:
                    found[place] = max(alike, key=partial(_agreement, record))
                    taken.add(found[place]["key"])
            yield batch, found

    def _candidates(self) -> dict[Hashable, list[str]]:
        """The keys of the stored records that the file has not claimed, by the marks that they share with its rows."""
        index: dict[Hashable, list[str]] = defaultdict(list)
        if not self._has_rows:
            return index
        self._as_imported = {record["key"]: record for record in self._ledger.as_imported(self._kind)}
        claimed = np.sort(np.array(self._claimed, dtype=np.int64))

        @cache
        def numbers() -> NDArray[np.int64]:
            return np.sort(np.array(self._numbers, dtype=np.int64))

        @cache
        def places() -> NDArray[np.int64]:
            hashes = array("q")
            for batch in self._batches:
                for marks in _marks(batch)[1:]:
                    hashes.extend(map(hash, marks))
            return np.sort(np.array(hashes, dtype=np.int64))

        for sightings, wanted in ((self._by_number(), numbers), (self._by_place(), places)):
            for keys, marks in sightings:
                shared = np.flatnonzero(_is_in(marks, wanted())).tolist()
                for place in compress(shared, ~_is_in([keys[each] for each in shared], claimed)):
                    index[marks[place]].append(keys[place])
        return dict(index)

    def _by_number(self) -> Iterator[_Sightings]:
        if self._numbers:
            for keys, references in _by_column(self._ledger.numbered(self._references, self._tallies.number_range)):
                yield keys, bare_numbers(references)

    def _by_place(self) -> Iterator[_Sightings]:
        ledger, kind = self._ledger, self._kind
        places = (set(filter(all, zip(*map(batch.column, ("asset", "date")), strict=True))) for batch in self._batches)
        sources: list[Iterable[Sequence[Any]]] = [ledger.dated(kind, places, numbered_too=self._tallies.has_unnumbered)]
        if self._tallies.has_unnumbered:
            sources.append((key, own["asset"], own["date"]) for key, own in self._as_imported.items())
        if self._tallies.has_unnumbered and kind == "events":
            sources.append(ledger.open_and_unnumbered())
        for keys, *columns in chain.from_iterable(map(_by_column, sources)):
            yield keys, list(zip(*columns, strict=True))

    def _is_same(self, record: Record, held: Held) -> bool:
        is_same_list = held.get("import_id") in self._imports - {None}
        if record.get("reference") and held.get("reference"):
            return bare_number(record["reference"]) == bare_number(held["reference"]) and (
                is_same_list or _is_same_order(record, held)
            )
        # A file that has a column of numbers would have given a numbered order's.
        if record.get("asset") != held["asset"] or (held.get("reference") and "reference" in record):
            return False
        if record.get("date") != held["date"]:
            # Until it is done, an order is dated by its plan.
            is_told_apart = any(record.get(name) for name in ("description", "due"))
            return held.get("status") == "open" and is_told_apart and _agree(record, held, _OF_AN_OPEN_ORDER)
        # More of a job's cost may have been booked since.
        return _agree(record, held, [name for name in CONTENT[self._kind] if not (is_same_list and name in _AMOUNTS)])


def _marks(batch: Batch) -> list[Sequence[Hashable]]:
    """For each row, what a stored record must share with it: its number, its asset and date, or its asset alone."""
    assets = batch.column("asset")
    return [order_numbers(batch), list(zip(assets, batch.column("date"), strict=True)), list(zip(assets, strict=True))]


def _by_column(rows: Iterable[Sequence[Any]]) -> Iterator[list[Sequence[Any]]]:
    rest = iter(rows)
    while part := list(islice(rest, _AT_ONCE)):
        yield list(zip(*part, strict=True))


def _is_in(values: Sequence[Hashable], ordered: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Whether each value's hash is among the `ordered` ones."""
    if not len(ordered):
        return np.zeros(len(values), bool)
    hashes = np.fromiter(map(hash, values), np.int64, len(values))
    return np.asarray(ordered[np.minimum(np.searchsorted(ordered, hashes), len(ordered) - 1)] == hashes)


def _is_same_order(record: Record, held: Held) -> bool:
    """With no other sign that the file is of the same list. Two sites may use one number, and one order two parts."""
    if not _agree(record, held, ["component"]):
        return False
    is_same_day = "date" in record and record["date"].date() == held["date"].date()
    is_same_text = record.get("description") and record["description"] == held.get("description")
    is_still_open = held.get("status") == "open" and _agree(record, held, ["type", "description"])
    return bool(record.get("asset") == held["asset"] or is_same_day or is_same_text or is_still_open)


def _agree(record: Record, held: Held, names: Iterable[str]) -> bool:
    """Whether no column is filled in both and differs. An amount of 0 is one that has yet to be booked."""

    def differs(name: str) -> bool:
        one, other = record.get(name), held.get(name)
        return one != other and (bool(one and other) if name in _AMOUNTS else None not in (one, other))

    return not any(map(differs, names))


def _agreement(record: Record, held: Held) -> int:
    return sum(value is not None and value == held.get(name) for name, value in record.items())
