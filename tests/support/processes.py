"""More generated histories: imperfect repair, ageing defects and wear, and changes that can be made to any fleet."""

import numpy as np

from tests.support.fleets import at, event, pump
from wearwise.domain.records import LimitRow, Reading

WEAR_LIMIT = LimitRow(measure="play", failure_limit=10)


def restored_fleet(random, model, efficiency, *, units=150, until=5000):
    """Imperfect repair. A new unit's life is Weibull with shape 3 and scale 600."""
    assets, events = [], []
    for number in range(units):
        assets.append(pump(f"P{number}", day := float(random.integers(0, 3000))))
        age = 0
        while (day := day + (gap := (age**3 + 600**3 * random.exponential()) ** (1 / 3) - age)) < until:
            events.append(event(f"P{number}", round(day), "repair"))
            age = age + (1 - efficiency) * gap if model == "ara1" else (1 - efficiency) * (age + gap)
    return assets, events


def ageing_defects(random, *, units, until, every, onset, delay):
    """Defects arise by a power law. Each is mended at the next inspection, unless it has failed and been repaired."""
    assets, events = [], []
    for name in (f"P{number}" for number in range(units)):
        assets.append(pump(name, installed := int(random.integers(0, 3000))))
        count = random.poisson(((until - installed) / onset[1]) ** onset[0])
        arisen = installed + (until - installed) * random.random(count) ** (1 / onset[0])
        failing = arisen + delay[1] * random.weibull(delay[0], count)
        for look in range(installed + every, until, every):
            own = failing[(look - every < arisen) & (arisen <= look)]
            events += [event(name, day, "repair") for day in own[own < look].tolist()]
            findings = ["defect"] * int((own >= look).sum()) or ["ok"]
            events += [event(name, look, "inspection", finding=finding) for finding in findings]
    return assets, events


def worn_fleet(random, *, installed, until, sudden=None):
    """Assets, failures and readings. Wear reaches its limit in about 1,000 days, unless a `sudden` Weibull is first."""
    assets, events, readings = [], [], []
    for number, day in enumerate(installed):
        assets.append(pump(name := f"P{number}", day))
        while day < until:
            level = np.cumsum(random.normal(random.uniform(0.007, 0.013), 0.03, 4000))
            life = int(np.argmax(level >= WEAR_LIMIT.failure_limit))
            if sudden:
                life = min(life, int(sudden[1] * random.weibull(sudden[0])) + 1)
            for age in range(20, life, 90):
                readings.append(Reading(name, at(day + age), level[age] + random.normal(0, 0.1), WEAR_LIMIT.measure))
            if (day := day + life) < until:
                events.append(event(name, day))
    return assets, events, readings


def with_repairs(random, fleet, *, shape, scale, until):
    """Adds minimal repairs within each life."""
    assets, events = fleet
    repairs = []
    for asset in assets:
        renewed = [asset.installed, *(failure.date for failure in events if failure.asset == asset.asset)]
        days = [(moment - at(0)).total_seconds() / 86_400 for moment in renewed]
        for start, length in zip(days, np.diff([*days, until]), strict=True):
            ages = length * random.random(random.poisson((length / scale) ** shape)) ** (1 / shape)
            repairs += [event(asset.asset, start + age, "repair") for age in ages]
    return assets, events + repairs


def by_meter(random, fleet):
    """The same lives in running time, on assets that run from 8 to 24 hours a day."""
    assets, events = fleet
    hours = {asset.asset: random.uniform(8, 24) for asset in assets}
    installed = {asset.asset: asset.installed for asset in assets}
    slowed = []
    for failure in events:
        run = failure.date - installed[failure.asset]
        date = installed[failure.asset] + run * 24 / hours[failure.asset]
        slowed.append(failure._replace(date=date, meter=run.total_seconds() / 3600))
    return assets, slowed
