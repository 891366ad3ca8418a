"""A user's name keeps its letters as they were typed, and a ranked position has the worth of renewing it now."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("users", sa.Column("written_name", sa.Text()))
    op.add_column("plan_positions", sa.Column("renewal_worth", sa.Double()))
