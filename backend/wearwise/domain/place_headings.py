"""The headings of the columns that say where an asset is. They are compared in lower case, by letters and digits."""

from collections.abc import Collection

_BEFORE, _AFTER = ("", "gps", "geo", "asset", "wgs84"), ("", "dd", "deg", "degrees", "decimal", "wgs84")


def _forms(*words: str) -> tuple[str, ...]:
    return tuple(f"{before}{word}{after}" for before in _BEFORE for word in words for after in _AFTER)


LATITUDE = _forms("latitude", "lat", "latitudey", "breitengrad")
LONGITUDE = _forms("longitude", "lon", "long", "lng", "longitudex", "laengengrad", "längengrad")
GEOMETRY = ("geometry", "wkt", "geom", "thegeom", "wktgeom", "geometrywkt")
EASTING = ("x", "pointx", "xcoord", "xcoordinate", "coordx", "gpsx", "easting", "utmx", "utmeasting")
NORTHING = ("y", "pointy", "ycoord", "ycoordinate", "coordy", "gpsy", "northing", "utmy", "utmnorthing")
"""These two may be degrees, or metres on some grid."""

MAP_FIGURES = ("map_legend", "risk", "expected_failures", "health", "year_of_work", "treatment", "project")
"""What the map's export adds to an asset. They come from a plan, and must not come back as attributes for the next."""


def coordinates_among(headings: Collection[str]) -> set[str]:
    """Those of these headings that are a pair of coordinates, in degrees or on a grid."""
    plain = {
        heading: "".join(filter(str.isalnum, heading.casefold())).removesuffix("attribute") for heading in headings
    }
    coordinates: set[str] = set()
    for pair in ((LATITUDE, LONGITUDE), (EASTING, NORTHING)):
        sides = [{heading for heading in headings if plain[heading] in names} for names in pair]
        if all(sides):
            coordinates.update(*sides)
    return coordinates
