"""Costs by size and attribute, expected lives, and each position's health, size and cost of renewal."""

import sqlalchemy as sa
from alembic import op

revision = "0023"
down_revision = "0022"


def upgrade() -> None:
    for name in ("preventive_cost_per_size", "expected_life_years"):
        op.add_column("costs", sa.Column(name, sa.Double()))
    for name in ("size_unit", "applies_to"):
        op.add_column("costs", sa.Column(name, sa.Text()))
    op.add_column("plan_positions", sa.Column("health", sa.Integer()))
    op.add_column("plan_positions", sa.Column("health_why", sa.Text()))
    for name in ("size", "preventive_cost"):
        op.add_column("plan_positions", sa.Column(name, sa.Double()))
