"""Files that need not be read again, and indexes that spare an import or a batch from going through all records."""

import sqlalchemy as sa
from alembic import op

revision = "0031"
down_revision = "0030"


def upgrade() -> None:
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
