"""An assignment is one task on one asset: what a CMMS schedules, and so what a review decides on."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import joined
from wearwise.domain.records import HARMFUL_SEVERITY, Asset, PmType, TaskRow
from wearwise.planning.history.task_cover import LEAP, limit_of
from wearwise.planning.programmes.cycles import Cycles
from wearwise.planning.programmes.groups import ReviewedGroup
from wearwise.planning.programmes.ladder import NEVER, Every
from wearwise.planning.programmes.orders import gist
from wearwise.planning.schemas.programme import LONGEST_KEY, TaskSource
from wearwise.planning.tasks.task import Work, work_of
from wearwise.reliability.numerics.arrays import Floats, Ints


class Limit(NamedTuple):
    """The longest interval that law, warranty or a tolerable risk allows."""

    interval: Every
    basis: str
    is_tolerable_risk: bool = False

    @property
    def words(self) -> str:
        """Such as "12 months (pressure vessel law)"."""
        return f"{self.interval.words} ({self.basis})"

    def allows(self, interval: Every) -> bool:
        """A limit on a clock whose pace is not known can be held only against an interval on that same clock."""
        if interval.meter and self.interval.meter:
            return interval.meter <= self.interval.meter
        return not interval.days > self.interval.days * LEAP and not interval.is_never


@dataclass(frozen=True, eq=False)
class TaskHistory:
    """What the orders show of one task, on all of a class's assets that have it."""

    cycles: Cycles
    can_fail: bool = True
    """False on a location, where no failure is booked."""
    with_finding: int = 0
    defects: int = 0
    followed_by_work: int = 0
    """The turns that a repair or a renewal came soon after."""


@dataclass(eq=False)
class Assignment:
    """One task on one asset. A task that is to be added has no interval."""

    task: TaskRow
    source: TaskSource
    asset: Asset
    use_per_day: float | None
    group: ReviewedGroup | None = None
    rows: Ints = field(default_factory=lambda: np.array([], int))
    """Its positions among the group's."""
    is_main: bool = False
    """Whether it is the position's most frequent renewal or inspection, which is the one that the plan models."""
    required: list[TaskRow] = field(default_factory=list)
    """What approved worksheets ask of it."""
    is_ruled_out: bool = False
    """Whether an approved worksheet answers all its component's modes without a renewal."""
    proposed_days: float = math.inf
    """The plan's interval, for a task that has no cost curve. It is taken as the longest."""
    history: TaskHistory | None = None
    owners: Ints = field(default_factory=lambda: np.array([], int))
    """Its numbers in the history's cycles."""
    last_order: float = math.nan

    @property
    def type(self) -> PmType:
        """A task of no known type is treated as a service, which no model speaks for."""
        return self.task.type or "service"

    @property
    def work(self) -> Work | None:
        """None for a service."""
        return work_of(self.task.type)

    @property
    def description(self) -> str:
        """In words."""
        return self.task.description or self.task.task or self.type.replace("_", " ").capitalize()

    @property
    def key(self) -> str:
        """The same in every review for this task, and for the like PMs of its class's other assets."""
        subject = joined(self.asset.asset_class or "locations", self.task.component)
        interval = f" every {self.today.words}" if self.is_set else ""
        return f"{gist(self.task.description) or self.description}{interval} @ {subject}"[:LONGEST_KEY]

    @property
    def is_too_extreme(self) -> bool:
        """See `GroupEvidence`."""
        return bool(self.group and self.group.evidence.is_too_extreme[self.rows].any())

    @property
    def is_set(self) -> bool:
        """Whether anyone has set its interval."""
        return self.source in ("tasks", "costs")

    @cached_property
    def today(self) -> Every:
        """Of an interval by the calendar and one by meter, whichever comes first."""
        return next(iter(self._intervals(self.task.interval_days, self.task.interval_meter)), NEVER)

    @cached_property
    def backstop(self) -> Every | None:
        """The other of the two. It stays as it is."""
        return next(iter(self._intervals(self.task.interval_days, self.task.interval_meter)[1:]), None)

    @cached_property
    def limits(self) -> list[Limit]:
        """The tightest first."""
        limits = self._limits_of(self.task)
        for task in self.required:
            limits += [limit._replace(is_tolerable_risk=True) for limit in self._limits_of(task)]
        if self.group and self.type == "failure_finding" and (days := self.group.evidence.tolerable_days):
            limits.append(Limit(Every(math.floor(days)), "the tolerable risk", is_tolerable_risk=True))
        return sorted(limits, key=lambda limit: _rising(limit.interval))

    @cached_property
    def is_harmful(self) -> bool:
        """Whether the failure can hurt people or the environment. A hidden function is there to keep harm off."""
        if self.type == "failure_finding":
            return True
        if self.group:
            return bool(self.group.evidence.is_harmful[self.rows].any())
        return max(self.asset.safety_severity or 0, self.asset.environmental_severity or 0) >= HARMFUL_SEVERITY

    @property
    def is_held_by_harm(self) -> bool:
        """Whether it is against harm, and no tolerable risk says how long its interval may be."""
        return self.is_harmful and not any(limit.is_tolerable_risk for limit in self.limits)

    @cached_property
    def pace(self) -> float:
        """The days of its history's and its cost curve's clock in one calendar day."""
        return float(self.group.planned.states["pace"][self.rows[0]]) if self.group and self.work == "renew" else 1.0

    @cached_property
    def last_intervals(self) -> Floats:
        """Between its last few orders, in calendar days."""
        if self.history is None or not len(self.owners):
            return np.array([])
        return np.concatenate([self.history.cycles.last_intervals(owner) for owner in self.owners]) / self.pace

    @cached_property
    def achieved_days(self) -> float | None:
        """The median of those."""
        return float(np.median(self.last_intervals)) if len(self.last_intervals) else None

    def allows(self, interval: Every) -> bool:
        """Whether no limit forbids it. Under one on a meter that is not read, nothing shows that longer is safe."""
        is_unread = any(math.isnan(limit.interval.days) for limit in self.limits)
        if is_unread and not interval.meter and interval.days > self.today.days:
            return False
        return all(limit.allows(interval) for limit in self.limits)

    def _limits_of(self, task: TaskRow) -> list[Limit]:
        intervals = self._intervals(*limit_of(task))
        return [Limit(interval, task.limit_basis or "law or warranty") for interval in intervals]

    def _intervals(self, days: float | None, meter: float | None) -> list[Every]:
        by_calendar = [Every(days)] if days else []
        by_meter = [Every.on_meter(meter, self.use_per_day)] if meter else []
        return sorted(by_calendar + by_meter, key=_rising)


def _rising(interval: Every) -> float:
    return interval.known_days or math.inf
