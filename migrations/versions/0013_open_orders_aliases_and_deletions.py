"""Orders keep their status and dates, assets have aliases, deletions last, and runs know which records they read."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    for name in ("status", "status_text", "alias"):
        op.add_column("events", sa.Column(name, sa.Text()))
    for name in ("due", "finished"):
        op.add_column("events", sa.Column(name, sa.DateTime()))
    op.add_column("readings", sa.Column("alias", sa.Text()))
    op.add_column("last_change", sa.Column("version", sa.BigInteger(), nullable=False, server_default="1"))
    op.add_column("runs", sa.Column("records_version", sa.BigInteger()))
    op.add_column("quality_findings", sa.Column("records", sa.JSON(none_as_null=True)))
    op.create_table(
        "asset_aliases",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("alias", sa.Text(), nullable=False),
        sa.Column("asset", sa.Text(), nullable=False),
        sa.Column("is_merge", sa.Boolean(), nullable=False),
        sa.Column("import_id", sa.Text()),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_asset_aliases")),
        sa.UniqueConstraint("alias", name=op.f("uq_asset_aliases_alias")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "deleted_records",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("record_id", sa.BigInteger(), nullable=False),
        sa.Column("record", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("deleted_by", sa.Text(), nullable=False),
        sa.Column("deleted_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_deleted_records")),
        sa.UniqueConstraint("kind", "key", name=op.f("uq_deleted_records_kind_key")),
        sqlite_autoincrement=True,
    )
