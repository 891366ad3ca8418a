"""What finds one asset among many: the spellings of the ids, and indexes."""

import sqlalchemy as sa
from alembic import op

from wearwise.fleet.asset_ids import bare_id

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    spellings = op.create_table(
        "asset_spellings",
        sa.Column("asset", sa.Text(), primary_key=True),
        sa.Column("bare", sa.Text(), nullable=False),
    )
    used = "SELECT asset FROM assets UNION SELECT asset FROM events UNION SELECT asset FROM readings"
    ids = op.get_bind().scalars(sa.text(used)).all()
    op.bulk_insert(spellings, [{"asset": each, "bare": bare[:100]} for each in ids if (bare := bare_id(each)) != each])
    op.create_index("ix_asset_spellings_bare", "asset_spellings", ["bare"])
    given = sa.text("parent IS NOT NULL")
    op.create_index("ix_assets_parent", "assets", ["parent"], sqlite_where=given, postgresql_where=given)
    op.drop_index("ix_plan_positions_asset_run_id", "plan_positions")
    op.create_index("ix_plan_positions_asset_run_id_rank", "plan_positions", ["asset", "run_id", "rank"])
