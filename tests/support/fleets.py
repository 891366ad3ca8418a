"""Records written in day numbers, which is how histories are worked out on paper."""

from datetime import datetime, timedelta

import numpy as np

from wearwise.domain.records import Asset, CostRow, Event, Records
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest

DAY_ZERO = datetime(2000, 1, 1)
_COST_HEADINGS = "class,preventive_cost,failure_cost,repair_cost"
PUMP_COSTS = CostRow("pump", preventive_cost=1000, failure_cost=8000, repair_cost=300)


def at(day):
    return DAY_ZERO + timedelta(days=day)


def pump(name, installed=0, retired=None, **fields):
    dates = {key: at(day) for key, day in (("installed", installed), ("retired", retired)) if day is not None}
    return Asset(name, **{"asset_class": "pump"} | dates | fields)


def event(asset, day, type="failure", **fields):
    return Event(asset, at(day), type, **fields)


def plan_of(assets, events, costs=(PUMP_COSTS,), *, as_of, records_from=None, horizon=365, merge_within=0):
    since = None if records_from is None else at(records_from).date()
    request = PlanRequest(
        as_of=at(as_of).date(), records_from=since, horizon_days=horizon, merge_within_days=merge_within
    )
    return make_plan(Records(assets, events, costs), request, today=at(as_of).date()).plan


def renewed_fleet(random, *, units, shape, scale, until, interval=float("inf"), prefix="P"):
    assets, events = [], []
    for number in range(units):
        day = float(random.integers(0, until // 2))
        assets.append(pump(f"{prefix}{number}", day))
        while (day := day + min(life := scale * random.weibull(shape), interval)) < until:
            events.append(event(assets[-1].asset, day, "failure" if life < interval else "preventive"))
    return assets, events


def repaired_fleet(random, *, units, shape, scale, until, factors=None):
    assets, events = [], []
    for number in range(units):
        installed, factor = float(random.integers(0, until // 2)), 1 if factors is None else factors[number]
        assets.append(pump(f"P{number}", installed))
        count = random.poisson(factor * ((until - installed) / scale) ** shape)
        ages = (until - installed) * random.random(count) ** (1 / shape)
        events += [event(f"P{number}", installed + age, "repair") for age in ages]
    return assets, events


def fleet_files(*, groups, units=12):
    """The assets, events and costs of a generated fleet as CSV, with records up to 2026."""
    random = np.random.default_rng(7)
    files = {"assets": ["asset,class,installed"], "events": ["asset,date,type"], "costs": [_COST_HEADINGS]}
    for group in range(groups):
        laws = {"units": units, "shape": random.uniform(1, 4), "scale": random.uniform(600, 2000), "until": 9496}
        assets, events = repaired_fleet(random, **laws) if group % 4 == 3 else renewed_fleet(random, **laws)
        files["assets"] += [f"{group}-{each.asset},class {group},{each.installed:%F}" for each in assets]
        files["events"] += [f"{group}-{each.asset},{each.date:%F},{each.type}" for each in events]
        files["costs"].append(f"class {group},1000,{random.integers(2000, 9000)},300")
    return {kind: "\n".join(lines).encode() for kind, lines in files.items()}
