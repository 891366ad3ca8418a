"""The tasks of today's PM programme, and the PM that an order came from."""

import sqlalchemy as sa
from alembic import op

revision = "0018"
down_revision = "0017"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_TEXTS = "task operation asset class component description modes type trade limit_basis route status alias"
_NUMBERS = "interval_days interval_meter hours cost max_interval_days max_interval_meter tolerance_percent"


def upgrade() -> None:
    op.add_column("events", sa.Column("task", sa.Text()))
    op.create_table(
        "tasks",
        sa.Column("id", _SERIAL, nullable=False),
        *(sa.Column(name, sa.Text()) for name in _TEXTS.split()),
        *(sa.Column(name, sa.Double()) for name in _NUMBERS.split()),
        sa.Column("needs_stop", sa.Boolean()),
        sa.Column("last_done", sa.DateTime()),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("import_id", sa.Text()),
        sa.Column("corrected", sa.JSON(none_as_null=True)),
        sa.Column("external_id", sa.Text()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_tasks")),
        sa.UniqueConstraint("key", name=op.f("uq_tasks_key")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_tasks_asset", "tasks", ["asset"])
    op.create_index("ix_tasks_import_id", "tasks", ["import_id"])
    is_given = sa.text("external_id IS NOT NULL")
    op.create_index(
        "ix_tasks_external_id", "tasks", ["external_id"], unique=True, sqlite_where=is_given, postgresql_where=is_given
    )
