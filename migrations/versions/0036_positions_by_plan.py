"""The index of assets in plans goes by plan first."""

from alembic import op

revision = "0036"
down_revision = "0035"


def upgrade() -> None:
    op.drop_index("ix_plan_positions_asset_run_id_rank", "plan_positions")
    op.create_index("ix_plan_positions_run_id_asset_rank", "plan_positions", ["run_id", "asset", "rank"])
