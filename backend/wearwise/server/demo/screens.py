"""The demo's class whose PM changed two years ago, after a bad year, so that there is a benefit to track."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from random import Random
from typing import Any

from wearwise.domain.kinds import Kind
from wearwise.domain.records import DAYS_IN

CLASS, COMPONENT, _TASK = "chip screen", "screen deck", "MP-2001"
DAYS_SINCE_APPROVAL = 740
OLD_DAYS, NEW_DAYS = 12 * DAYS_IN["months"], 6 * DAYS_IN["months"]
SHAPE, SCALE = 3.4, 420
"""The truth that the records are drawn from: a Weibull in days."""
_BAD_YEAR_HAZARD, _CATCH_UP_DAYS = 1.5, 91
_COUNT, _COSTS = 44, {"preventive": 450, "failure": 3600}
_HOURS_DOWN = {"preventive": 3, "failure": 9}
_Row = dict[str, Any]


def rows(today: date, *, before_approval: bool = False) -> dict[Kind, list[_Row]]:
    """Its records as they stand today, or as they stood on the day of approval."""
    approved_on = today - timedelta(days=DAYS_SINCE_APPROVAL)
    assets, orders = [], []
    for number in range(1, _COUNT + 1):
        random = Random(f"{CLASS} {number}")
        asset, age = f"SC-{100 + number}", random.randint(2000, 3000)
        installed = today - timedelta(days=age)
        record = {"asset": asset, "class": CLASS, "installed": installed, "name": f"Chip screen {number}"}
        assets.append(record | {"site": "Pulp mill", "duty": "normal", "criticality": 1})
        for count, (day, job) in enumerate(_history(random, age), start=1):
            order = {"reference": f"WO-{asset}-{count}", "asset": asset, "component": COMPONENT, "type": job}
            order |= {"description": f"{'Breakdown, renewed' if job == 'failure' else 'Planned renewal'} (generated)"}
            amounts = {
                "date": installed + timedelta(days=day),
                "task": _TASK if job == "preventive" else None,
                "cost": round(_COSTS[job] * random.lognormvariate(-0.03, 0.25), 2),
                "downtime_hours": round(_HOURS_DOWN[job] * random.lognormvariate(-0.1, 0.45), 1),
            }
            if not before_approval or installed + timedelta(days=day) <= approved_on:
                orders.append(order | amounts)
    of_group: _Row = {"class": CLASS, "component": COMPONENT}
    task = {
        "task": _TASK,
        "description": "Replace screen deck (generated)",
        "type": "scheduled_replacement",
        "trade": "Mechanical",
        "hours": 2,
        "needs_stop": True,
        "interval_days": OLD_DAYS if before_approval else NEW_DAYS,
    }
    return {
        "assets": [asset | ({} if before_approval else {"parent": "PULP-WOOD"}) for asset in assets],
        "events": list(orders),
        # With stated experience it stays out of the pooled prior, and leaves the other classes' advice as it is.
        "costs": [of_group | {f"{job}_cost": cost for job, cost in _COSTS.items()} | {"experience": "it wears out"}],
        "tasks": [of_group | task],
    }


def _history(random: Random, days: int) -> Iterator[tuple[int, str]]:
    """The units that were past the new interval on approval were renewed over the next quarter."""
    approval, new_on = days - DAYS_SINCE_APPROVAL, 0
    while True:
        slip, caught_up = random.uniform(0.96, 1.1), approval + random.randint(1, _CATCH_UP_DAYS)
        planned = new_on + slip * OLD_DAYS
        if planned > approval:
            planned = new_on + slip * NEW_DAYS
            planned = planned if planned > approval else caught_up
        day, luck = new_on, random.expovariate(1)
        while luck > 0 and day < math.ceil(planned):
            day += 1
            hazard = ((day - new_on) / SCALE) ** SHAPE - ((day - 1 - new_on) / SCALE) ** SHAPE
            luck -= hazard * (_BAD_YEAR_HAZARD if approval - 365 < day <= approval else 1)
        if day >= days:
            return
        yield day, "preventive" if luck > 0 else "failure"
        new_on = day
