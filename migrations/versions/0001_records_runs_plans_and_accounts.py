"""Records, runs, plans and accounts."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
JSON = sa.JSON(none_as_null=True)


def upgrade() -> None:
    op.create_table(
        "assets",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("asset", sa.Text(), nullable=False),
        sa.Column("class", sa.Text()),
        sa.Column("installed", sa.DateTime()),
        sa.Column("retired", sa.DateTime()),
        sa.Column("name", sa.Text()),
        sa.Column("site", sa.Text()),
        sa.Column("parent", sa.Text()),
        sa.Column("size", sa.Double()),
        sa.Column("criticality", sa.Double()),
        sa.Column("attributes", JSON, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("import_id", sa.Text()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_assets")),
        sa.UniqueConstraint("asset", name=op.f("uq_assets_asset")),
        sa.UniqueConstraint("key", name=op.f("uq_assets_key")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_assets_import_id", "assets", ["import_id"])

    op.create_table(
        "costs",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("class", sa.Text(), nullable=False),
        sa.Column("component", sa.Text()),
        sa.Column("preventive_cost", sa.Double()),
        sa.Column("failure_cost", sa.Double()),
        sa.Column("repair_cost", sa.Double()),
        sa.Column("inspection_cost", sa.Double()),
        sa.Column("downtime_cost_per_hour", sa.Double()),
        sa.Column("current_interval_days", sa.Double()),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("import_id", sa.Text()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_costs")),
        sa.UniqueConstraint("key", name=op.f("uq_costs_key")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_costs_import_id", "costs", ["import_id"])

    op.create_table(
        "events",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("asset", sa.Text(), nullable=False),
        sa.Column("date", sa.DateTime(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("component", sa.Text()),
        sa.Column("mode", sa.Text()),
        sa.Column("cost", sa.Double()),
        sa.Column("downtime_hours", sa.Double()),
        sa.Column("meter", sa.Double()),
        sa.Column("finding", sa.Text()),
        sa.Column("reference", sa.Text()),
        sa.Column("description", sa.Text()),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("import_id", sa.Text()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_events")),
        sa.UniqueConstraint("key", name=op.f("uq_events_key")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_events_asset", "events", ["asset"])
    op.create_index("ix_events_import_id", "events", ["import_id"])

    op.create_table(
        "links",
        sa.Column("secret_hash", sa.Text(), nullable=False),
        sa.Column("purpose", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("secret_hash", name=op.f("pk_links")),
    )
    op.create_table(
        "readings",
        sa.Column("id", SERIAL, nullable=False),
        sa.Column("asset", sa.Text(), nullable=False),
        sa.Column("date", sa.DateTime(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("measure", sa.Text()),
        sa.Column("component", sa.Text()),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("import_id", sa.Text()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_readings")),
        sa.UniqueConstraint("key", name=op.f("uq_readings_key")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_readings_asset", "readings", ["asset"])
    op.create_index("ix_readings_import_id", "readings", ["import_id"])

    op.create_table(
        "runs",
        sa.Column("number", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("method", sa.Text()),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("progress", sa.Double(), nullable=False),
        sa.Column("input", JSON, nullable=False),
        sa.Column("result", JSON),
        sa.Column("error", JSON),
        sa.Column("charts", JSON),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("seed", sa.Integer(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("attempt_token", sa.Text()),
        sa.Column("lease_until", sa.DateTime()),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("started_at", sa.DateTime()),
        sa.Column("finished_at", sa.DateTime()),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_runs")),
        sa.UniqueConstraint("id", name=op.f("uq_runs_id")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_runs_status", "runs", ["status"])

    op.create_table(
        "tokens",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("secret_hash", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_tokens")),
        sa.UniqueConstraint("secret_hash", name=op.f("uq_tokens_secret_hash")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "users",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("password_hash", sa.Text()),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_users")),
        sa.UniqueConstraint("name", name=op.f("uq_users_name")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "browser_sessions",
        sa.Column("secret_hash", sa.Text(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["user_id"], ["users.id"], name=op.f("fk_browser_sessions_user_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("secret_hash", name=op.f("pk_browser_sessions")),
    )
    op.create_index("ix_browser_sessions_user_id", "browser_sessions", ["user_id"])

    op.create_table(
        "plan_groups",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("detail", JSON, nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_plan_groups_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "number", name=op.f("pk_plan_groups")),
    )
    op.create_table(
        "plan_positions",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("asset", sa.Text(), nullable=False),
        sa.Column("name", sa.Text()),
        sa.Column("site", sa.Text()),
        sa.Column("class", sa.Text(), nullable=False),
        sa.Column("component", sa.Text()),
        sa.Column("group", sa.Integer(), nullable=False),
        sa.Column("criticality", sa.Double(), nullable=False),
        sa.Column("age_days", sa.Double(), nullable=False),
        sa.Column("age_known", sa.Boolean(), nullable=False),
        sa.Column("expected_failures", sa.Double()),
        sa.Column("failure_probability", sa.Double()),
        sa.Column("risk", sa.Double()),
        sa.Column("rough", sa.Boolean(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("interval_days", sa.Double()),
        sa.Column("due", sa.Date()),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_plan_positions_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", "rank", name=op.f("pk_plan_positions")),
    )
    op.create_index("ix_plan_positions_run_id_group_rank", "plan_positions", ["run_id", "group", "rank"])

    op.create_table(
        "uploads",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.Column("removed_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_uploads_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", name=op.f("pk_uploads")),
    )
