"""A register's coordinates and geometries. One that cannot be meant is left out with a warning, and its asset kept."""

import re
from array import array
from collections import defaultdict

import numpy as np

from wearwise.common.wording import counted, some
from wearwise.domain.fields import LONGEST_TEXT, Column
from wearwise.domain.geometry import DECIMALS, Point, as_wkt, check_point, is_geometry, is_point, read_geometry
from wearwise.domain.records import AssetPlace
from wearwise.ingest.cells import BLANK_MARKERS
from wearwise.ingest.formats import geojson
from wearwise.ingest.numbers import number_meanings
from wearwise.ingest.shapes.base import Record, Shape

_AMOUNT = r"\d+(?:[.,]\d*)?(?:e[-+]?\d+)?"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+]?)({_AMOUNT}) ?[°º]?(?: ?(?<=[°º ])({_AMOUNT}) ?['′’]?(?: ?(?<=['′’ ])({_AMOUNT}) ?[\"″”']*)?)?"  # noqa: RUF001
    r" ?([NSEW]?)",
    re.IGNORECASE,
)
_LONGEST_ANGLE = 50
_SIDES = {"latitude": "NS", "longitude": "EW"}
_KM_IN_A_DEGREE = 111.2
_STRAY_KM, _STRAY_FACTOR = 200, 10
_SWAPPED_INTO = {
    "the Indian Ocean": ((51.5, 72), (-11, 16)),
    "the Arctic": ((-180, 180), (72, 90)),
    "the South Atlantic": ((-40, 10), (-60, -39)),
}
"""Where much of Europe, India and South America land when swapped: spans of longitude and latitude."""


def read_angle(text: str, name: str) -> float:
    """A latitude or a longitude: 43.17, 43,17, 80.27 W or 43°10'02"N. Raises `ValueError` with the cause.

    The file's decimal mark has no say, since degrees have no thousands.
    """
    match = _ANGLE.fullmatch(text.replace("\u2212", "-")) if len(text) <= _LONGEST_ANGLE else None
    if not match and (meanings := number_meanings(text)):
        return min(meanings.values(), key=abs)
    if not match:
        raise ValueError("is not in degrees, as 43.1672, -80.2756 is")
    degrees, minutes, seconds = (float((amount or "0").replace(",", ".")) for amount in match.group(3, 4, 5))
    side = (match[1] or match[6]).upper()
    if side not in _SIDES[name]:
        raise ValueError("has its points of the compass the wrong way round: the columns seem to be swapped")
    if max(minutes, seconds) > 60:
        raise ValueError("is not in degrees, as 43.1672, -80.2756 is")
    angle = degrees + minutes / 60 + seconds / 3600
    return -angle if match[2] == "-" or side in ("S", "W") else angle


class Places:
    """Turns each row's cells into a point or a line, and watches where the file's places lie."""

    def __init__(self, shape: Shape, *, format: str) -> None:
        self._layout = layout = shape.layout
        self._names = [name for name in AssetPlace._fields if name in shape.sources]
        for name in self._names:
            as_written = Column("text", "", name=name)
            shape.add_source(name, layout.positions.get(name), column=as_written, default=layout.defaults.get(name))
        self._is_geojson = format == geojson.FORMAT
        self._unusable: dict[str, list[str]] = defaultdict(list)
        self._examples: dict[str, str] = {}
        self._assets: list[str] = []
        self._points = array("d")

    def apply(self, values: Record) -> None:
        """Replaces the texts of a row's place by what is to be stored. What is left out changes nothing stored."""
        texts = {name: values.pop(name) or "" for name in self._names}
        texts = {name: "" if text.casefold() in BLANK_MARKERS else text for name, text in texts.items()}
        geometry = texts.pop("geometry", None)
        point = None
        if texts:
            try:
                point = self._take_coordinates(values, texts)
            except ValueError as error:
                self._note_unusable(values, ", ".join(texts.values()), str(error))
        if geometry and not (self._is_geojson or is_geometry(geometry)):
            values.setdefault("attributes", {})[self._layout.columns.get("geometry", "geometry")] = geometry
        elif geometry:
            try:
                point = self._take_geometry(values, geometry) or point
            except ValueError as error:
                self._note_unusable(values, geometry, str(error))
        elif geometry is not None and not self._is_geojson:
            values["geometry"] = None
        if point:
            self._assets.append(str(values["asset"]))
            self._points.extend(point)

    def notes(self) -> list[str]:
        """Where the places lie, so that a slip that no rule can see is seen by their owner."""
        if not self._assets:
            return []
        (west, south), (east, north) = np.quantile(np.reshape(self._points, (-1, 2)), [0, 1], axis=0)
        ends = " to ".join(dict.fromkeys([_in_words((west, south)), _in_words((east, north))]))
        return [f"With a place on the map: {counted(len(self._assets), 'asset')}, at {ends}."]

    def warnings(self) -> list[str]:
        """Of the places that were left out, and of those that are stored but doubtful."""
        warnings = [
            f'The place of {counted(len(assets), "asset")} is left out ({some(assets)}): "{self._examples[cause]}" '
            f"{cause}."
            for cause, assets in self._unusable.items()
        ]
        if 0 < len(self._assets) < sum(len(own) for cause, own in self._unusable.items() if "0, 0" not in cause):
            warnings.append("The file's other places may have the same fault. Check them on the map.")
        if not self._assets:
            return warnings
        points = np.reshape(self._points, (-1, 2))
        longitude, latitude = middle = np.quantile(points, 0.5, axis=0, method="lower")
        for region, ((west, east), (south, north)) in _SWAPPED_INTO.items():
            if west <= longitude <= east and south <= latitude <= north:
                warnings.append(
                    f"The places lie around {_in_words((longitude, latitude))}, in {region}. Check that latitude and "
                    "longitude are not swapped."
                )
        km = _KM_IN_A_DEGREE * np.hypot(*((points - middle + 180) % 360 - 180).T)
        usual = np.quantile(km, 0.75, method="lower")
        if strays := [self._assets[at] for at in np.flatnonzero(km > max(_STRAY_KM, _STRAY_FACTOR * usual))]:
            warnings.append(
                f"Far from all the others: {counted(len(strays), 'asset')} ({some(strays)}). Check for a lost minus "
                "sign, or swapped coordinates."
            )
        return warnings

    @staticmethod
    def _take_coordinates(values: Record, texts: dict[str, str]) -> Point | None:
        if not any(texts.values()):
            values |= dict.fromkeys(_SIDES) if len(texts) == len(_SIDES) else {}
            return None
        if not all(map(texts.get, _SIDES)):
            raise ValueError("lacks its latitude or its longitude")
        point = read_angle(texts["longitude"], "longitude"), read_angle(texts["latitude"], "latitude")
        check_point(point)
        values |= _columns_of(point)
        return point

    @staticmethod
    def _take_geometry(values: Record, text: str) -> Point | None:
        if not (paths := read_geometry(text)):
            return None
        if is_point(paths):
            values |= _columns_of(paths[0][0]) | {"geometry": None}
        elif len(wkt := as_wkt(paths)) > LONGEST_TEXT:
            raise ValueError("has too many points: simplify it to 5,000 or fewer")
        else:
            values["geometry"] = wkt
        return paths[0][0]

    def _note_unusable(self, values: Record, text: str, cause: str) -> None:
        self._unusable[cause].append(str(values["asset"]))
        self._examples.setdefault(cause, text if len(text) <= 70 else f"{text[:70]}…")


def _columns_of(point: Point) -> Record:
    return {"longitude": round(point[0], DECIMALS), "latitude": round(point[1], DECIMALS)}


def _in_words(point: Point) -> str:
    longitude, latitude = point
    return f"{abs(latitude):.2f}°{'S' if latitude < 0 else 'N'} {abs(longitude):.2f}°{'W' if longitude < 0 else 'E'}"
