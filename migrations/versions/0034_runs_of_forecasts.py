"""The simulated runs behind a large plan's forecast."""

import sqlalchemy as sa
from alembic import op

revision = "0034"
down_revision = "0033"


def upgrade() -> None:
    op.add_column("plan_forecasts", sa.Column("runs", sa.LargeBinary()))
