"""Generated networks of mains and stocks of bridges, as the tables that the budget search takes."""

from dataclasses import replace

import numpy as np

from wearwise.reliability.scheduling.investment import Course, Investment, Limit, Table, Treatment


def mains(random, count, periods, *, lining=False):
    """The fewest breaks, for a budget that replaces 0.5% of the network a year."""
    length, age = random.lognormal(4, 1, count), random.uniform(5, 100, count)
    rate, break_cost = length * 1e-4 * random.lognormal(0, 1, count), random.lognormal(9.5, 0.5, count)
    years, cost = np.arange(periods)[:, None], 10_000 + 1200 * length
    breaks = rate * ((age + years) / 50) ** 1.5

    def course(part, failures):
        amounts = {"failures": failures, "risk": failures * break_cost, "cost": failures * break_cost}
        return Course({name: Table(**{part: table}) for name, table in amounts.items()}, 20 * amounts["cost"][-1])

    new = course("by_age", length * 2e-5 * ((years + 1) / 50) ** 1.5)
    treatments = [Treatment(cost, new, after={1: np.array(True), 2: years >= 10} if lining else {1: np.array(True)})]
    if lining:
        treatments.append(Treatment(0.45 * cost, course("by_period", 0.4 * breaks), first=age + years < 80))
    budget = Limit("money", np.full(periods, 0.005 * cost.sum()))
    discount = 1.04 ** -np.arange(periods + 1.0)
    return Investment(course("by_period", breaks), treatments, [budget], discount, age, "failures")


def bridges(random, count, periods):
    """The least risk, with two rehabilitations and replacement, each for a band of the condition index."""
    area, fall = random.lognormal(6, 1, count), random.lognormal(-0.3, 0.3, count)
    years, today = np.arange(periods)[:, None], np.minimum(random.normal(73, 9, count), 100)
    indices = [start - fall * years for start in (today, 80, 90, 100)]

    def course(part, index):
        failures = 0.002 * np.exp((70 - index) / 12)
        amounts = {"failures": failures, "risk": failures * 2e4 * area, "cost": failures * 2e4 * area}
        tables = {name: Table(**{part: table}) for name, table in (amounts | {"poor": 1.0 * (index < 60)}).items()}
        return Course(tables, 40 * area * (100 - (index[-1] if part == "by_period" else index[::-1])))

    treatments = []
    for number, (rate, least, most) in enumerate([(600, 62, 74), (1800, 45, 68), (5000, -np.inf, 60)], start=1):
        first, *after = ((least <= index) & (index <= most) for index in indices)
        treatment = Treatment(1e5 + rate * area, course("by_age", indices[number]), first=first)
        treatments.append(treatment._replace(after=dict(enumerate(after, start=1))))
    budget = Limit("money", np.full(periods, 0.008 * treatments[-1].cost.sum()))
    discount = 1.04 ** -np.arange(periods + 1.0)
    return Investment(course("by_period", indices[0]), treatments, [budget], discount, (100 - today) / fall, "risk")


def with_target(investment, measure, share, *, first=0):
    """The least spend that holds a measure to a share of today's, from period `first` on."""
    today = investment.untreated.measures[measure].by_period[0].sum()
    most = np.where(np.arange(investment.periods) < first, np.inf, np.floor(share * today))
    return replace(investment, objective="spend", limits=[*investment.limits, Limit(measure, most)])


def with_branches(investment, count):
    """Each branch may have a tenth more than an even share of the budget, and unspent money carries over."""
    total, branch = investment.limits[0], np.arange(investment.count) * count // investment.count
    branches = [Limit("money", 1.1 * total.most / count, branch == number, True) for number in range(count)]
    return replace(investment, limits=[total._replace(carries_over=True), *branches])
