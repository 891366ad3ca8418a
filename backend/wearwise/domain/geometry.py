"""Where an asset is: a point or some lines, in degrees of WGS 84. Lines are stored as well-known text (WKT)."""

import json
import math
import re
from itertools import pairwise
from typing import Any

Point = tuple[float, float]
"""Longitude, then latitude, as in GeoJSON."""
Paths = list[list[Point]]
"""A place: one path of one point, or else a path for each line."""

DECIMALS = 7
"""Of a degree: about a centimetre."""
SOUTHMOST, NORTHMOST = -60, 85
"""Beyond these lie Antarctica and the polar sea, where a place is far likelier to be swapped than true."""
_EQUATOR_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014
_DEPTHS = {"POINT": 0, "MULTIPOINT": 1, "LINESTRING": 1, "MULTILINESTRING": 2, "POLYGON": 2, "MULTIPOLYGON": 3}
_WKT = re.compile(r"(?:SRID=\d+;)?([A-Z]+?) ?(?:ZM|Z|M)? ?(\(.*|EMPTY)", re.IGNORECASE | re.DOTALL)
_RUN_OF_POINTS = re.compile(r"\(([^()]*)\)")
_UNREADABLE = "is no point, line or polygon in WKT or GeoJSON"


def is_geometry(text: str) -> bool:
    """Whether a text is meant as WKT or GeoJSON. A column headed "geometry" may also say "round" or "box"."""
    return bool(re.match(r"\{|(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYC\w+)[ ZM]*(\(|EMPTY)", text, re.I))


def read_geometry(text: str) -> Paths:
    """The place in a WKT or GeoJSON geometry, which is [] for an empty one. A polygon or several points give a point.

    Raises `ValueError` with the cause, worded to follow the text.
    """
    try:
        kind, paths = _from_geojson(json.loads(text)) if text.startswith("{") else _from_wkt(text)
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
        raise ValueError(_UNREADABLE) from None
    paths = [path for path in paths if path]
    for path in paths:
        for point in path:
            check_point(point)
    if not paths:
        return []
    if kind.endswith("POLYGON"):
        return [[max(map(_area_and_centroid, paths))[1]]]
    if kind.endswith("POINT"):
        return [paths[0][:1]]
    return [path for path in paths if len(set(path)) > 1] or [paths[0][:1]]


def check_point(point: Point) -> None:
    """Raises `ValueError` for a point that cannot be meant, with the cause worded to follow it."""
    longitude, latitude = point
    if not (abs(longitude) <= 180 and abs(latitude) <= 180):
        raise ValueError("is not in degrees: if it is projected, export it as WGS 84 (EPSG:4326)")
    if not SOUTHMOST <= latitude <= NORTHMOST:
        raise ValueError("lies in Antarctica or past a pole: latitude and longitude seem to be swapped")
    if longitude == latitude == 0:
        raise ValueError("is 0, 0, which stands for no place")


def as_wkt(paths: Paths) -> str:
    """Some lines as a LINESTRING or a MULTILINESTRING."""
    lines = [f"({', '.join(f'{_degrees(x)} {_degrees(y)}' for x, y in path)})" for path in paths]
    return f"LINESTRING {lines[0]}" if len(lines) == 1 else f"MULTILINESTRING ({', '.join(lines)})"


def as_geojson(paths: Paths) -> dict[str, Any]:
    """A place as a Point, a LineString or a MultiLineString."""
    if is_point(paths):
        return {"type": "Point", "coordinates": paths[0][0]}
    if len(paths) == 1:
        return {"type": "LineString", "coordinates": paths[0]}
    return {"type": "MultiLineString", "coordinates": paths}


def is_point(paths: Paths) -> bool:
    """Whether a place is a point, and not lines."""
    return len(paths[0]) == 1


def length_of(paths: Paths) -> float:
    """In metres. Each stretch is measured by the ellipsoid's radii of curvature at its middle."""
    metres = 0.0
    for path in paths:
        for (x1, y1), (x2, y2) in pairwise(path):
            latitude = math.radians(y1 + y2) / 2
            flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
            radius = _EQUATOR_RADIUS / math.sqrt(flattening)
            east = math.radians(math.remainder(x2 - x1, 360)) * radius * math.cos(latitude)
            north = math.radians(y2 - y1) * radius * (1 - _ECCENTRICITY_SQUARED) / flattening
            metres += math.hypot(east, north)
    return metres


def _degrees(value: float) -> str:
    return f"{value:.{DECIMALS}f}".rstrip("0").removesuffix(".")


def _from_wkt(text: str) -> tuple[str, Paths]:
    match = _WKT.fullmatch(text)
    if not match or match[1].upper() not in _DEPTHS or text.count("(") != text.count(")"):
        raise ValueError
    runs = ([point.split() for point in run.split(",")] for run in _RUN_OF_POINTS.findall(match[2]))
    return match[1].upper(), [[_point(numbers) for numbers in run] for run in runs]


def _from_geojson(geometry: dict[str, Any]) -> tuple[str, Paths]:
    kind, runs = str(geometry["type"]).upper(), geometry["coordinates"] or []
    if _DEPTHS[kind] == 3:
        runs = [ring for polygon in runs for ring in polygon]
    for _ in range(2 - _DEPTHS[kind] if runs else 0):
        runs = [runs]
    return kind, [[_point(numbers) for numbers in run] for run in runs]


def _point(numbers: list[Any]) -> Point:
    """A height and a measure may follow the two coordinates."""
    if not isinstance(numbers, list) or len(numbers) > 4:
        raise ValueError
    return float(numbers[0]), float(numbers[1])


def _area_and_centroid(ring: list[Point]) -> tuple[float, Point]:
    """By the shoelace formula, about the ring's first corner so that a small one keeps its digits."""
    x0, y0 = ring[0]
    area = moment_x = moment_y = 0.0
    for (x1, y1), (x2, y2) in pairwise((x - x0, y - y0) for x, y in ring):
        triangle = (x1 * y2 - x2 * y1) / 2
        area += triangle
        moment_x += triangle * (x1 + x2) / 3
        moment_y += triangle * (y1 + y2) / 3
    xs, ys = zip(*ring, strict=True)
    x, y = (x0 + moment_x / area, y0 + moment_y / area) if area else ring[0]
    # A ring that crosses itself can put its centroid anywhere.
    return abs(area), (x, y) if min(xs) <= x <= max(xs) and min(ys) <= y <= max(ys) else ring[0]
