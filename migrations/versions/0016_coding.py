"""Codings of the orders' texts, with their reviews, and several positions of one component on an asset."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    for table in ("events", "plan_positions", "decisions"):
        op.add_column(table, sa.Column("component_position", sa.Text()))
    op.create_table(
        "coding_state",
        sa.Column("id", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "codings",
        sa.Column("event_id", sa.BigInteger(), primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.Text()) for name in ("component", "position", "action", "mode")),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("confidence", sa.Double(), nullable=False),
        sa.Column("codes", sa.JSON(), nullable=False),
        sa.Column("review_id", sa.BigInteger()),
        sa.Column("planned_component", sa.Text()),
        sa.Column("planned_position", sa.Text()),
        sa.Column("planned_type", sa.Text(), nullable=False),
        sa.Column("words", sa.Text(), nullable=False),
        sa.Column("batch", sa.Integer(), index=True),
        sa.Column("is_first", sa.Boolean(), nullable=False),
        sa.Column("is_sample", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "coding_reviews",
        sa.Column("id", _SERIAL, primary_key=True),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("orders", sa.Integer(), nullable=False),
        sa.Column("labels", sa.JSON(), nullable=False),
        sa.Column("proposed", sa.JSON(), nullable=False),
        sa.Column("is_sample", sa.Boolean(), nullable=False),
        sa.Column("reviewed_by", sa.Text(), nullable=False),
        sa.Column("reviewed_at", sa.DateTime(), nullable=False),
        sa.Column("undone_at", sa.DateTime()),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "reviewed_orders",
        sa.Column("review_id", sa.BigInteger(), sa.ForeignKey("coding_reviews.id"), primary_key=True),
        sa.Column("event_id", sa.BigInteger(), primary_key=True),
        sa.Column("event_key", sa.Text(), nullable=False),
    )
