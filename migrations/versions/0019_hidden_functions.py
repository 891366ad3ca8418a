"""A hidden function's demands, the cost of a multiple failure and the tolerable risk, among a group's costs."""

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    for name in ("demands_per_year", "multiple_failure_cost", "tolerable_years"):
        op.add_column("costs", sa.Column(name, sa.Double()))
