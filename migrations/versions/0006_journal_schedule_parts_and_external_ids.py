"""The audit log, the feed, kept answers, the schedule, parts of runs, external ids, and the lives of tokens."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_JSON = sa.JSON(none_as_null=True)
_RECORDS = ("assets", "events", "readings", "costs", "lifetimes")


def upgrade() -> None:
    op.create_table(
        "audit_log",
        sa.Column("id", _SERIAL, primary_key=True),
        _required("at", sa.DateTime()),
        *(_required(name, sa.Text()) for name in ("actor", "means", "action")),
        *(sa.Column(name, sa.Text()) for name in ("path", "address", "request_id")),
        _required("details", _JSON),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "kept_answers",
        *(sa.Column(name, sa.Text(), primary_key=True) for name in ("caller", "key")),
        _required("at", sa.DateTime()),
        _required("fingerprint", sa.Text()),
        sa.Column("answer", _JSON),
    )
    op.create_table(
        "plan_schedule",
        sa.Column("id", sa.Integer(), primary_key=True, autoincrement=False),
        _required("chosen", _JSON),
        sa.Column("next_at", sa.DateTime()),
    )
    op.create_table(
        "sign_in_failures",
        sa.Column("id", _SERIAL, primary_key=True),
        *(_required(name, sa.Text()) for name in ("name_hash", "address")),
        _required("at", sa.DateTime()),
    )
    op.create_table(
        "run_parts",
        sa.Column("run_id", sa.Text(), sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
        _required("content", sa.LargeBinary()),
    )
    op.add_column("runs", sa.Column("is_short", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.add_column("runs", sa.Column("request_id", sa.Text()))
    for table, name in (("tokens", "expires_at"), ("tokens", "last_used_at"), ("users", "last_signed_in_at")):
        op.add_column(table, sa.Column(name, sa.DateTime()))
    for table, name in (("runs", "parent_id"), *((each, "external_id") for each in _RECORDS)):
        op.add_column(table, sa.Column(name, sa.Text()))
        given = sa.text(f"{name} IS NOT NULL")
        op.create_index(
            f"ix_{table}_{name}", table, [name], unique=table != "runs", sqlite_where=given, postgresql_where=given
        )
    for table, *names in (
        ("audit_log", "actor"),
        ("kept_answers", "at"),
        ("sign_in_failures", "address"),
        ("sign_in_failures", "name_hash"),
        ("runs", "kind", "status", "number"),
    ):
        op.create_index(f"ix_{table}_{'_'.join(names)}", table, names)
    _start_the_feed()


def _required(name: str, type: sa.types.TypeEngine[Any]) -> sa.Column[Any]:
    return sa.Column(name, type, nullable=False)


def _start_the_feed() -> None:
    """It begins with all that is stored, so that reading it from the start gives a whole copy."""
    feed = op.create_table(
        "feed",
        sa.Column("number", _SERIAL, primary_key=True),
        _required("at", sa.DateTime()),
        *(_required(name, sa.Text()) for name in ("topic", "action")),
        *(_required(name, sa.BigInteger()) for name in ("first", "last")),
        sa.Column("known_by", _JSON),
        sqlite_autoincrement=True,
    )
    spans = {name: f"SELECT min(id), max(id) FROM {name}" for name in _RECORDS} | {
        "plans": "SELECT number, number FROM runs WHERE kind = 'plan' AND status = 'succeeded' ORDER BY number",
        "decisions": "SELECT min(id), max(id) FROM decisions",
    }
    added = {"at": datetime.now(UTC).replace(tzinfo=None), "action": "added"}
    for topic, query in spans.items():
        found = op.get_bind().execute(sa.text(query)).all()
        op.bulk_insert(feed, [added | {"topic": topic, "first": first, "last": last} for first, last in found if last])
