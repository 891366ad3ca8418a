"""Which records an import only repeated. They are kept as bitmaps of their ids, so that a million take a few kB."""

import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import delete, func, insert, select
from sqlalchemy.orm import Session

from wearwise.domain.kinds import Kind
from wearwise.features.records.tables import RecordSource, RepeatedRecords

# It is part of the stored format.
_IDS_IN_A_BLOCK = 2**16
Fields = tuple[str, ...]
"""The columns that a row had, and its attributes as "attributes.Make"."""


class Repeat(NamedTuple):
    """An import's saying again, of these fields, what had been said before."""

    import_id: str
    fields: Fields
    after_source: int
    """It comes after the rows of `record_sources` with ids up to this."""


class NewRepeats:
    """The records that one import repeats. `add` them as they are met, then `store` them all."""

    def __init__(self) -> None:
        self._marks: dict[tuple[Fields, int], NDArray[np.uint8]] = defaultdict(
            lambda: np.zeros(_IDS_IN_A_BLOCK // 8, np.uint8)
        )

    def add(self, fields: Fields, ids: Sequence[int]) -> None:
        """Marks these records as repeated with these fields."""
        for block, offsets in _by_block(ids):
            np.bitwise_or.at(self._marks[fields, block], offsets // 8, (128 >> offsets % 8).astype(np.uint8))

    def add_those_of(self, session: Session, import_id: str) -> None:
        """Marks the records that another import repeated."""
        for row in _rows(session, import_id=import_id):
            self._marks[tuple(row.fields), row.block] |= np.packbits(_marks_of(row.bitmap))

    def store(self, session: Session, kind: Kind, import_id: str) -> None:
        """Call it within the change to the records, before the import's other sources are written."""
        if self._marks:
            latest = session.scalar(select(func.max(RecordSource.id))) or 0
            shared = {"kind": kind, "import_id": import_id, "after_source": latest}
            rows = [
                shared | {"fields": fields, "block": block, "bitmap": zlib.compress(marks.tobytes())}
                for (fields, block), marks in self._marks.items()
            ]
            session.connection().execute(insert(RepeatedRecords), rows)


def grouped(session: Session, kind: Kind, ids: Collection[int]) -> Iterator[tuple[list[Repeat], list[int]]]:
    """The repeats of these records, oldest first, each list with the ids that share it. Ids with none are left out."""
    for block, offsets in _by_block([*ids]):
        rows = _rows(session, kind=kind, block=block)
        if not rows:
            continue
        repeats = [Repeat(row.import_id, tuple(row.fields), row.after_source) for row in rows]
        is_repeated = np.array([_marks_of(row.bitmap)[offsets] for row in rows]).T
        places = defaultdict(list)
        for place, pattern in enumerate(np.packbits(is_repeated, axis=1)):
            places[pattern.tobytes()].append(place)
        for own in places.values():
            if numbers := np.flatnonzero(is_repeated[own[0]]).tolist():
                yield [repeats[number] for number in numbers], (block * _IDS_IN_A_BLOCK + offsets[own]).tolist()


def repeated_by(session: Session, import_id: str) -> list[int]:
    """The ids of the records that this import repeated."""
    blocks = (
        row.block * _IDS_IN_A_BLOCK + np.flatnonzero(_marks_of(row.bitmap))
        for row in _rows(session, import_id=import_id)
    )
    return [id for ids in blocks for id in ids.tolist()]


def forget(session: Session, import_id: str) -> None:
    """Deletes the repeats of this import."""
    session.execute(delete(RepeatedRecords).filter_by(import_id=import_id))


def _rows(session: Session, **condition: object) -> Sequence[Any]:
    query = select(RepeatedRecords.__table__).filter_by(**condition).order_by(RepeatedRecords.id)
    return session.execute(query).all()


def _by_block(ids: Sequence[int]) -> Iterable[tuple[int, NDArray[np.int64]]]:
    blocks, offsets = np.divmod(np.array(ids, np.int64), _IDS_IN_A_BLOCK)
    return ((block, offsets[blocks == block]) for block in np.unique(blocks).tolist())


def _marks_of(bitmap: bytes) -> NDArray[np.uint8]:
    return np.unpackbits(np.frombuffer(zlib.decompress(bitmap), np.uint8))
