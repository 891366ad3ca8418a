"""The hours that an asset is scheduled to run, for its availability."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.add_column("assets", sa.Column("scheduled_hours_per_week", sa.Double()))
