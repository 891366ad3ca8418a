"""Generated plants whose programme changes on a known day, simulated day by day with none of the product's code."""

from dataclasses import dataclass, field, replace
from datetime import timedelta

import numpy as np
from scipy import integrate, optimize

from tests.support.fleets import at
from wearwise.domain.records import Asset, CostRow, Event, Records
from wearwise.planning.benefits.freezing import freeze
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.programme import AssetTask

YEAR = 365
APPROVAL, END = 7 * YEAR, 10 * YEAR + 10
START = at(APPROVAL).date()


def steady():
    return np.ones(END)


def bad_year(factor):
    level = steady()
    level[APPROVAL - YEAR : APPROVAL + 1] = factor
    return level


@dataclass(frozen=True)
class Fleet:
    """A class of Weibull units. Intervals are in days, and infinite for none."""

    name: str = "pump"
    units: int = 100
    shape: float = 3
    scale: float = 700
    preventive_cost: float = 1000
    failure_cost: float = 8000
    is_repaired: bool = False
    old: float = np.inf
    """As set."""
    new: float | None = None
    """As approved. None: the task is kept."""
    before: float | None = None
    """As really done before approval. Default: as set."""
    after: float | None = None
    """The same after it."""
    slip: float = 0.05
    """Each renewal is up to this share of its interval early or late."""
    level: np.ndarray = field(default_factory=steady)
    """The factor on the hazard on each day."""
    installed_within: int = 3 * YEAR

    def cost_rate(self, interval):
        """A unit's true long-run cost a day, at a level of 1."""
        hazard = (interval / self.scale) ** self.shape
        if self.is_repaired:
            return (self.preventive_cost + self.failure_cost * hazard) / interval
        life = integrate.quad(
            lambda age: np.exp(-((age / self.scale) ** self.shape)), 0, min(interval, 20 * self.scale)
        )
        return (self.failure_cost + (self.preventive_cost - self.failure_cost) * np.exp(-hazard)) / life[0]

    @property
    def best(self):
        return optimize.minimize_scalar(self.cost_rate, bounds=(0.05 * self.scale, 3 * self.scale)).x

    def as_costly_as(self, interval):
        """The interval on the other side of the best one that costs the same."""
        ends = (self.best, 5 * self.scale) if interval < self.best else (0.01 * self.scale, self.best)
        return optimize.brentq(lambda other: self.cost_rate(other) - self.cost_rate(interval), *ends)


def simulate(fleet, random):
    """The assets and the events of one class, up to the day `END`."""
    names = [f"{fleet.name} {number}" for number in range(fleet.units)]
    installed = random.integers(0, fleet.installed_within, fleet.units)
    before = fleet.before or fleet.old
    after = fleet.after or fleet.new or before
    born, slips = installed.copy(), 1 + fleet.slip * random.uniform(-1, 1, fleet.units)
    hazard = np.append(0, np.diff((np.arange(END + 1) / fleet.scale) ** fleet.shape))
    luck = random.standard_exponential((END, fleet.units)) / fleet.level[:, None]
    events = []
    for day in range(END):
        age = np.maximum(day - born, 0)
        has_failed = luck[day] < hazard[age]
        for unit in np.flatnonzero(has_failed | (age >= slips * (after if day > APPROVAL else before))).tolist():
            type = ("repair" if fleet.is_repaired else "failure") if has_failed[unit] else "preventive"
            events.append(Event(names[unit], at(day), type))
            if type != "repair":
                born[unit], slips[unit] = day, 1 + fleet.slip * random.uniform(-1, 1)
    return [Asset(name, fleet.name, at(day)) for name, day in zip(names, installed.tolist(), strict=True)], events


def records_of(fleets, random):
    assets, events = zip(*(simulate(fleet, random) for fleet in fleets), strict=True)
    costs = [
        CostRow(fleet.name, None, fleet.preventive_cost, fleet.failure_cost, fleet.failure_cost) for fleet in fleets
    ]
    return Records([asset for own in assets for asset in own], [event for own in events for event in own], costs)


def tasks_of(fleet, **fields):
    """The fleet's renewal on each of its assets, as an approved programme lists it."""
    old, new = (days if np.isfinite(days) else None for days in (fleet.old, fleet.new or fleet.old))
    if old is None and new is None:
        return []
    verdict = (
        "keep" if old == new else "add" if not old else "drop" if not new else "extend" if new > old else "shorten"
    )
    task = AssetTask(
        task=None,
        asset="",
        asset_class=fleet.name,
        component=None,
        description=f"Replace {fleet.name}",
        verdict=verdict,
        old_type=old and "scheduled_replacement",
        old_interval_days=old,
        type=new and "scheduled_replacement",
        interval_days=new,
    )
    return [task.model_copy(update={"asset": f"{fleet.name} {number}", **fields}) for number in range(fleet.units)]


def baseline_of(records, fleets, start=START):
    return freeze(records, PlanRequest(), [task for fleet in fleets for task in tasks_of(fleet)], start)


def month(number):
    """A day shortly after so many months from approval."""
    return START + timedelta(days=round(number * 365.25 / 12) + 3)


def until(records, day):
    """Without the events after this day."""
    return replace(records, events=[event for event in records.events if event.date.date() <= day])
