"""Where assets are, and the map's tile server. Coordinates that were kept as attributes move to their own columns."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0024"
down_revision = "0023"

_HEADINGS = {"latitude": ("latitude", "lat"), "longitude": ("longitude", "lon", "long", "lng")}


def upgrade() -> None:
    for name in _HEADINGS:
        op.add_column("assets", sa.Column(name, sa.Double()))
    op.add_column("assets", sa.Column("geometry", sa.Text()))
    op.create_table(
        "tile_server",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("attribution", sa.Text(), nullable=False),
        sa.Column("max_zoom", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    assets = sa.table("assets", sa.column("id"), sa.column("attributes", sa.JSON), *map(sa.column, _HEADINGS))
    stored = op.get_bind().execute(sa.select(assets.c.id, assets.c.attributes)).all()
    _update(assets, [{"row": id} | moved for id, attributes in stored if (moved := _moved(attributes))])
    # Undoing an import replays what the others said, and restoring an asset brings back its copy.
    for table_name, column in (("record_sources", "said"), ("deleted_records", "record")):
        table = sa.table(table_name, sa.column("id"), sa.column("kind"), sa.column(column, sa.JSON))
        copies = op.get_bind().execute(sa.select(table.c.id, table.c[column]).where(table.c.kind == "assets")).all()
        moves = ((id, values, _moved(values.get("attributes"))) for id, values in copies)
        _update(table, [{"row": id, column: values | moved} for id, values, moved in moves if moved])


def _update(table: sa.TableClause, rows: list[dict[str, Any]]) -> None:
    if rows:
        op.get_bind().execute(table.update().where(table.c.id == sa.bindparam("row")), rows)


def _moved(attributes: dict[str, str] | None) -> dict[str, Any] | None:
    """The coordinates, with the attributes that are left. None unless these hold a likely place in degrees."""
    left = dict(attributes or {})
    point = {}
    for name, headings in _HEADINGS.items():
        heading = next((heading for heading in left if heading.strip().casefold() in headings), "")
        try:
            point[name] = round(float(left.pop(heading).replace(",", ".")), 7)
        except (KeyError, ValueError):
            return None
    is_likely = -60 <= point["latitude"] <= 85 and abs(point["longitude"]) <= 180 and any(point.values())
    return point | {"attributes": left} if is_likely else None
