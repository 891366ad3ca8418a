"""Systems of assets, and what a plan makes of their redundancy."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "systems",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("structure", sa.JSON(none_as_null=True), nullable=False),
        *(
            sa.Column(name, sa.Double(), nullable=False)
            for name in ("outage_share", "restore_days", "takeover_failure_chance")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_systems")),
        sa.UniqueConstraint("name", name=op.f("uq_systems_name")),
        sqlite_autoincrement=True,
    )
    op.add_column("plan_positions", sa.Column("system", sa.Text()))
    for name in ("chance_system_stops", "redundancy_factor"):
        op.add_column("plan_positions", sa.Column(name, sa.Double()))
