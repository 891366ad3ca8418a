"""A method's run keeps the unit and the caveats of the stored fits that its input was filled from."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.add_column("runs", sa.Column("basis", sa.JSON(none_as_null=True)))
