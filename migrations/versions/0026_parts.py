"""Spare parts, and the advice on their stock."""

import sqlalchemy as sa
from alembic import op

revision = "0026"
down_revision = "0025"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_TEXTS = "description class asset component applies_to used_for store alias"
_NUMBERS = (
    "quantity_per_job share_percent price lead_time_days on_hand on_order minimum maximum issued_per_year pack_size "
    "fill_rate_percent shortage_cost_per_day"
)
_ADVISED = (
    "price lead_time_days on_hand on_order present_minimum present_maximum planned_per_year unplanned_per_year "
    "other_per_year due_soon minimum maximum fill_rate fill_rate_today order_quantity order_value surplus "
    "surplus_value budget_quantity budget_value budget_fill_rate"
)


def upgrade() -> None:
    op.create_table(
        "parts",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("part", sa.Text(), nullable=False),
        *(sa.Column(name, sa.Text()) for name in _TEXTS.split()),
        *(sa.Column(name, sa.Double()) for name in _NUMBERS.split()),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("import_id", sa.Text()),
        sa.Column("corrected", sa.JSON(none_as_null=True)),
        sa.Column("external_id", sa.Text()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_parts")),
        sa.UniqueConstraint("key", name=op.f("uq_parts_key")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_parts_asset", "parts", ["asset"])
    op.create_index("ix_parts_import_id", "parts", ["import_id"])
    is_given = sa.text("external_id IS NOT NULL")
    op.create_index(
        "ix_parts_external_id", "parts", ["external_id"], unique=True, sqlite_where=is_given, postgresql_where=is_given
    )
    op.create_table(
        "stock_advice",
        sa.Column("run_id", sa.Text(), nullable=False),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("number", "positions")),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("part", "fits", "status", "reason")),
        sa.Column("description", sa.Text()),
        *(sa.Column(name, sa.Double()) for name in _ADVISED.split()),
        sa.Column("is_insurance", sa.Boolean(), nullable=False),
        sa.Column("notes", sa.JSON(), nullable=False),
        sa.Column("curves", sa.JSON(none_as_null=True)),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "number", name=op.f("pk_stock_advice")),
    )
