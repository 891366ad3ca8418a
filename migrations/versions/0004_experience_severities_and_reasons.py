"""What an engineer knows, severities, and each ranked position's reasons, range and place in the risk matrix."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for table in ("assets", "costs", "plan_positions"):
        for name in ("safety_severity", "environmental_severity"):
            op.add_column(table, sa.Column(name, sa.Integer()))
    for name in ("experience", "age_by"):
        op.add_column("costs", sa.Column(name, sa.Text()))
    op.add_column("plan_positions", sa.Column("why", sa.Text()))
    for name in ("likelihood", "consequence", "rank_best", "rank_worst"):
        op.add_column("plan_positions", sa.Column(name, sa.Integer()))
    for name in ("chance_in_top_tenth", "age_meter", "interval_meter"):
        op.add_column("plan_positions", sa.Column(name, sa.Double()))
