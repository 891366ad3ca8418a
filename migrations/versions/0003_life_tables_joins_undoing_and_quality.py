"""Life tables, files in parts, saved mappings, joined and corrected records, undoing, and quality findings."""

import hashlib
import re
from itertools import count

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
JSON = sa.JSON(none_as_null=True)


def upgrade() -> None:
    _add_to_records()
    _key_references_without_padding()
    _move_files()
    op.create_table(
        "mappings",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("mapping", JSON, nullable=False),
        sa.Column("headings", JSON, nullable=False),
        sa.Column("saved_by", sa.Text(), nullable=False),
        sa.Column("saved_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_mappings")),
        sa.UniqueConstraint("name", name=op.f("uq_mappings_name")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "quality_findings",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("metric", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("record_id", sa.BigInteger()),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_quality_findings_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "metric", "number", name=op.f("pk_quality_findings")),
    )


def _add_to_records() -> None:
    for table in ("assets", "events", "readings", "costs"):
        op.add_column(table, sa.Column("corrected", JSON))
    for name in ("notification", "origin", "date_basis"):
        op.add_column("events", sa.Column(name, sa.Text()))
    op.add_column("events", sa.Column("age_days", sa.Double()))
    op.create_table(
        "lifetimes",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("failed", sa.Boolean(), nullable=False),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.Column("entry", sa.Double()),
        sa.Column("failed_after", sa.Double()),
        sa.Column("mode", sa.Text()),
        sa.Column("class", sa.Text()),
        sa.Column("component", sa.Text()),
        sa.Column("time_unit", sa.Text()),
        sa.Column("units_per_day", sa.Double()),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("import_id", sa.Text()),
        sa.Column("corrected", JSON),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_lifetimes")),
        sa.UniqueConstraint("key", name=op.f("uq_lifetimes_key")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_lifetimes_import_id", "lifetimes", ["import_id"])
    op.create_table(
        "record_sources",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("record_id", sa.BigInteger(), nullable=False),
        sa.Column("import_id", sa.Text()),
        sa.Column("is_correction", sa.Boolean(), nullable=False),
        sa.Column("said", JSON, nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_record_sources")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_record_sources_import_id", "record_sources", ["import_id"])
    op.create_index("ix_record_sources_kind_record_id", "record_sources", ["kind", "record_id"])
    op.create_table(
        "last_change",
        sa.Column("id", sa.Integer(), nullable=False, autoincrement=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_last_change")),
    )
    op.execute(
        "INSERT INTO last_change (id, at) SELECT 1, COALESCE(removed_at, finished_at) "
        "FROM uploads JOIN runs ON runs.id = run_id WHERE status = 'succeeded' ORDER BY 2 DESC LIMIT 1"
    )


def _key_references_without_padding() -> None:
    """The order 000123 now has the key of 123. Where both were stored, both stay, under the next free count."""
    number = re.compile(r"(\d+)(?:\.0+)?|([1-9]\d{0,2}(?:(?:[, ]\d{3})+|(?:\.\d{3}){2,}))", re.ASCII)
    connection = op.get_bind()
    padded = "reference LIKE '0%' OR reference LIKE '%.%' OR reference LIKE '%,%' OR reference LIKE '% %'"
    events = connection.execute(
        sa.text(f"SELECT id, asset, component, reference FROM events WHERE {padded} ORDER BY id")
    )
    is_taken, rekey = (
        sa.text("SELECT 1 FROM events WHERE key = :key"),
        sa.text("UPDATE events SET key = :key WHERE id = :id"),
    )
    for id, asset, component, reference in events.all():
        found = number.fullmatch(reference)
        if not found or (bare := (found[1] or re.sub(r"\D", "", found[2])).lstrip("0") or "0") == reference:
            continue
        parts = ["asset", asset, *(["component", component] if component is not None else []), "reference", bare]
        identity = hashlib.blake2b("\0".join(parts).encode(), digest_size=16).hexdigest()
        keys = (f"{identity}-{n}" for n in count(1))
        key = next(key for key in keys if not connection.scalar(is_taken, {"key": key}))
        connection.execute(rekey, {"key": key, "id": id})


def _move_files() -> None:
    op.create_table(
        "file_parts",
        sa.Column("file_id", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("file_id", "number", name=op.f("pk_file_parts")),
    )
    op.execute("INSERT INTO file_parts (file_id, number, content) SELECT run_id, 0, content FROM uploads")
    with op.batch_alter_table("uploads") as uploads:
        uploads.drop_column("content")
        uploads.add_column(sa.Column("file_id", sa.Text()))
        uploads.add_column(sa.Column("rejects_id", sa.Text()))
    op.execute("UPDATE uploads SET file_id = run_id")
    with op.batch_alter_table("uploads") as uploads:
        uploads.alter_column("file_id", existing_type=sa.Text(), nullable=False)
