"""Webhooks, e-mail and calendar addresses."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.sql.schema import SchemaItem

revision = "0028"
down_revision = "0027"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _owned() -> list[SchemaItem]:
    return [
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("user_id", sa.Integer(), sa.ForeignKey("users.id", ondelete="CASCADE")),
        sa.Column("token_id", sa.Integer(), sa.ForeignKey("tokens.id", ondelete="CASCADE")),
        sa.Column("branch", sa.Text()),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
    ]


def upgrade() -> None:
    op.create_table(
        "recipients",
        *_owned(),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("channel", "address")),
        *(sa.Column(name, sa.JSON(), nullable=False) for name in ("events", "options")),
        sa.Column("enabled", sa.Boolean(), nullable=False),
        sa.Column("since", sa.BigInteger(), nullable=False),
        *(sa.Column(name, sa.Text()) for name in ("code_hash", "last_failure")),
        *(sa.Column(name, sa.DateTime()) for name in ("next_digest_at", "paused_until")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "deliveries",
        sa.Column("id", _SERIAL, primary_key=True),
        sa.Column("recipient_id", sa.Integer(), sa.ForeignKey("recipients.id", ondelete="CASCADE"), nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("message_id", "type", "status")),
        sa.Column("payload", sa.JSON(), nullable=False),
        *(sa.Column(name, sa.DateTime(), nullable=False) for name in ("created_at", "queued_at")),
        sa.Column("attempts", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.DateTime()) for name in ("next_attempt_at", "last_attempt_at")),
        sa.Column("outcome", sa.Text()),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_deliveries_recipient_id", "deliveries", ["recipient_id"])
    op.create_index("ix_deliveries_status_next_attempt_at", "deliveries", ["status", "next_attempt_at"])
    op.create_table(
        "notification_bookmark",
        sa.Column("id", sa.Integer(), primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.BigInteger(), nullable=False) for name in ("number", "alarms_number")),
        sa.Column("day", sa.Date()),
    )
    op.create_table(
        "announced_tasks", sa.Column("uid", sa.Text(), primary_key=True), sa.Column("due", sa.Date(), nullable=False)
    )
    op.create_table(
        "standing_alarms",
        sa.Column("key", sa.Text(), primary_key=True),
        sa.Column("asset", sa.Text(), nullable=False),
        sa.Column("gravest", sa.Integer(), nullable=False),
        sa.Column("alarm", sa.JSON(), nullable=False),
    )
    op.create_table(
        "calendar_addresses",
        *_owned(),
        sa.Column("secret_hash", sa.Text(), nullable=False),
        sa.Column("decided_only", sa.Boolean(), nullable=False),
        sa.UniqueConstraint("secret_hash", name=op.f("uq_calendar_addresses_secret_hash")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "event_revisions",
        sa.Column("uid", sa.Text(), primary_key=True),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("sequence", sa.Integer(), nullable=False),
        sa.Column("revised_at", sa.DateTime(), nullable=False),
    )
