"""The steps of runs, with the rows that a plan's partitions write. A position's state is kept in its own row."""

import sqlalchemy as sa
from alembic import op

revision = "0032"
down_revision = "0031"

_TEXTS = "name site component why alarm system component_position health_why"
_NUMBERS = (
    "expected_failures failure_probability risk interval_days age_meter interval_meter remaining_days "
    "remaining_days_low remaining_days_high chance_system_stops redundancy_factor renewal_worth size preventive_cost"
)


def _table_of_a_step(name: str, keys: list[str], *columns: sa.Column) -> None:  # type: ignore[type-arg]
    op.create_table(
        name,
        sa.Column("step", sa.BigInteger(), nullable=False),
        *(sa.Column(key, sa.Integer(), nullable=False) for key in keys),
        *columns,
        sa.ForeignKeyConstraint(["step"], ["run_steps.id"], name=f"fk_{name}_step", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step", *keys, name=f"pk_{name}"),
    )


def upgrade() -> None:
    # A plan that was under way begins again, so its parts are of no use.
    op.drop_table("run_parts")
    op.execute("DELETE FROM runs WHERE parent_id IS NOT NULL")
    op.add_column("last_change", sa.Column("cost_changes", sa.BigInteger(), nullable=False, server_default="0"))
    op.add_column("plan_positions", sa.Column("state", sa.LargeBinary()))
    op.create_table(
        "run_steps",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("used_by", sa.BigInteger(), nullable=False),
        sa.Column("taken_by", sa.Text()),
        sa.Column("input", sa.LargeBinary()),
        sa.Column("result", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("id", name="pk_run_steps"),
        sa.UniqueConstraint("key", name="uq_run_steps_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_run_steps_used_by", "run_steps", ["used_by"])
    _table_of_a_step(
        "plan_extracts",
        [],
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )
    op.create_index("ix_plan_extracts_digest", "plan_extracts", ["digest"])
    _table_of_a_step(
        "plan_partition_groups",
        ["number"],
        sa.Column("plan", sa.Text(), nullable=False),
        sa.Column("detail", sa.JSON(), nullable=False),
        sa.Column("models", sa.JSON(), nullable=False),
    )
    _table_of_a_step(
        "plan_partition_positions",
        ["place"],
        sa.Column("group", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("criticality", "age_days")),
        *(sa.Column(name, sa.Double()) for name in _NUMBERS.split()),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("asset", "class", "action")),
        *(sa.Column(name, sa.Text()) for name in _TEXTS.split()),
        *(sa.Column(name, sa.Boolean(), nullable=False) for name in ("age_known", "rough")),
        sa.Column("by_condition", sa.Boolean(), nullable=False, server_default=sa.false()),
        *(sa.Column(name, sa.Date()) for name in ("due", "inspect_on")),
        *(sa.Column(name, sa.Integer()) for name in ("safety_severity", "environmental_severity", "health")),
        sa.Column("state", sa.LargeBinary()),
        sa.Column("wear", sa.JSON()),
    )
    _table_of_a_step(
        "plan_partition_tasks",
        ["place", "number"],
        sa.Column("work", sa.Text(), nullable=False),
        sa.Column("failure_mode", sa.Text()),
        *(sa.Column(name, sa.Double()) for name in ("interval_days", "interval_meter", "cost")),
        sa.Column("due", sa.Date()),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Trying to compress these would take longer than writing them.
        op.execute("ALTER TABLE run_steps ALTER input SET STORAGE EXTERNAL, ALTER result SET STORAGE EXTERNAL")
        op.execute("ALTER TABLE plan_extracts ALTER content SET STORAGE EXTERNAL")
