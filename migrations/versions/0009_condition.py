"""Limits on readings, the cost of mending a defect, and what a plan makes of readings and inspections."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
JSON = sa.JSON(none_as_null=True)


def upgrade() -> None:
    op.create_table(
        "limits",
        sa.Column("id", SERIAL, nullable=False),
        *(sa.Column(name, sa.Text()) for name in ("class", "component", "measure")),
        *(sa.Column(name, sa.Double()) for name in ("failure_limit", "alarm_limit", "jump_percent", "run_in_days")),
        sa.Column("direction", sa.Text()),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("import_id", sa.Text()),
        sa.Column("corrected", JSON),
        sa.Column("external_id", sa.Text()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_limits")),
        sa.UniqueConstraint("key", name=op.f("uq_limits_key")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_limits_import_id", "limits", ["import_id"])
    given = sa.text("external_id IS NOT NULL")
    op.create_index(
        "ix_limits_external_id", "limits", ["external_id"], unique=True, sqlite_where=given, postgresql_where=given
    )
    op.add_column("costs", sa.Column("defect_cost", sa.Double()))
    op.add_column("plan_positions", sa.Column("by_condition", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("plan_positions", sa.Column("inspect_on", sa.Date()))
    op.add_column("plan_positions", sa.Column("alarm", sa.Text()))
    for name in ("remaining_days", "remaining_days_low", "remaining_days_high"):
        op.add_column("plan_positions", sa.Column(name, sa.Double()))
    for name in ("left_shape", "left_scale"):
        op.add_column("plan_models", sa.Column(name, sa.Double()))
    op.create_table(
        "plan_wear",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("forecasts", JSON, nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_plan_wear_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "rank", name=op.f("pk_plan_wear")),
    )
