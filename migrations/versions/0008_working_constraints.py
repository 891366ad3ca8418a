"""A group's working constraint, among its costs."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("costs", sa.Column("working_constraint", sa.Text()))
    op.add_column("costs", sa.Column("visit_interval_days", sa.Double()))
    op.add_column("costs", sa.Column("visit_date", sa.DateTime()))
    op.add_column("costs", sa.Column("setup_cost", sa.Double()))
