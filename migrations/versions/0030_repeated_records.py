"""What an import only repeats of a record becomes a bit in `repeated_records`, where it was a row of `record_sources`.

A row is replaced only if the rule for reading a repeat gives back exactly its values.
"""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import groupby
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0030"
down_revision = "0029"

_KINDS = ("assets", "events", "readings", "costs", "lifetimes", "limits", "tasks", "parts")
_BOOKKEEPING = ("id", "key", "import_id", "corrected", "external_id")
_IDS_IN_A_BLOCK = 2**16
_IDS_AT_ONCE = 256
_NAMES = "id", "kind", "record_id", "import_id", "is_correction", "said"
_SOURCES = sa.table("record_sources", *map(sa.column, _NAMES))
_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("record_sources", sa.Column("is_undone", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.create_table(
        "repeated_records",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("import_id", sa.Text(), nullable=False),
        sa.Column("fields", sa.JSON(), nullable=False),
        sa.Column("after_source", sa.BigInteger(), nullable=False),
        sa.Column("block", sa.BigInteger(), nullable=False),
        sa.Column("bitmap", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_repeated_records"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_repeated_records_import_id", "repeated_records", ["import_id"])
    op.create_index("ix_repeated_records_kind_block", "repeated_records", ["kind", "block"])
    compact(op.get_bind())


def compact(connection: sa.Connection) -> None:
    """Writes the repeats, and fills `record_sources` anew with the other rows, which gives its space back."""
    if connection.scalar(sa.select(_SOURCES.c.id).limit(1)) is None:
        return
    connection.exec_driver_sql("CREATE TEMPORARY TABLE kept_ids (id BIGINT PRIMARY KEY)")
    for kind in _KINDS:
        _compact_kind(connection, kind)
    kept = "SELECT * FROM record_sources WHERE id IN (SELECT id FROM kept_ids)"
    for statement in (
        f"CREATE TEMPORARY TABLE kept_sources AS {kept}",
        "TRUNCATE record_sources" if connection.dialect.name == "postgresql" else "DELETE FROM record_sources",
        "INSERT INTO record_sources SELECT * FROM kept_sources ORDER BY id",
        "DROP TABLE kept_sources",
        "DROP TABLE kept_ids",
    ):
        connection.exec_driver_sql(statement)


def _compact_kind(connection: sa.Connection, kind: str) -> None:
    metadata = sa.MetaData()
    records, repeated = (sa.Table(name, metadata, autoload_with=connection) for name in (kind, "repeated_records"))
    for block, windows in groupby(_windows(connection, kind), lambda rows: rows[0].record_id // _IDS_IN_A_BLOCK):
        bitmaps: dict[tuple[str, tuple[str, ...]], bytearray] = defaultdict(lambda: bytearray(_IDS_IN_A_BLOCK // 8))
        # An import wrote its rows in one transaction, so any of their ids tells its place among the other sources.
        places: dict[str, int] = {}
        for rows in windows:
            query = sa.select(records).where(records.c.id.between(rows[0].record_id, rows[-1].record_id))
            stored = {record["id"]: record for record in connection.execute(query).mappings()}
            kept_ids = []
            for id, history in groupby(rows, lambda row: row.record_id):
                kept, repeats = _parted([*history])
                for row, fields in repeats:
                    bitmaps[row.import_id, fields][id % _IDS_IN_A_BLOCK // 8] |= 128 >> id % 8
                    places[row.import_id] = min(row.id, places.get(row.import_id, row.id))
                if len(kept) > 1 or id not in stored or not _is_just(stored[id], kept[0]):
                    kept_ids += [{"id": row.id} for row in kept]
            if kept_ids:
                connection.execute(sa.insert(sa.table("kept_ids", sa.column("id"))), kept_ids)
        for import_id, fields in sorted(bitmaps, key=lambda pair: places[pair[0]]):
            values = {"kind": kind, "import_id": import_id, "fields": fields, "after_source": places[import_id] - 1}
            bitmap = zlib.compress(bitmaps[import_id, fields])
            connection.execute(sa.insert(repeated), values | {"block": block, "bitmap": bitmap})


def _windows(connection: sa.Connection, kind: str) -> Iterator[Sequence[Any]]:
    """The rows of a few records at a time, by record and then in order. No window spans two blocks."""
    id, of_kind = _SOURCES.c.record_id, _SOURCES.c.kind == kind
    said = sa.cast(_SOURCES.c.said, sa.Text).label("said")
    query = sa.select(*_SOURCES.c[_NAMES[:-1]], said).order_by(id, _SOURCES.c.id)
    end = 0
    while (first := connection.scalar(sa.select(id).where(of_kind, id >= end).order_by(id).limit(1))) is not None:
        end = (first // _IDS_AT_ONCE + 1) * _IDS_AT_ONCE
        yield connection.execute(query.where(of_kind, id >= first, id < end)).all()


def _parted(history: Sequence[Any]) -> tuple[list[Any], list[tuple[Any, tuple[str, ...]]]]:
    """One record's rows that must stay, and those that are repeats, each with its fields."""
    kept, repeats = [], []
    given: list[dict[str, Any]] = []
    imports = {None}
    # The texts that are known to be repeats of the rows kept so far.
    known: dict[str, tuple[str, ...]] = {}
    for row in history:
        may_repeat = bool(given) and row.import_id not in imports
        imports.add(row.import_id)
        if not (may_repeat and row.said in known):
            said = json.loads(row.said)
            if not (may_repeat and _said_again(said, given) == said):
                kept.append(row)
                given += [] if row.is_correction else [said]
                known.clear()
                continue
            known[row.said] = (*sorted(said), *(f"attributes.{name}" for name in said.get("attributes") or ()))
        repeats.append((row, known[row.said]))
    return kept, repeats


def _said_again(like: Mapping[str, Any], given: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """A frozen copy of the rule in `wearwise.features.records.statements`."""
    base = next((said for said in reversed(given) if said.keys() == like.keys()), given[0])
    said = {name: base.get(name) for name in like}
    if "asset" in said and "alias" not in said:
        said["asset"] = base.get("alias") or said["asset"]
    if said.get("origin") == "untyped":
        said |= {"origin": "notification"} | ({"type": None} if "type" in said else {})
    if "attributes" in said:
        said["attributes"] = {name: (base.get("attributes") or {}).get(name, "") for name in like["attributes"] or ()}
    return said


def _is_just(record: Mapping[Any, Any], first: Any) -> bool:
    """Whether the record is still its first statement, which then needs no row."""
    values = {
        name: value.isoformat() if isinstance(value, datetime) else value
        for name, value in record.items()
        if value is not None and name not in _BOOKKEEPING
    }
    said = {name: value for name, value in json.loads(first.said).items() if value is not None}
    is_its_source = not first.is_correction and first.import_id == record["import_id"]
    return is_its_source and record["corrected"] is None and values == said
