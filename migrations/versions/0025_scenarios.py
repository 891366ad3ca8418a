"""Saved scenarios, and the approved one's jobs in decisions and due work."""

import sqlalchemy as sa
from alembic import op

revision = "0025"
down_revision = "0024"


def upgrade() -> None:
    op.create_table(
        "scenarios",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Text(), sa.ForeignKey("runs.id"), nullable=False, index=True),
        sa.Column("plan", sa.Text(), sa.ForeignKey("runs.id"), nullable=False),
        sa.Column("as_of", sa.Date(), nullable=False),
        sa.Column("periods", sa.Integer(), nullable=False),
        sa.Column("period_days", sa.Double(), nullable=False),
        sa.Column("spend", sa.Double(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("saved_by", sa.Text(), nullable=False),
        sa.Column("saved_at", sa.DateTime(), nullable=False),
        sa.Column("approved_by", sa.Text()),
        sa.Column("approved_at", sa.DateTime()),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "scenario_jobs",
        sa.Column("decision_id", sa.BigInteger(), sa.ForeignKey("decisions.id"), primary_key=True),
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("asset", sa.Text(), nullable=False),
        sa.Column("component_position", sa.Text(), nullable=False),
        sa.Column("unit_since", sa.Double(), nullable=False),
        sa.Column("advised_day", sa.Double()),
        sa.Column("treatment", sa.Text()),
        sa.Column("replaces", sa.Boolean()),
        sa.Column("project", sa.Text()),
        *(sa.Column(name, sa.Double()) for name in ("cost", "first_day", "last_day")),
    )
    op.add_column("decisions", sa.Column("scenario", sa.Integer()))
    op.add_column("due_tasks", sa.Column("treatment", sa.Text()))
    op.add_column("due_tasks", sa.Column("replaces", sa.Boolean()))
    op.add_column("due_tasks", sa.Column("project", sa.Text()))
    op.add_column("due_tasks", sa.Column("due_by", sa.Date()))
