"""Indexes by which an import seeks the stored record that a row with no number may be."""

import sqlalchemy as sa
from alembic import op

revision = "0035"
down_revision = "0034"


def upgrade() -> None:
    where = sa.text("reference IS NULL")
    op.create_index("ix_events_unnumbered", "events", ["asset", "date"], sqlite_where=where, postgresql_where=where)
    where = sa.text("status = 'open' AND reference IS NULL")
    op.create_index("ix_events_open_unnumbered", "events", ["id"], sqlite_where=where, postgresql_where=where)
    op.drop_index("ix_readings_asset", "readings")
    op.create_index("ix_readings_asset_date", "readings", ["asset", "date"])
