"""GeoJSON: each feature is a row, with its properties as columns and its geometry as JSON in one more."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import ijson

from wearwise.ingest.formats.decoding import Text, WatchedBytes
from wearwise.ingest.limits import LONGEST_HEADING

FORMAT = "GeoJSON"
_IS_COLLECTION = re.compile(r'"type"\s*:\s*"FeatureCollection"|"features"\s*:\s*\[\s*\{\s*"(geometry|properties)"')
_OF_A_FEATURE = (r'"type"\s*:\s*"Feature"', r'"geometry"\s*:', r'"properties"\s*:')
_NAMES_AN_ID = re.compile(r"(id|no|nr|num|number|tag|^asset|^equipment)$", re.IGNORECASE)
_DEEPEST_PROPERTY = 3


def is_geojson(opening: str) -> bool:
    """Whether JSON that begins so is a FeatureCollection, or features one after another or in a list."""
    return bool(_IS_COLLECTION.search(opening)) or all(re.search(sign, opening) for sign in _OF_A_FEATURE)


def feature_fields(text: Text) -> Iterator[dict[str, Any]]:
    """Each feature's values by heading."""
    place = _place_of_features(text)
    id_heading = _id_heading(_features(text, place))
    for feature in _features(text, place):
        fields = _flattened(feature.get("properties"))
        if id_heading:
            fields[id_heading] = feature.get("id")
        if "geometry" in fields:
            fields["geometry (attribute)"] = fields["geometry"]
        geometry = feature.get("geometry")
        yield fields | {"geometry": geometry and json.dumps(geometry, default=float, separators=(",", ":"))}


def _place_of_features(text: Text) -> str:
    """As a prefix for ijson. It is "" for features that stand in no list."""
    source = WatchedBytes(text)
    for prefix, event, value in ijson.parse(ijson.from_iter(iter(source)), multiple_values=True):
        source.since_value = 0
        if event == "start_array" and prefix in ("", "features"):
            return f"{prefix}.item".lstrip(".")
        if (prefix, value) in (("type", "Feature"), ("", "geometry")):
            break
    return ""


def _features(text: Text, place: str) -> Iterator[dict[str, Any]]:
    source = WatchedBytes(text)
    for feature in ijson.items(ijson.from_iter(iter(source)), place, multiple_values=True):
        source.since_value = 0
        if isinstance(feature, dict):
            yield feature


def _id_heading(features: Iterable[dict[str, Any]]) -> str | None:
    """For the features' own ids. None where they have none, or a property repeats them.

    Beside a property that may be the asset's id they are often mere row numbers, and so are not headed "id".
    """
    has_other_id = False
    repeating: set[str] | None = None
    for feature in features:
        if feature.get("id") is None:
            continue
        properties = _flattened(feature.get("properties"))
        has_other_id = has_other_id or any(map(_NAMES_AN_ID.search, properties))
        same = {name for name, value in properties.items() if str(value) == str(feature["id"])}
        repeating = same if repeating is None else repeating & same
    if repeating is None or any(map(_NAMES_AN_ID.search, repeating)):
        return None
    return "feature id" if has_other_id else "id"


def _flattened(properties: object, depth: int = 1) -> dict[str, Any]:
    """With nested properties under dotted names. Lists are left out."""
    fields: dict[str, Any] = {}
    for name, value in properties.items() if isinstance(properties, dict) else ():
        if isinstance(value, dict) and depth < _DEEPEST_PROPERTY:
            fields |= {f"{name[:LONGEST_HEADING]}.{inner}": own for inner, own in _flattened(value, depth + 1).items()}
        elif not isinstance(value, dict | list):
            fields[name] = value
    return fields
