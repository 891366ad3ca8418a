"""The map as a GeoJSON file."""

import json
from typing import IO, Any

from sqlalchemy.orm import Session

from wearwise.common.collector import collecting_seldom
from wearwise.domain.geometry import as_geojson
from wearwise.domain.place_headings import MAP_FIGURES
from wearwise.features.maps.colours import Figures, Painter
from wearwise.features.maps.places import Selection, placed_assets

_UNRANKED = Figures(None, None, None)


@collecting_seldom()
def write_geojson(session: Session, selection: Selection, painter: Painter | None, file: IO[bytes]) -> None:
    """Writes a FeatureCollection of the assets that have a place. With a `painter`, they carry the plans' figures."""
    labels = {asset: band.label for band in painter.colours().bands for asset in band.assets} if painter else {}
    file.write(b'{"type": "FeatureCollection", "features": [')
    for number, (row, paths) in enumerate(placed_assets(session, selection)):
        properties = {"asset": row.asset, "name": row.name, "class": row.asset_class, "size": row.size}
        if painter:
            properties |= _figures_of(row.asset, labels[row.asset], painter)
        feature = {"type": "Feature", "id": row.asset, "properties": properties, "geometry": as_geojson(paths)}
        file.write(f"{',' if number else ''}\n{json.dumps(feature, ensure_ascii=False)}".encode())
    file.write(b"\n]}\n")


def _figures_of(asset: str, label: str, painter: Painter) -> dict[str, Any]:
    risk, failures, _ = painter.figures.get(asset, _UNRANKED)
    job = painter.work.get(asset)
    work = (painter.periods[job.period - 1], job.treatment, job.project) if job else (None, None, None)
    return dict(zip(MAP_FIGURES, (label, risk, failures, painter.health.get(asset), *work), strict=True))
