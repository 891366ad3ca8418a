"""The demo's class whose orders name no component, and say what was done only in their text."""

from collections.abc import Iterator
from datetime import date, timedelta
from random import Random
from typing import Any, NamedTuple

CLASS = "log stacker"
BAD_ACTOR, _DAYS_BETWEEN_BURSTS = "LS-107", 22
_COUNT, _DAYS_BETWEEN_SMALL_JOBS = 12, 130


class WornPart(NamedTuple):
    """The truth that a part's orders are drawn from: a Weibull in days, and the costs."""

    name: str
    spellings: tuple[str, ...]
    sides: tuple[tuple[str, ...], ...]
    """How each of its positions is written."""
    shape: float
    scale: float
    preventive_cost: float
    failure_cost: float


LIFT_CYLINDER = WornPart(
    "lift cylinder",
    ("lift cyl", "lift cylinder", "lift ram", "lift cylnder"),
    (("L/H", "LH", "left"), ("R/H", "RH", "right hand")),
    3.2,
    1000,
    2400,
    11_000,
)
_PUMP = WornPart("hydraulic pump", ("hyd pump", "hydraulic pump", "hyd. pmp"), (("",),), 1.7, 1100, 3800, 6500)
WORN_PARTS = (LIFT_CYLINDER, _PUMP)
_BREAKDOWNS = ("{} leaking - replaced", "c/out {} leaking", "Replace {}, seized", "{} u/s, change out")
_SMALL_JOBS = (
    ("repair", "Replace blown hyd hose", 380),
    ("repair", "hose burst at grapple", 420),
    ("repair", "Work lights not working", 120),
    ("repair", "a/c not cooling, regas", 300),
    ("repair", "Weld crack in grapple tine", 900),
    ("repair", "Replace lift cyl grease nipple", 60),
    ("other", "chk hyd pump pressure", 90),
    ("other", "500 hr service", 650),
)


def rows(today: date) -> tuple[list[dict[str, Any]], list[dict[str, Any]], list[dict[str, Any]]]:
    """Its assets, orders and costs. A breakdown's type is `repair`, and any other order's is `other`."""
    assets, orders = [], []
    for number in range(1, _COUNT + 1):
        random = Random(f"{CLASS} {number}")
        asset, age = f"LS-{100 + number}", random.randint(1500, 3600)
        installed = today - timedelta(days=age)
        record = {"asset": asset, "class": CLASS, "installed": installed, "name": f"Log stacker {number}"}
        assets.append(record | {"site": "Pulp mill", "duty": "normal", "criticality": 1})
        jobs = list(_jobs(random, age))
        if asset == BAD_ACTOR:
            jobs += [
                (day, *random.choice(_SMALL_JOBS[:2]))
                for day in random.sample(range(1, age), age // _DAYS_BETWEEN_BURSTS)
            ]
        for count, (day, type, text, cost) in enumerate(sorted(jobs)):
            written = f"{text.upper() if random.random() < 0.4 else text} (generated)"
            order = {"reference": f"WO-{asset}-{count}", "asset": asset, "date": installed + timedelta(days=day)}
            orders.append(
                order | {"type": type, "description": written, "cost": round(cost * random.lognormvariate(0, 0.2), 2)}
            )
    costs = [
        {
            "class": CLASS,
            "component": part.name,
            "preventive_cost": part.preventive_cost,
            "failure_cost": part.failure_cost,
        }
        for part in WORN_PARTS
    ]
    return assets, orders, costs


def _jobs(random: Random, age: int) -> Iterator[tuple[int, str, str, float]]:
    for part in WORN_PARTS:
        for side in part.sides:
            day = 0.0
            while (day := day + random.weibullvariate(part.scale, part.shape)) < age:
                name = f"{random.choice(side)} {random.choice(part.spellings)}".strip()
                yield int(day), "repair", random.choice(_BREAKDOWNS).format(name), part.failure_cost
    day = 0.0
    while (day := day + random.expovariate(1 / _DAYS_BETWEEN_SMALL_JOBS)) < age:
        yield int(day), *random.choice(_SMALL_JOBS)
