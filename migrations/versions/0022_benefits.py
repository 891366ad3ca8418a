"""The baselines of approved programmes, and what their tracking has found."""

import sqlalchemy as sa
from alembic import op

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    op.create_table(
        "benefits",
        sa.Column("programme", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("start", sa.Date(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("changes", sa.Integer(), nullable=False),
        sa.Column("baseline", sa.Text(), nullable=False),
        sa.Column("verdict", sa.Text()),
        sa.Column("saving", sa.Double()),
        sa.Column("followed_to", sa.Date()),
        sa.Column("summary", sa.JSON(none_as_null=True)),
        sa.Column("records_version", sa.BigInteger()),
        sa.Column("approvals", sa.Integer()),
        sa.ForeignKeyConstraint(["programme"], ["runs.id"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("programme"),
        sa.UniqueConstraint("number"),
    )
    op.create_table(
        "benefit_groups",
        sa.Column("programme", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("benefit", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(["programme"], ["benefits.programme"], ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("programme", "number"),
    )
