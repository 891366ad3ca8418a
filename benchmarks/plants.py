"""Generated plants with a PM programme, its records, and the true cost of any other programme.

The truth is worked out with SciPy alone, so that it shares no code with a plan's cost curves.
"""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
from scipy import integrate, signal

from benchmarks.advice import AS_OF, FAMILIES, true_life
from wearwise.domain.records import Asset, CostRow, Event, MeterReading, Records, TaskRow

YEAR = 365.25
TRADES = ("mechanical", "electrical", "instruments")
_ASSETS_ON_A_ROUTE = 10
_USUAL_HOURS_A_DAY = 13


@dataclass(frozen=True)
class Settings:
    classes: int = 10
    assets: tuple[int, int] = (10, 60)
    """The fewest and the most in a class."""
    years_of_records: float = 8
    is_strict: bool = False
    """Otherwise a PM comes 5% late on average, scattered by 20%, and one in ten is missed."""
    families: tuple[str, ...] = FAMILIES
    has_setups: bool = True


def log_uniform(random, low, high):
    return math.exp(random.uniform(math.log(low), math.log(high)))


class Part:
    """A component of a class. Its ages are in days at the usual use.

    A `wearing` or `random` part has a life. An `inspected` one gets a defect at random, and fails after a delay.
    """

    def __init__(self, random, families):
        self.kind = str(random.choice(["wearing", "random", "inspected"], p=[0.5, 0.2, 0.3]))
        self.price = round(log_uniform(random, 200, 3000))
        self.failure_price = round(self.price * log_uniform(random, 3, 20))
        self.inspection_price = None
        self.is_harmful = random.random() < 0.1
        self.ages = np.linspace(0, 200 * YEAR, 146_101)
        if self.kind == "inspected":
            self.inspection_price = round(log_uniform(random, 20, 150))
            self.defect_days = log_uniform(random, 1, 5) * YEAR
            self.life = true_life("weibull", random.uniform(1, 2), log_uniform(random, 20, 180))
            self.usual_interval = self.life.mean() * log_uniform(random, 0.3, 2)
            defects = -np.diff(np.exp(-self.ages / self.defect_days))
            failed = signal.fftconvolve(defects, self.life.cdf(self.ages[1:] - self.ages[1] / 2))[: len(defects)]
            self.survival = np.append(1, 1 - failed).clip(0, 1)
        else:
            if self.kind == "wearing":
                family, shape, years = random.choice(families), random.uniform(1.5, 4), log_uniform(random, 1, 8)
            else:
                family, shape, years = "weibull", random.uniform(0.8, 1.1), log_uniform(random, 2, 10)
            self.life = true_life(family, shape, years * YEAR)
            has_task = random.random() < (0.8 if self.kind == "wearing" else 0.5)
            self.usual_interval = years * YEAR * log_uniform(random, 0.2, 1.2) if has_task else math.inf
            self.survival = self.life.sf(self.ages)
        self.time_lived = integrate.cumulative_trapezoid(self.survival, self.ages, initial=0)

    def cost(self, criticality, renew=math.inf, inspect=math.inf):
        """For a day, by renewal reward. Each sound inspection shows the unit to be as good as new."""

        def stretch(days, price_if_sound, price_if_defective):
            survival = np.interp(days, self.ages, self.survival)
            sound = np.exp(-days / self.defect_days) if self.kind == "inspected" else survival
            cost = (1 - survival) * criticality * self.failure_price
            cost += sound * price_if_sound + (survival - sound) * price_if_defective
            return np.array([cost, np.interp(days, self.ages, self.time_lived)]), sound

        if inspect >= renew:
            (cost, days), _ = stretch(renew, self.price, self.price)
            return cost / days
        cycle, sound = stretch(inspect, self.inspection_price, self.inspection_price + self.price)
        if math.isfinite(renew):
            inspections = math.ceil(renew / inspect) - 1
            last, _ = stretch(renew - inspections * inspect, self.price, self.price)
            cycle = cycle * (1 - sound**inspections) / (1 - sound) + sound**inspections * last
        return cycle[0] / cycle[1]


@dataclass
class Position:
    """A part on one asset, or else a service, with today's task. Intervals are in calendar days."""

    asset: Asset
    part: Part | None
    task: TaskRow
    days: float
    """Today's interval. Infinite where there is no task."""
    limit_days: float
    hours_a_day: float | None
    """Where it wears by the meter."""
    asset_hours_a_day: float | None = None
    """Wherever the asset has a meter."""
    last_done: float = math.nan
    """In days after the as-of date, so negative."""

    @property
    def longest(self):
        """What law allows. Where a failure can do harm, no more than today's interval."""
        return min(self.limit_days, self.days if self.part and self.part.is_harmful else math.inf)

    def cost(self, intervals):
        """For a day and without set-ups, with these intervals by type of task.

        A service is needed as often as it is set: it gains nothing by being done more often, or less.
        """
        if self.part is None:
            return self.task.cost / min(intervals.get("service", math.inf), self.days)
        pace = self.hours_a_day / _USUAL_HOURS_A_DAY if self.hours_a_day else 1
        renew, inspect = (intervals.get(name, math.inf) for name in ("scheduled_replacement", "on_condition"))
        return pace * self.part.cost(self.asset.criticality, renew * pace, inspect)


@dataclass
class Plant:
    settings: Settings
    setup_cost: float
    stop_cost: float
    records: Records = field(default_factory=lambda: Records([], [], [], meters=[], tasks=[]))
    positions: list[Position] = field(default_factory=list)

    @property
    def records_from(self):
        return _date(-self.settings.years_of_records * YEAR)


def generate(random, settings):
    setup_cost, stop_cost = random.choice([25, 50, 100]), random.choice([100, 300])
    plant = Plant(settings, setup_cost * settings.has_setups, stop_cost * settings.has_setups)
    for number in range(settings.classes):
        _add_class(random, plant, f"class {number}")
    return plant


def _add_class(random, plant, name):
    """Two or three parts, and one or two services. A quarter of the classes have hour meters."""
    settings, records = plant.settings, plant.records
    assets = [
        Asset(
            f"{name}/{number}",
            name,
            _date(-round(random.uniform(1, 25) * YEAR)),
            criticality=float(random.choice([0.5, 1, 3], p=[0.3, 0.5, 0.2])),
        )
        for number in range(random.integers(settings.assets[0], settings.assets[1] + 1))
    ]
    records.assets.extend(assets)
    hours_a_day = random.uniform(6, 20, len(assets)).tolist() if random.random() < 0.25 else [None] * len(assets)
    for asset, use in zip(assets, hours_a_day, strict=True):
        installed = _day(asset.installed)
        days = np.arange(0, max(installed, _day(plant.records_from)), -91).tolist() if use else []
        records.meters.extend(MeterReading(asset.asset, _date(day), use * (day - installed)) for day in days[::-1])

    parts = [Part(random, settings.families) for _ in range(random.integers(2, 4))]
    has_own_tasks, has_routes = random.random() < 0.3, random.random() < 0.5
    for number, part in enumerate(parts + [None] * random.integers(1, 3)):
        task = _task(random, part, name, number)
        if part:
            severity = 3 if part.is_harmful else None
            costs = CostRow(name, task.component, part.price, part.failure_price, safety_severity=severity)
            records.costs.append(costs._replace(inspection_cost=part.inspection_price))
        usual = part.usual_interval if part else float(random.choice([14, 30, 60, 90, 120, 180, 365]))
        is_by_meter = bool(hours_a_day[0]) and task.type == "scheduled_replacement"
        is_on_route = has_routes and not task.needs_stop
        # One task in eight has a legal limit, which a fifth of them already break.
        limit = usual * random.choice([0.8, 1, 1, 1.5, 2]) if random.random() < 1 / 8 else math.inf
        for index, (asset, use) in enumerate(zip(assets, hours_a_day, strict=True)):
            factor = random.choice([0.75, 1, 1, 1.5]) if has_own_tasks else 1
            own = task._replace(route=f"{name}/route {index // _ASSETS_ON_A_ROUTE}" if is_on_route else None)
            if has_own_tasks or is_on_route:
                own = own._replace(task=f"{task.task}-{index}", asset=asset.asset, asset_class=None)
            position = _position(asset, part, own, usual * factor, limit, use if is_by_meter else None)
            position.asset_hours_a_day = use
            _simulate(random, plant, position)
            plant.positions.append(position)
            if math.isfinite(usual) and (own.asset or index == 0):
                last_done = _date(math.floor(position.last_done)) if own.asset else None
                records.tasks.append(position.task._replace(last_done=last_done))


def _task(random, part, asset_class, number):
    task = TaskRow(
        f"PM {asset_class}.{number}", asset_class=asset_class, trade=str(random.choice(TRADES, p=[0.6, 0.25, 0.15]))
    )
    if part is None:
        description = f"Service {'ABCDE'[number]}"
        cost, hours = round(log_uniform(random, 15, 150)), random.choice([0.25, 0.5, 1, 2])
        return task._replace(
            description=description, type="service", cost=cost, hours=hours, needs_stop=random.random() < 0.2
        )
    task = task._replace(component=f"part {'ABC'[number]}")
    if part.kind == "inspected":
        task = task._replace(type="on_condition", cost=part.inspection_price, hours=random.choice([0.5, 1, 2]))
        return task._replace(description=f"Inspect {task.component}", needs_stop=random.random() < 0.2)
    task = task._replace(type="scheduled_replacement", cost=part.price, hours=random.choice([2.0, 4, 8, 16]))
    return task._replace(description=f"Replace {task.component}", needs_stop=random.random() < 0.8)


def _position(asset, part, task, days, limit_days, hours_a_day):
    """Intervals are rounded as people set them: to 50 hours, to weeks, or to 30 days."""

    def rounded(days):
        if math.isinf(days):
            return None
        amount, unit = (days * _USUAL_HOURS_A_DAY, 50) if hours_a_day else (days, 7 if days < 28 else 30)
        return 365.0 if days == 365 and not hours_a_day else float(unit * max(round(amount / unit), 1))

    interval, limit = rounded(days), rounded(limit_days)
    if hours_a_day:
        task = task._replace(interval_meter=interval, max_interval_meter=limit)
    else:
        task = task._replace(interval_days=interval, max_interval_days=limit)
    days, limit_days = ((amount or math.inf) / (hours_a_day or 1) for amount in (interval, limit))
    return Position(asset, part, task._replace(limit_basis=limit and "law"), days, limit_days, hours_a_day)


def _simulate(random, plant, position):
    """Its orders and failures since the asset was installed, of which only the later ones are on record."""
    part, task, first_day = position.part, position.task, _day(plant.records_from)
    pace = position.hours_a_day / _USUAL_HOURS_A_DAY if position.hours_a_day else 1
    lives = iter(part.life.rvs(400, random_state=random) / pace + 0.01) if part else None

    def next_turn():
        return position.days * (1 if plant.settings.is_strict else random.lognormal(0.03, 0.2) * random.geometric(0.9))

    def record(day, type, **fields):
        if day < 0:
            position.last_done = day
        if first_day <= day < 0:
            plant.records.events.append(Event(position.asset.asset, _date(day), type, task.component, **fields))

    position.last_done = day = _day(position.asset.installed)
    while day < 0:
        if part is None:
            record(day := day + next_turn(), "other", task=task.task)
            continue
        defect = day + random.exponential(part.defect_days) if part.kind == "inspected" else day
        failure, day = defect + next(lives), day + next_turn()
        while day < min(defect, 0):
            record(day, "inspection", task=task.task, finding="ok")
            day += next_turn()
        if failure <= day:
            record(day := failure, "failure")
        elif part.kind == "inspected":
            record(day, "inspection", task=task.task, finding="defect")
            record(day := day + 0.01, "preventive")
        else:
            record(day, "preventive", task=task.task)


def _date(day: float) -> datetime:
    return AS_OF + timedelta(days=day)


def _day(date: datetime) -> float:
    return (date - AS_OF) / timedelta(days=1)
