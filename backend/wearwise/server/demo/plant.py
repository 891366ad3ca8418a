"""A generated plant: three sites, with classes that wear out, fail at random, or get minimal repair."""

import csv
import io
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import chain
from random import Random
from typing import Any

from wearwise.domain.kinds import Kind
from wearwise.server.demo import screens, text_only
from wearwise.server.demo.pm_tasks import add_tasks
from wearwise.server.demo.upkeep import ROUND_DAYS, add_upkeep

_SEED = 7
_SITES = ("Pulp mill", "Paper machine", "Utilities")
_OLDEST_YEARS = 11
_ABRASIVE_HAZARD = 4


@dataclass(frozen=True)
class DemoPart:
    """The truth that the records are drawn from: a Weibull in days, and the costs."""

    component: str | None
    shape: float
    scale: float
    preventive_cost: float
    failure_cost: float
    interval: float | None = None
    repaired: bool = False
    costs_given: bool = True
    modes: tuple[str, ...] = ()
    """The first is the likelier the older the unit."""
    safety: int | None = None
    environment: int | None = None


@dataclass(frozen=True)
class AssetClass:
    """A class of `count` generated assets, whose ids start with `prefix`, and the parts that each has."""

    name: str
    prefix: str
    count: int
    parts: tuple[DemoPart, ...]
    some_abrasive: bool = False
    metered: bool = False
    """Whether it wears by the hours that it runs. Its parts' scales are then for ten hours a day."""


PLANT = (
    AssetClass(
        "process pump",
        "P",
        72,
        (
            DemoPart("bearing", 2.6, 1500, 900, 7400, interval=1460, modes=("Fatigue", "Lubrication")),
            DemoPart("seal", 2.0, 820, 650, 3900, interval=730, modes=("Worn faces", "Dry running"), environment=3),
        ),
    ),
    AssetClass("exhaust fan", "F", 44, (DemoPart("belt", 3.4, 610, 240, 2600, interval=180),)),
    AssetClass("gearbox", "G", 36, (DemoPart(None, 3.0, 2700, 8500, 46_000, interval=2920, safety=4),)),
    AssetClass("control valve", "CV", 58, (DemoPart(None, 2.2, 1900, 1100, 5200, interval=1825, costs_given=False),)),
    AssetClass("pressure transmitter", "PT", 80, (DemoPart(None, 1.0, 3600, 700, 1900, interval=1095),)),
    AssetClass(
        "air compressor", "K", 12, (DemoPart(None, 1.9, 820, 58_000, 4800, repaired=True, modes=("Valves", "Cooler")),)
    ),
    AssetClass("chip conveyor", "C", 18, (DemoPart(None, 0.85, 420, 90_000, 2100, repaired=True),)),
    AssetClass("transformer", "T", 6, (DemoPart(None, 2.5, 5200, 120_000, 310_000, safety=4, environment=4),)),
    AssetClass(
        "slurry pump", "SP", 36, (DemoPart("impeller", 2.5, 1100, 1800, 7000, interval=900),), some_abrasive=True
    ),
    AssetClass("wheel loader", "L", 14, (DemoPart("hoses", 3.5, 800, 900, 4200),), metered=True),
)
# These go by condition. Only the scale of their lives is used.
_MILLS, _THICKNESS, _NEW_MM, _WORN_MM = 10, "thickness (mm)", 40.0, 15
_LINER = DemoPart("liner", 0, 800, 5000, 26_000)
_MILL = AssetClass("refiner", "R", _MILLS, (_LINER,))
# These are inspected. Their shape and scale are those of the time to a defect, which fails after a random delay.
COUPLING, MEAN_DELAY, _ROUND = DemoPart("coupling", 1, 900, 700, 9000), 70, 120
_AGITATOR, _INSPECTION_COST = AssetClass("agitator", "A", 30, (COUPLING,)), 45


SYSTEMS: list[dict[str, Any]] = [
    {
        "name": "Boiler feed",
        "structure": {"gate": "series", "inputs": [{"gate": "standby", "inputs": ["P-101", "P-102"]}, "CV-101"]},
        "outage_share": 0.7,
        "restore_days": 10,
    },
    {
        "name": "Instrument air",
        "structure": {"gate": "k-out-of-n", "k": 2, "inputs": ["K-101", "K-102", "K-103"]},
        "outage_share": 0.5,
        "restore_days": 7,
    },
]


def generate_files(today: date) -> dict[Kind, bytes]:
    """The plant's register, work orders, costs, readings, limits and tasks as CSV. Only their dates vary by day."""
    random = Random(_SEED)
    assets: list[dict[str, Any]] = []
    events: list[dict[str, Any]] = []
    meters, use = [], {}
    for kind in PLANT:
        for number in range(1, kind.count + 1):
            asset = f"{kind.prefix}-{100 + number}"
            age = random.randint(300, 365 * _OLDEST_YEARS)
            installed = today - timedelta(days=age)
            abrasive = kind.some_abrasive and number % 3 == 0
            hours_a_day = random.uniform(2, 20) if kind.metered else 0
            if hours_a_day:
                use[asset] = hours_a_day
                meters.append({"asset": asset, "date": today, "value": round(hours_a_day * age), "measure": "hours"})
            factor = _ABRASIVE_HAZARD if abrasive else 1
            assets.append(
                {
                    "asset": asset,
                    "class": kind.name,
                    "installed": installed,
                    "name": f"{kind.name.capitalize()} {number}",
                    "site": random.choice(_SITES),
                    "duty": "abrasive" if abrasive else "normal",
                    "criticality": random.choices((1, 2, 3), (85, 11, 4))[0],
                }
            )
            events += [
                _work_order(random, asset, part, installed + timedelta(days=day), job)
                | {"mode": mode, "meter": round(hours_a_day * day) or None}
                for part in kind.parts
                for day, job, mode in _history(random, part, age, factor * (hours_a_day / 10 or 1) ** part.shape)
            ]
    events.sort(key=lambda event: event["date"])
    orders = [{"reference": f"WO-{number}", **event} for number, event in enumerate(events, start=10_001)]
    costs = [_cost_row(kind, part) for kind in PLANT for part in kind.parts]
    readings = [
        row for asset in assets if asset["class"] == "chip conveyor" for row in _chain_stretch(random, asset, today)
    ]
    liners, liner_orders, thicknesses = zip(
        *(_lined_mill(number, today) for number in range(1, _MILLS + 1)), strict=True
    )
    assets += liners
    orders += chain.from_iterable(liner_orders)
    readings += chain.from_iterable(thicknesses)
    costs += [_cost_row(_MILL, _LINER), _cost_row(_AGITATOR, COUPLING) | {"inspection_cost": _INSPECTION_COST}]
    for number in range(1, _AGITATOR.count + 1):
        record, visits = _inspected_agitator(number, today)
        assets.append(record)
        orders += visits
    for table, own in zip((assets, orders, costs), text_only.rows(today), strict=True):
        table.extend(own)
    add_upkeep(assets, orders, today)
    tasks = add_tasks(assets, orders, costs, use, round_days={"areas": ROUND_DAYS, "agitators": _ROUND}, today=today)
    for table, own in zip((assets, orders, costs, tasks), screens.rows(today).values(), strict=True):
        table.extend(own)
    limits: list[dict[str, Any]] = [
        {"class": _MILL.name, "measure": _THICKNESS, "failure_limit": _WORN_MM, "alarm_limit": _WORN_MM + 4},
        {"class": "chip conveyor", "measure": "chain stretch", "alarm_limit": 45},
    ]
    return {
        "assets": as_csv(assets),
        "events": as_csv(orders),
        "costs": as_csv(costs),
        "readings": as_csv(readings + meters),
        "limits": as_csv(limits),
        "tasks": as_csv(tasks),
    }


def _history(random: Random, part: DemoPart, days: int, factor: float) -> Iterator[tuple[int, str, str | None]]:
    day = hazard = 0.0
    while True:
        if part.repaired:
            hazard += random.expovariate(1)
            day = part.scale * hazard ** (1 / part.shape)
            job = "repair"
            life = day
        else:
            life = random.weibullvariate(part.scale * factor ** (-1 / part.shape), part.shape)
            # Planned work slips, and is sometimes missed altogether.
            planned = part.interval * random.uniform(0.95, 1.2) if part.interval and random.random() < 0.8 else math.inf
            day = day + math.ceil(min(life, planned))
            job = "failure" if life < planned else "preventive"
        if day >= days:
            return
        # A generator of its own, so that the modes leave the dates as they are.
        is_other = Random(day).random() > life / (life + part.scale / 3)
        yield math.ceil(day), job, part.modes[is_other] if part.modes and job != "preventive" else None


def _work_order(random: Random, asset: str, part: DemoPart, day: date, job: str) -> dict[str, Any]:
    typical = part.preventive_cost if job == "preventive" else part.failure_cost
    text = {"failure": "Breakdown, renewed", "preventive": "Planned renewal", "repair": "Breakdown, repaired"}[job]
    return {
        "asset": asset,
        "component": part.component,
        "date": day,
        "type": job,
        "cost": round(typical * random.lognormvariate(-0.03, 0.25), 2),
        "description": f"{text} (generated)",
    }


def _chain_stretch(random: Random, asset: dict[str, Any], today: date) -> Iterator[dict[str, Any]]:
    """Quarterly readings, in millimetres, of a gamma process."""
    day = asset["installed"]
    stretch = 0.0
    while day < today:
        yield {"asset": asset["asset"], "date": day, "value": round(stretch, 2), "measure": "chain stretch"}
        gap = random.randint(80, 100)
        day = day + timedelta(days=gap)
        stretch = stretch + random.gammavariate(0.02 * gap, 0.6)


def _lined_mill(number: int, today: date) -> tuple[dict[str, Any], list[dict[str, Any]], list[dict[str, Any]]]:
    """Each liner thins at a rate of its own, is read with an error, and is renewed when found near its limit."""
    random = Random(_SEED + number)
    asset = f"{_MILL.prefix}-{100 + number}"
    day = installed = today - timedelta(days=random.randint(500, 2500))
    orders: list[dict[str, Any]] = []
    readings = []
    thickness = _NEW_MM
    rate = 0.0
    while True:
        gap = random.randint(45, 75)
        day += timedelta(days=gap)
        if day >= today:
            break
        rate = rate or random.lognormvariate(0, 0.25) * (_NEW_MM - _WORN_MM) / _LINER.scale
        thickness -= random.gammavariate(0.3 * gap, rate / 0.3)
        value = round(random.gauss(thickness, 0.3), 1)
        readings.append({"asset": asset, "date": day, "value": value, "measure": _THICKNESS, "component": "liner"})
        is_worn = value < _WORN_MM + 2
        if is_worn:
            day += timedelta(days=random.randint(10, 50))
        if is_worn and day < today:
            orders.append(
                _work_order(random, asset, _LINER, day, "preventive") | {"reference": f"WO-{number}-{len(orders)}"}
            )
            thickness = _NEW_MM
            rate = 0.0
    record = {"asset": asset, "class": _MILL.name, "installed": installed, "name": f"Refiner {number}"}
    return record | {"site": _SITES[0], "duty": "normal", "criticality": 1}, orders, readings


def _inspected_agitator(number: int, today: date) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """A defect that is found is renewed a week later, unless it fails first."""
    random = Random(f"{_SEED} {number}")
    asset = f"{_AGITATOR.prefix}-{100 + number}"
    age = random.randint(1200, 3000)
    renewed = 0
    look = random.randint(1, _ROUND)
    installed = today - timedelta(days=age)
    orders: list[dict[str, Any]] = []
    while renewed < age:
        defect = renewed + random.weibullvariate(COUPLING.scale, COUPLING.shape)
        failure = math.ceil(defect + random.expovariate(1 / MEAN_DELAY))
        planned = math.inf
        while look < min(failure, planned, age):
            visit = {"asset": asset, "component": COUPLING.component, "date": installed + timedelta(days=look)}
            finding, planned = ("defect", look + 7) if look >= defect else ("ok", planned)
            orders.append(visit | {"type": "inspection", "finding": finding, "description": "Round (generated)"})
            look += _ROUND + random.randint(-15, 15)
        renewed = int(min(failure, planned))
        if renewed < age:
            job = "failure" if failure < planned else "preventive"
            orders.append(_work_order(random, asset, COUPLING, installed + timedelta(days=renewed), job))
    record = {"asset": asset, "class": _AGITATOR.name, "installed": installed, "name": f"Agitator {number}"}
    record |= {"site": random.choice(_SITES), "duty": "normal", "criticality": 1}
    return record, [order | {"reference": f"WO-{asset}-{count}"} for count, order in enumerate(orders)]


def _cost_row(kind: AssetClass, part: DemoPart) -> dict[str, Any]:
    return {
        "class": kind.name,
        "component": part.component,
        "preventive_cost": part.preventive_cost if part.costs_given else None,
        "failure_cost": part.failure_cost if part.costs_given and not part.repaired else None,
        "repair_cost": part.failure_cost if part.costs_given and part.repaired else None,
        "current_interval_days": part.interval,
        "safety_severity": part.safety,
        "environmental_severity": part.environment,
    }


def as_csv(rows: list[dict[str, Any]]) -> bytes:
    """With a column for each key of any row."""
    text = io.StringIO()
    writer = csv.DictWriter(text, dict.fromkeys(chain.from_iterable(rows)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
