"""Decisions, settings, and the models and forecast of a plan."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "preferences",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("chosen", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_preferences")),
    )
    op.create_table(
        "decisions",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("plan", sa.Text(), nullable=False),
        sa.Column("class", sa.Text(), nullable=False),
        sa.Column("component", sa.Text(), nullable=True),
        sa.Column("asset", sa.Text(), nullable=True),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("interval_days", sa.Double(), nullable=True),
        sa.Column("interval_meter", sa.Double(), nullable=True),
        sa.Column("due", sa.Date(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("decided_by", sa.Text(), nullable=False),
        sa.Column("decided_at", sa.DateTime(), nullable=False),
        sa.Column("evidence", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("review", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["plan"], ["runs.id"], name=op.f("fk_decisions_plan")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_decisions")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_decisions_asset", "decisions", ["asset"])
    op.create_table(
        "plan_forecasts",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("forecast", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_plan_forecasts_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", name=op.f("pk_plan_forecasts")),
    )
    op.create_table(
        "plan_models",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("age", sa.Double(), nullable=False),
        sa.Column("pace", sa.Double(), nullable=False),
        sa.Column("life_shape", sa.Double(), nullable=True),
        sa.Column("life_scale", sa.Double(), nullable=True),
        sa.Column("repair_shape", sa.Double(), nullable=True),
        sa.Column("repair_scale", sa.Double(), nullable=True),
        sa.Column("preventive_cost", sa.Double(), nullable=True),
        sa.Column("failure_cost", sa.Double(), nullable=True),
        sa.Column("repair_cost", sa.Double(), nullable=True),
        sa.Column("newest_scale", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_plan_models_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "rank", name=op.f("pk_plan_models")),
    )
    op.create_table(
        "decided_work",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("decision_id", sa.BigInteger(), nullable=False),
        sa.Column("interval_days", sa.Double(), nullable=True),
        sa.Column("interval_meter", sa.Double(), nullable=True),
        sa.Column("due", sa.Date(), nullable=True),
        sa.ForeignKeyConstraint(["decision_id"], ["decisions.id"], name=op.f("fk_decided_work_decision_id")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_decided_work_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "rank", name=op.f("pk_decided_work")),
    )
    op.add_column("plan_groups", sa.Column("doubts", sa.JSON(none_as_null=True)))
    op.create_index("ix_plan_positions_asset_run_id", "plan_positions", ["asset", "run_id"])
