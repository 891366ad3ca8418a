"""Generated plants for the fault patterns: with no pattern, with traps that look like one, and with one planted."""

from datetime import date, datetime, timedelta

import numpy as np

from wearwise.domain.records import Asset, Event, Records
from wearwise.planning.performance.history import build_history
from wearwise.planning.performance.patterns import patterns_in
from wearwise.planning.performance.periods import Period

START, YEARS, ASSETS = datetime(2015, 1, 1), 8, 40
FAULTS = [
    (component, mode) for component in ("seal", "bearing", "motor", "valve") for mode in ("leak", "wear", "noise")
]
PLANTED = ("bearing", "noise")


def plant(seed, *, repeats=0.0, bursts=0, uneven=0.0, drift=False, planted=None, factor=1.0):
    """About 1,000 failures of 40 pumps, before any repeats.

    `repeats` is the mean number of follow-up orders for a failure, and `bursts` the number of weeks in which one fault
    strikes half of a site. `uneven` is the standard deviation of the log of each asset's own rate of each fault. With
    `drift`, the faults' shares change from year to year. `planted` names the condition under which PLANTED, a twelfth
    of the failures, is `factor` times as frequent.
    """
    random = np.random.default_rng(seed)
    assets = [
        Asset(
            f"P{number}",
            "pump",
            START - timedelta(int(random.integers(1, 5000))),
            site=f"S{number % 3}",
            attributes={"make": "ABCD"[number % 4]},
        )
        for number in range(ASSETS)
    ]
    days = np.arange(365 * YEARS)
    rates = np.ones((ASSETS, len(FAULTS), len(days))) * 1000 / (ASSETS * len(FAULTS) * len(days))
    rates *= random.lognormal(-(uneven**2) / 2, uneven, (ASSETS, len(FAULTS), 1))
    if drift:
        rates *= random.gamma(1, 1, (len(FAULTS), YEARS))[:, days // 365]
    own = rates[:, FAULTS.index(PLANTED)]
    if planted == "season":
        own[:, (days + 31) % 365 < 90] *= factor
    elif planted in ("make", "asset"):
        own[:: 4 if planted == "make" else ASSETS] *= factor
    failures = np.argwhere(random.random(rates.shape) < rates).tolist()
    if planted == "sequence":
        chance = (factor - 1) * 30 * own.mean()
        failures += [
            [asset, FAULTS.index(PLANTED), day + int(random.integers(1, 31))]
            for asset, fault, day in failures
            if FAULTS[fault][0] == "seal" and random.random() < chance
        ]
    for _ in range(bursts):
        site, fault, day = (int(random.integers(count)) for count in (3, len(FAULTS), len(days)))
        struck = [asset for asset in range(site, ASSETS, 3) if random.random() < 0.5]
        failures += [[asset, fault, day + int(random.integers(7))] for asset in struck]
    failures += [
        [asset, fault, day + int(later)]
        for asset, fault, day in failures
        for later in np.cumsum(1 + random.exponential(5, random.geometric(1 / (1 + repeats)) - 1))
    ]
    events = [
        Event(f"P{asset}", START + timedelta(day), "repair", FAULTS[fault][0], mode=FAULTS[fault][1])
        for asset, fault, day in failures
    ]
    return Records(assets=assets, events=events)


def patterns_of(records, branch=None):
    history = build_history(records, today=date(2026, 1, 1))
    return patterns_in(history, Period(date(1900, 1, 1), history.today), branch)


def as_method_input(records):
    assets = {asset.asset: asset for asset in records.assets}
    return {
        "records": [
            {
                "unit": event.asset,
                "date": event.date.date().isoformat(),
                "faults": [f"{event.component}: {event.mode}"],
                "conditions": [
                    assets[event.asset].site,
                    f"make {assets[event.asset].attributes['make']}",
                    f"season {event.date.month % 12 // 3}",
                    f"month {event.date.month}",
                ],
            }
            for event in records.events
        ]
    }


def as_orders_file(records):
    rows = (f"{own.asset},{own.date:%F},repair,{own.component},{own.mode}\n" for own in records.events)
    return "asset,date,type,component,mode\n" + "".join(rows)
