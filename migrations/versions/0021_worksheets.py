"""RCM worksheets, and their approved versions."""

import sqlalchemy as sa
from alembic import op

revision = "0021"
down_revision = "0020"


def upgrade() -> None:
    op.create_table(
        "worksheets",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("asset_class", sa.Text(), nullable=False),
        sa.Column("asset", sa.Text()),
        sa.Column("scope_key", sa.Text(), unique=True),
        sa.Column("draft", sa.JSON()),
        sa.Column("version", sa.Integer()),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("changed_by", sa.Text(), nullable=False),
        sa.Column("changed_at", sa.DateTime(), nullable=False),
        sa.Column("retired_at", sa.DateTime()),
        sa.Column("evidence", sa.LargeBinary(), nullable=False),
        sa.Column("evidence_id", sa.Text(), nullable=False),
        sa.Column("as_of", sa.Date(), nullable=False),
        sa.Column("checked_against", sa.Text(), nullable=False),
        sa.Column("check_error", sa.Text()),
        sa.Column("flags", sa.JSON(), nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "worksheet_versions",
        sa.Column("worksheet_id", sa.BigInteger(), sa.ForeignKey("worksheets.id"), primary_key=True),
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.JSON(), nullable=False) for name in ("rows", "assessments", "left_out")),
        sa.Column("as_of", sa.Date(), nullable=False),
        sa.Column("note", sa.Text()),
        sa.Column("approved_by", sa.Text(), nullable=False),
        sa.Column("approved_at", sa.DateTime(), nullable=False),
    )
