"""Plans keep their failure models, due work has a row for each task, and decisions cover inspections."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

_LATEST_PLAN = "(SELECT id FROM runs WHERE kind = 'plan' AND status = 'succeeded' ORDER BY number DESC LIMIT 1)"

_RENEWALS = f"""
INSERT INTO due_tasks (run_id, rank, number, work, interval_days, interval_meter, due, cost, status, decision_id)
SELECT p.run_id, p.rank, 0, 'renew',
    CASE WHEN d.id IS NULL THEN p.interval_days ELSE w.interval_days END,
    CASE WHEN d.id IS NULL THEN p.interval_meter ELSE w.interval_meter END,
    CASE WHEN d.id IS NULL THEN p.due ELSE w.due END,
    m.preventive_cost,
    CASE d.verdict WHEN 'accept' THEN 'accepted' WHEN 'change' THEN 'changed' WHEN 'reject' THEN 'kept'
        ELSE 'proposed' END,
    d.id
FROM plan_positions p
LEFT JOIN decided_work w ON w.run_id = p.run_id AND w.rank = p.rank
LEFT JOIN decisions d ON d.id = w.decision_id
LEFT JOIN plan_models m ON m.run_id = p.run_id AND m.rank = p.rank
WHERE p.run_id = {_LATEST_PLAN} AND (d.id IS NOT NULL OR p.due IS NOT NULL)
"""

_INSPECTIONS = f"""
INSERT INTO due_tasks (run_id, rank, number, work, failure_mode, due, status)
SELECT run_id, rank, 1, 'inspect', CASE WHEN by_condition THEN 'wear' ELSE 'defects' END, inspect_on, 'proposed'
FROM plan_positions
WHERE run_id = {_LATEST_PLAN} AND inspect_on IS NOT NULL
"""


def upgrade() -> None:
    op.add_column("plan_groups", sa.Column("models", sa.JSON(none_as_null=True)))
    op.create_table(
        "plan_states",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_plan_states_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "rank", name=op.f("pk_plan_states")),
    )
    op.add_column("decisions", sa.Column("inspection_interval_days", sa.Double()))
    op.add_column("decisions", sa.Column("work", sa.Text(), nullable=False, server_default="renew"))
    op.add_column("decisions", sa.Column("carried_id", sa.BigInteger()))
    op.create_table(
        "due_tasks",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("work", sa.Text(), nullable=False),
        sa.Column("failure_mode", sa.Text()),
        sa.Column("interval_days", sa.Double()),
        sa.Column("interval_meter", sa.Double()),
        sa.Column("due", sa.Date()),
        sa.Column("cost", sa.Double()),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("decision_id", sa.BigInteger()),
        sa.ForeignKeyConstraint(["decision_id"], ["decisions.id"], name=op.f("fk_due_tasks_decision_id")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_due_tasks_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "rank", "number", name=op.f("pk_due_tasks")),
    )
    op.execute(_RENEWALS)
    op.execute(_INSPECTIONS)
    op.drop_table("decided_work")
