"""GeoJSON for tests."""

import json


def point(longitude, latitude):
    return {"type": "Point", "coordinates": [longitude, latitude]}


def line(*points):
    return {"type": "LineString", "coordinates": points}


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})
