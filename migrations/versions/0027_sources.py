"""Sources that are pulled on a schedule."""

import sqlalchemy as sa
from alembic import op

revision = "0027"
down_revision = "0026"

_TIMES = "next_at watermark pulled_at received_at rejected_from"


def upgrade() -> None:
    op.create_table(
        "sources",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("chosen", sa.JSON(none_as_null=True), nullable=False),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("revision", "tries", "rejected")),
        sa.Column("watched_from", sa.DateTime(), nullable=False),
        *(sa.Column(name, sa.DateTime()) for name in _TIMES.split()),
        *(sa.Column(name, sa.Text()) for name in ("run_id", "error")),
        sa.Column("seen", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_sources")),
        sa.UniqueConstraint("name", name=op.f("uq_sources_name")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "source_parts",
        sa.Column("import_id", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("watermark_before", sa.DateTime()),
        sa.ForeignKeyConstraint(["source_id"], ["sources.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("import_id", name=op.f("pk_source_parts")),
    )
    op.create_index("ix_source_parts_source_id", "source_parts", ["source_id"])
    op.create_table(
        "source_files",
        sa.Column("source_id", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("name", "stamp", "digest")),
        sa.Column("import_id", sa.Text()),
        sa.ForeignKeyConstraint(["source_id"], ["sources.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("source_id", "name", name=op.f("pk_source_files")),
    )
    op.create_table(
        "source_orders",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("source_id", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("number", "parent", "site")),
        sa.Column("row", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["source_id"], ["sources.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_source_orders")),
    )
    for name in ("number", "parent"):
        op.create_index(f"ix_source_orders_source_id_{name}", "source_orders", ["source_id", name])
