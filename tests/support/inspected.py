"""Generated histories of inspections, failures and renewals, event by event, with known defects and delays."""

import math

from tests.support.fleets import event, pump


def one_at_a_time(random, *, units, until, every, onset, delay, renewal_after=0, installed=0):
    """`onset` and `delay` are a Weibull's shape and scale. Inspections slip, and keep to the calendar."""
    assets, events = [], []
    for name in (f"P{number}" for number in range(units)):
        assets.append(pump(name, installed))
        renewed, look = installed, installed + math.ceil(every * random.random())
        while renewed < until:
            defect = renewed + onset[1] * random.weibull(onset[0])
            failure, planned = defect + delay[1] * random.weibull(delay[0]), math.inf
            while look < min(failure, planned, until):
                if look >= 0:
                    events.append(event(name, look, "inspection", finding="defect" if look >= defect else "ok"))
                planned = min(planned, look + renewal_after) if look >= defect else planned
                look += round(every * random.uniform(0.7, 1.3))
            if 0 <= (renewed := min(failure, planned)) < until:
                events.append(event(name, renewed, "failure" if failure < planned else "preventive"))
    return assets, events


def at_random(random, *, units, until, every, rate, delay):
    """Defects arise as a Poisson process. An inspection has a row for each that it finds and mends."""
    assets, events = [], []
    for name in (f"P{number}" for number in range(units)):
        assets.append(pump(name))
        last = 0
        while last < until:
            look = last + round(every * random.uniform(0.7, 1.3))
            arisen = random.uniform(last, look, random.poisson(rate * (look - last)))
            failing = arisen + delay[1] * random.weibull(delay[0], len(arisen))
            events += [event(name, day, "repair") for day in failing.tolist() if day < min(look, until)]
            found = ["defect"] * int((failing >= look).sum()) or ["ok"]
            events += [event(name, look, "inspection", finding=each) for each in found if look < until]
            last = look
    return assets, events


def proof_tested_fleet(random, *, units, mean_life, every, demand_rate, until, shape=1):
    """Devices whose failures are recorded when a test or a demand reveals them. Tests keep to their calendar."""
    assets, events, scale = [], [], mean_life / math.gamma(1 + 1 / shape)
    for number in range(units):
        installed = int(random.integers(0, every))
        assets.append(pump(name := f"P{number}", installed))
        fails = installed + scale * random.weibull(shape)
        for test in range(installed + every, until, every):
            while (demand := fails + random.exponential(1 / demand_rate)) < test:
                events.append(event(name, demand))
                fails = demand + scale * random.weibull(shape)
            events.append(event(name, test, "inspection"))
            if fails < test:
                events.append(event(name, test))
                fails = test + scale * random.weibull(shape)
    return assets, events
