"""The demo's generated water network: mains on a street grid, in open sea so that it is nobody's town."""

import json
import math
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from random import Random
from typing import Any

from wearwise.domain.geometry import DECIMALS, Point, as_geojson, length_of
from wearwise.domain.kinds import Kind
from wearwise.domain.records import DAYS_IN
from wearwise.server.demo.plant import as_csv

CLASS, SITE = "water main", "Town water"
SHAPE = 2.5
BREAKS_PER_KM = {"cast iron": 1.5, "ductile iron": 0.5, "PVC": 0.2}
"""The truth that the breaks are drawn from: a power law in age, with these yearly rates at `_REFERENCE_AGE` years."""
_REFERENCE_AGE, _YEARS_ON_RECORD = 60, 11
_AVENUES = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Oak", "Rowan", "Willow")
_STREETS = ("First", "Second", "Third", "Fourth", "Fifth", "Sixth", "Seventh")
_CENTRE, _METRES_IN_A_DEGREE = (-31.0, 36.0), (90_000, 111_000)
_BLOCK_METRES = (170, 130)
_OLD_TOWN = (3, 2)
_REPAIR_COST = 3000
_COSTS = {"preventive_cost": 6000, "preventive_cost_per_size": 420, "size_unit": "m", "repair_cost": _REPAIR_COST}
_Corner = tuple[int, int]


def generate_files(today: date) -> dict[Kind, tuple[str, bytes]]:
    """The mains as GeoJSON, and their breaks and costs as CSV, each with its file's name."""
    random = Random(CLASS)
    features: list[dict[str, Any]] = []
    breaks: list[dict[str, Any]] = []
    for segment, start, end, is_trunk in _segments():
        # The town grew outwards, and a few blocks have been relaid since.
        age = 98 - 13 * math.dist(start, _OLD_TOWN) + random.uniform(-9, 9)
        age = random.uniform(5, 30) if random.random() < 0.1 else max(age, 5)
        installed = today - timedelta(days=round(age * DAYS_IN["years"]))
        material = "cast iron" if age > 58 else "ductile iron" if age > 32 else "PVC"
        diameter = 300 if is_trunk else random.choice((100, 150, 150, 200))
        valves = random.choice(((), (0.4,), (0.55,), (0.3, 0.65)))
        for shares in pairwise((0, *valves, 1)):
            line = [[_point(start, end, share) for share in (shares[0], sum(shares) / 2, shares[1])]]
            asset, metres = f"WM-{1001 + len(features)}", round(length_of(line), 1)
            main = {"asset": asset, "class": CLASS, "name": f"Main in {segment}", "site": SITE, "size": metres}
            main |= {"installed": str(installed), "material": material, "diameter": diameter, "segment": segment}
            features.append({"type": "Feature", "properties": main, "geometry": as_geojson(line)})
            rate = BREAKS_PER_KM[material] * metres / 1000 * random.gammavariate(3, 1 / 3)
            breaks += (_break(random, asset, installed, years) for years in _ages_at_breaks(random, rate, age))
    breaks.sort(key=lambda order: order["date"])
    orders = [{"reference": f"BR-{number}"} | order for number, order in enumerate(breaks, 1) if order["date"] < today]
    return {
        "assets": ("generated-mains.geojson", json.dumps({"type": "FeatureCollection", "features": features}).encode()),
        "events": ("generated-breaks.csv", as_csv(orders)),
        "costs": ("generated-main-costs.csv", as_csv([{"class": CLASS} | _COSTS])),
    }


def _segments() -> Iterator[tuple[str, _Corner, _Corner, bool]]:
    """Each block of each road, with its two corners and whether a trunk main runs in it."""
    for x, avenue in enumerate(_AVENUES):
        for y, street in enumerate(_STREETS):
            if x + 1 < len(_AVENUES):
                yield f"{street} Street {x + 1}", (x, y), (x + 1, y), y == _OLD_TOWN[1]
            if y + 1 < len(_STREETS):
                yield f"{avenue} Avenue {y + 1}", (x, y), (x, y + 1), x == _OLD_TOWN[0]


def _point(start: _Corner, end: _Corner, share: float) -> Point:
    """So far along a block. The roads bend a little."""
    x, y = (first + share * (last - first) for first, last in zip(start, end, strict=True))
    east = _BLOCK_METRES[0] * x + 35 * math.sin(y / 1.6)
    north = _BLOCK_METRES[1] * y + 55 * math.sin(x / 2.2)
    longitude, latitude = _CENTRE[0] + east / _METRES_IN_A_DEGREE[0], _CENTRE[1] + north / _METRES_IN_A_DEGREE[1]
    return round(longitude, DECIMALS), round(latitude, DECIMALS)


def _ages_at_breaks(random: Random, rate: float, age: float) -> Iterator[float]:
    """In years, of the breaks since the records began."""
    scale = rate * _REFERENCE_AGE / SHAPE
    hazard = scale * (max(age - _YEARS_ON_RECORD, 0) / _REFERENCE_AGE) ** SHAPE
    while True:
        hazard += random.expovariate(1)
        if (years := _REFERENCE_AGE * (hazard / scale) ** (1 / SHAPE)) >= age:
            return
        yield years


def _break(random: Random, asset: str, installed: date, years: float) -> dict[str, Any]:
    return {
        "asset": asset,
        "date": installed + timedelta(days=math.ceil(years * DAYS_IN["years"])),
        "type": "repair",
        "cost": round(_REPAIR_COST * random.lognormvariate(-0.03, 0.25), 2),
        "downtime_hours": round(6 * random.lognormvariate(-0.1, 0.45), 1),
        "description": "Main break, clamped (generated)",
    }
