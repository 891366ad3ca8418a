"""What the demo's monthly review needs: a tree, downtime, rounds with due dates, and a backlog."""

from collections.abc import Iterator
from datetime import date, timedelta
from random import Random
from typing import Any

_AREAS = {
    "Pulp mill": {"PULP-WOOD": "Wood yard", "PULP-DIG": "Digester", "PULP-WASH": "Washing"},
    "Paper machine": {"PAPER-WET": "Wet end", "PAPER-DRY": "Dry end"},
    "Utilities": {"UTIL-STEAM": "Boiler house", "UTIL-WATER": "Water treatment"},
}
_YARD_CLASSES = ("log stacker", "chip conveyor", "wheel loader")
_ROUNDS = ("Lubrication round", "Vibration round", "Guard check", "Thermography")
_MEAN_HOURS = {"failure": 14, "repair": 5, "preventive": 4}
_SHARE_WITH_DOWNTIME, _DAYS_OF_ROUNDS, ROUND_DAYS, _SHARE_FORGOTTEN = 0.9, 900, 28, 0.1
_Rows = list[dict[str, Any]]


def add_upkeep(assets: _Rows, orders: _Rows, today: date) -> None:
    """It draws from a generator of its own, and so leaves the failures as they are."""
    random = Random("upkeep")
    for asset in assets:
        areas = list(_AREAS[asset["site"]])
        asset["parent"] = areas[0] if asset["class"] in _YARD_CLASSES else random.choice(areas)
    assets += [{"asset": id, "name": name, "site": site} for site, own in _AREAS.items() for id, name in own.items()]
    for order in orders:
        if order["type"] in _MEAN_HOURS and random.random() < _SHARE_WITH_DOWNTIME:
            order["downtime_hours"] = round(_MEAN_HOURS[order["type"]] * random.lognormvariate(-0.18, 0.6), 1)
    orders += ({"reference": f"PM-{number}", **each} for number, each in enumerate(_rounds(random, today), start=1))


def _rounds(random: Random, today: date) -> Iterator[dict[str, Any]]:
    """They are booked on the areas, and raised two weeks before they are due."""
    for area in (area for areas in _AREAS.values() for area in areas):
        for text in _ROUNDS:
            for days_ago in range(_DAYS_OF_ROUNDS + random.randrange(ROUND_DAYS), 0, -ROUND_DAYS):
                raised = today - timedelta(days=days_ago)
                delay = random.randint(20, 70) if random.random() < _SHARE_FORGOTTEN else random.randint(5, 15)
                order = {"asset": area, "date": raised, "type": "other", "description": f"{text} (generated)"}
                done = {"status": "done", "finished": raised + timedelta(days=delay), "cost": random.randint(80, 260)}
                yield order | {"due": raised + timedelta(days=14)} | (done if delay < days_ago else {"status": "open"})
