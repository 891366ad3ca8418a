"""Files share the parts that they have in common, and one that is known need not be read again.

New indexes spare an import or a batch from going through all records.
"""

import hashlib
from collections.abc import Iterable, Iterator
from zlib import crc32

import numpy as np
import sqlalchemy as sa
from alembic import op

revision = "0033"
down_revision = "0032"

_SHORTEST, _USUAL, _LONGEST = 2**11, 2**13, 2**18


def upgrade() -> None:
    _share_parts(op.get_bind())
    op.create_table(
        "known_files",
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("import_id", sa.Text(), nullable=False),
        sa.Column("fields", sa.JSON(), nullable=False),
        sa.Column("report", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("records_at", sa.DateTime(), nullable=False),
        sa.Column("last_source", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["runs.id"], name="fk_known_files_import_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("fingerprint", name="pk_known_files"),
    )
    for table, column in (("events", "corrected"), ("events", "origin"), ("readings", "corrected")):
        is_filled = sa.text(f"{column} IS NOT NULL")
        op.create_index(f"ix_{table}_with_{column}", table, ["id"], sqlite_where=is_filled, postgresql_where=is_filled)


def _share_parts(connection: sa.Connection) -> None:
    op.rename_table("file_parts", "old_file_parts")
    if connection.dialect.name == "postgresql":
        op.execute("ALTER TABLE old_file_parts RENAME CONSTRAINT pk_file_parts TO pk_old_file_parts")
    old = sa.table("old_file_parts", sa.column("file_id"), sa.column("number"), sa.column("content", sa.LargeBinary))
    files = op.create_table(
        "stored_files",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("digests", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_stored_files"),
    )
    shared = op.create_table(
        "file_parts",
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name="pk_file_parts"),
    )
    stored: set[bytes] = set()
    # A file without its first part was being deleted.
    for file_id in connection.scalars(sa.select(old.c.file_id).where(old.c.number == 0)).all():
        own = sa.select(old.c.number).where(old.c.file_id == file_id)
        queries = (
            own.with_only_columns(old.c.content).where(old.c.number == number)
            for number in sorted(connection.scalars(own))
        )
        digests, size = [], 0
        for parts in _cut(connection.execute(query).scalar_one() for query in queries):
            rows = []
            for part in parts:
                size += len(part)
                digests.append(digest := hashlib.sha256(part).digest())
                if digest not in stored:
                    stored.add(digest)
                    rows.append({"digest": digest, "content": part})
            if rows:
                connection.execute(sa.insert(shared), rows)
        connection.execute(sa.insert(files), {"id": file_id, "size": size, "digests": b"".join(digests)})
        connection.execute(sa.delete(old).where(old.c.file_id == file_id))
    op.drop_table("old_file_parts")


def _cut(pieces: Iterable[bytes]) -> Iterator[list[bytes]]:
    """A frozen copy of `wearwise.features.imports.cutting`. Were they to differ, files would only share less."""
    rest = b""
    for piece in pieces:
        content, start, parts = rest + piece, 0, []
        lines = content.split(b"\n" if content.count(b"\n") > len(content) // _LONGEST + 1 else b"}")[:-1]
        lengths = np.fromiter(map(len, lines), np.int64, len(lines)) + 1
        draws = np.fromiter(map(crc32, lines), np.int64, len(lines)) % _USUAL
        for end in np.cumsum(lengths)[draws < lengths].tolist():
            if end - start >= _SHORTEST:
                parts += _bounded(content[start:end])
                start = end
        *whole, rest = _bounded(content[start:]) or [b""]
        yield parts + whole
    if rest:
        yield [rest]


def _bounded(content: bytes) -> list[bytes]:
    return [content[start : start + _LONGEST] for start in range(0, len(content), _LONGEST)]
