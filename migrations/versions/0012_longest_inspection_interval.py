"""A group's longest inspection interval, among its costs."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("costs", sa.Column("max_inspection_interval_days", sa.Double()))
