"""What each import, batch and correction said of a record, stored so that saying it again takes no room.

- Until a source says something new of a record, nothing is noted: the record itself is the first statement.
- A new statement is a row of `record_sources`. The first statement is then written there too.
- A statement that was made before is a bit in `repeated_records`. Its values are those of the latest earlier row with
  the same columns, or else of the first statement. So the row of an undone import stays while its record has repeats.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from functools import cache, partial
from itertools import accumulate, compress, pairwise
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, delete, func, select, update
from sqlalchemy.orm import Session

from wearwise.domain.kinds import COLUMNS, KINDS, Kind
from wearwise.features.records import repeats
from wearwise.features.records.repeats import Fields, NewRepeats, Repeat
from wearwise.features.records.tables import RecordSource
from wearwise.infra.storage.bulk import Insertion, among, insertion
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.ledger import Amendment, Held

_BOOKKEEPING = ("id", "key", "import_id", "corrected", "external_id", "is_deleted")
_SOURCES = RecordSource.metadata.tables[RecordSource.__tablename__]
_DATES = {kind: [column.name for column in COLUMNS[kind] if column.holds == "date"] for kind in KINDS}
_ATTRIBUTE = "attributes."
_Values = Mapping[str, Any]


class Statement(NamedTuple):
    """What one source said of one record."""

    import_id: str | None
    said: _Values
    is_correction: bool = False
    is_undone: bool = False
    number: int = 0
    """The id of its row in `record_sources`, if it has one."""


def noting(session: Session, kind: Kind, amendments: Sequence[Amendment], *, by_hand: bool = False) -> Insertion:
    """The insertion that notes what a batch or a correction said, after each record's first statement if need be."""
    noted = noted_among(session, kind, [amendment.before["id"] for amendment in amendments])
    rows = []
    for before, said, _ in amendments:
        if before["id"] not in noted:
            noted.add(before["id"])
            rows.append(_row(kind, before["id"], _first(before)))
        rows.append(_row(kind, before["id"], Statement(None, said, by_hand)))
    return insertion(session, _SOURCES, rows, kind=kind)


def note_first(session: Session, kind: Kind, records: Sequence[Held]) -> None:
    """Notes these records' first statements, unless that has been done. Call it before they are changed."""
    noted = noted_among(session, kind, [record["id"] for record in records])
    rows = [_row(kind, record["id"], _first(record)) for record in records if record["id"] not in noted]
    insertion(session, _SOURCES, rows, kind=kind).execute(session)


class ImportNotes:
    """What one import says of stored records. Each step returns the insertion of what is new in it."""

    def __init__(self, session: Session, import_id: str) -> None:
        self._session, self._import_id = session, import_id
        self._written: set[int] = set()
        """The records for which it has a row. Whatever else it says of them must come after that."""
        self.repeats = NewRepeats()

    def of_amended(self, kind: Kind, amendments: Sequence[Amendment]) -> Insertion:
        """For records that were matched one by one."""
        earlier = _noted(self._session, kind, [amendment.before["id"] for amendment in amendments])
        rows: list[Held] = []
        repeated: dict[Fields, list[int]] = defaultdict(list)
        for before, said, after in amendments:
            id, fields = before["id"], _fields_of(said)
            # A record stands for its first statement only while it stays as that made it.
            has_base = id in earlier or not (before.get("corrected") or _differ(before, after))
            if has_base and self._is_repeat(id, said, fields, earlier.get(id) or [_first(before)]):
                repeated[fields].append(id)
                continue
            if id not in earlier and id not in self._written:
                rows.append(_row(kind, id, _first(before)))
            rows.append(self._new_row(kind, id, said))
        for fields, ids in repeated.items():
            self.repeats.add(fields, ids)
        return insertion(self._session, _SOURCES, rows, kind=kind)

    def of_confirmed(self, kind: Kind, given: Batch, ids: Sequence[int]) -> Insertion:
        """The same, a column at a time, for records that have the `given` values, and no origin or attributes."""
        earlier = _noted(self._session, kind, ids)
        is_repeat = [True] * len(ids)
        rows = []
        with_rows = earlier.keys() | self._written.intersection(ids)
        for index, said in given.records_at(indices_of(map(with_rows.__contains__, ids))).items():
            if not self._is_repeat(ids[index], said, _fields_of(said), earlier.get(ids[index], ())):
                is_repeat[index] = False
                rows.append(self._new_row(kind, ids[index], said))
        by_lacks: dict[tuple[bool, ...], list[int]] = defaultdict(list)
        if given.lacking:
            for id, lacks in compress(zip(ids, zip(*given.lacking.values(), strict=True), strict=True), is_repeat):
                by_lacks[lacks].append(id)
        else:
            by_lacks[()] = [*compress(ids, is_repeat)]
        for lacks, own in by_lacks.items():
            self.repeats.add(tuple(sorted(given.columns.keys() - compress(given.lacking, lacks))), own)
        return insertion(self._session, _SOURCES, rows, kind=kind)

    def _is_repeat(self, id: int, said: _Values, fields: Fields, earlier: Sequence[Statement]) -> bool:
        return id not in self._written and _said_again(fields, earlier) == said

    def _new_row(self, kind: Kind, id: int, said: _Values) -> Held:
        self._written.add(id)
        return _row(kind, id, Statement(self._import_id, said))


def histories(
    session: Session, kind: Kind, records: Sequence[Held], *, without_import: str | None = None
) -> dict[int, list[Statement]]:
    """The statements that stand, in order, by record id. A record of which only one source has spoken is left out."""
    by_id = {record["id"]: record for record in records}
    noted = _noted(session, kind, by_id)
    standing = dict(noted)
    for own, ids in repeats.grouped(session, kind, by_id):
        repeating = {repeat.import_id for repeat in own}
        left = [repeat for repeat in own if repeat.import_id != without_import]
        # A later repeat has a lower number where an undoing had deleted the latest rows.
        places = [*accumulate((repeat.after_source for repeat in left), max)]
        telling = cache(partial(_first_and_last, left))
        for id in ids:
            rows = noted.get(id) or [_first(by_id[id])]
            base = next((place for place, row in enumerate(rows) if not row.is_correction), 0)
            # The record has passed to an import that only repeated it, and that said no more than its own fields.
            has_passed = rows[base].import_id in repeating
            history = rows[: base + (not has_passed)]
            cuts = [0, *(bisect_left(places, row.number) for row in rows[base + 1 :]), len(left)]
            for count, (start, stop) in enumerate(pairwise(cuts), start=base + 1):
                history += [
                    Statement(repeat.import_id, _said_again(repeat.fields, rows[:count]) or {})
                    for repeat in telling(start, stop)
                ]
                history += rows[count : count + 1]
            standing[id] = history

    def stands(statement: Statement) -> bool:
        return not statement.is_undone and (without_import is None or statement.import_id != without_import)

    return {id: [*filter(stands, history)] for id, history in standing.items()}


def spoken_of(session: Session, import_id: str) -> set[int]:
    """The ids of the records for which this import has a row or a repeat."""
    rows = session.scalars(select(RecordSource.record_id).filter_by(import_id=import_id, is_undone=False))
    return {*rows, *repeats.repeated_by(session, import_id)}


def withdraw(session: Session, kind: Kind, import_id: str, ids: Collection[int]) -> None:
    """Strikes out what this import said of these records. Call `repeats.forget` once that is done for all."""
    groups = repeats.grouped(session, kind, ids)
    needed = {id for own, group in groups if any(repeat.import_id != import_id for repeat in own) for id in group}
    its_own = RecordSource.import_id + "" == import_id  # An expression, so that the index of records is the one used.
    session.execute(update(_SOURCES).where(_of(session, kind, needed), its_own).values(is_undone=True))
    session.execute(delete(_SOURCES).where(_of(session, kind, {*ids} - needed), its_own | RecordSource.is_undone))


def forget(session: Session, kind: Kind, ids: Collection[int]) -> None:
    """Deletes the rows of these records. Their repeats can stay, as no id is used twice."""
    if ids:
        session.execute(delete(_SOURCES).where(_of(session, kind, ids)))


def forget_corrections(session: Session, kind: Kind, record_id: int, names: Collection[str]) -> None:
    """Strikes these columns from a record's corrections."""
    for source in session.scalars(select(RecordSource).filter_by(kind=kind, record_id=record_id, is_correction=True)):
        if said := {name: value for name, value in source.said.items() if name not in names}:
            source.said = said
        else:
            session.delete(source)
    session.flush()


def noted_among(session: Session, kind: Kind, ids: Collection[int]) -> set[int]:
    """Those of these record ids that have a row."""
    return set(session.scalars(select(RecordSource.record_id).where(_of(session, kind, ids)))) if ids else set()


def last_number(session: Session) -> int:
    """That of the latest row, or 0."""
    return session.scalar(select(func.max(RecordSource.id))) or 0


def noted_since(session: Session, kind: Kind, number: int) -> set[int]:
    """The ids of the records that have a row after this one. A batch can add one and change no record."""
    rows = session.execute(select(RecordSource.record_id, RecordSource.kind).where(RecordSource.id > number))
    return {id for id, own in rows if own == kind}


def told_by_batch(session: Session, kind: Kind, ids: Collection[int]) -> set[int]:
    """Those of these record ids for which a batch has given values."""
    query = select(RecordSource.record_id, RecordSource.import_id, RecordSource.is_correction)
    rows = session.execute(query.where(_of(session, kind, ids)))
    return {id for id, import_id, is_correction in rows if import_id is None and not is_correction}


def as_json(kind: Kind, values: _Values) -> dict[str, Any]:
    """Some of a record's values, with its dates as text."""
    return {**values, **{name: values[name].isoformat() for name in _DATES[kind] if values.get(name)}}


def from_json(kind: Kind, values: _Values) -> dict[str, Any]:
    """The inverse of `as_json`."""
    return {**values, **{name: datetime.fromisoformat(values[name]) for name in _DATES[kind] if values.get(name)}}


def _of(session: Session, kind: Kind, ids: Collection[int]) -> ColumnElement[bool]:
    return (_SOURCES.c.kind == kind) & among(session, _SOURCES.c.record_id, ids)


def _noted(session: Session, kind: Kind, ids: Collection[int]) -> dict[int, list[Statement]]:
    noted = defaultdict(list)
    query = select(*_SOURCES.c["record_id", "import_id", "said", "is_correction", "is_undone", "id"])
    rows = session.connection().execute(query.where(_of(session, kind, ids))).all() if ids else []
    for record_id, import_id, said, *rest in sorted(rows, key=lambda row: row[-1]):
        noted[record_id].append(Statement(import_id, from_json(kind, said), *rest))
    return dict(noted)


def _row(kind: Kind, record_id: int, statement: Statement) -> Held:
    return {
        "record_id": record_id,
        "import_id": statement.import_id,
        "is_correction": statement.is_correction,
        "said": as_json(kind, statement.said),
    }


def _first(record: Held) -> Statement:
    said = {name: value for name, value in record.items() if value is not None and name not in _BOOKKEEPING}
    return Statement(record["import_id"], said)


def _differ(before: Held, after: Held) -> bool:
    return any(value != before.get(name) for name, value in after.items() if name != "key")


def _fields_of(said: _Values) -> Fields:
    return *sorted(said), *(_ATTRIBUTE + name for name in said.get("attributes") or ())


def _said_again(fields: Fields, earlier: Sequence[Statement]) -> _Values | None:
    """What a repeat of these fields says after these statements. Stored repeats depend on it: it must not change."""
    columns = [name for name in fields if not name.startswith(_ATTRIBUTE)]
    given = [statement.said for statement in earlier if not statement.is_correction]
    if not given:
        return None
    names = set(columns)
    base = next((said for said in reversed(given) if said.keys() == names), given[0])
    said = {name: base.get(name) for name in columns}
    # A first statement is a record as it was stored. These three give back the row that made it.
    if "asset" in said and "alias" not in said:
        said["asset"] = base.get("alias") or said["asset"]
    if said.get("origin") == "untyped":
        said |= {"origin": "notification"} | ({"type": None} if "type" in said else {})
    if "attributes" in said:
        attributes = (name.removeprefix(_ATTRIBUTE) for name in fields[len(columns) :])
        said["attributes"] = {name: (base.get("attributes") or {}).get(name, "") for name in attributes}
    return said


def _first_and_last(own: Sequence[Repeat], start: int, stop: int) -> list[Repeat]:
    """Of repeats with no row between them: the first and the last with the same fields. The rest change nothing."""
    first = {own[place].fields: place for place in reversed(range(start, stop))}
    last = {own[place].fields: place for place in range(start, stop)}
    return [own[place] for place in sorted({*first.values(), *last.values()})]
