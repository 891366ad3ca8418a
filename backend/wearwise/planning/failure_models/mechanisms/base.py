"""What every failure mechanism offers: its expected course in closed form, and a way to simulate it.

Times are days from the as-of date. An array over times has a row for each time and a column for each position.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np

from wearwise.common.schema import Schema
from wearwise.planning.tasks.states import PositionStates
from wearwise.planning.tasks.task import AGE
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats, quietly
from wearwise.specs.lifetimes.values import LifetimeValue

CERTAIN_HAZARD = 700.0
"""A cumulative hazard at which survival is nothing, but differences are still numbers."""
MOMENT = 1e-7
"""In days. Times that are closer than this differ only by rounding, and are the same time."""


class InspectionTimes(NamedTuple):
    """When units are inspected: at `first`, and at each `interval` after it. Both are infinite for never."""

    first: Floats
    interval: Floats

    @classmethod
    def never(cls, count: int) -> Self:
        """For `count` units."""
        never = np.full(count, np.inf)
        return cls(never, never)

    @quietly
    def number_before(self, time: Floats) -> Floats:
        """How many inspections come before this time."""
        since_first = time - self.first - MOMENT
        return np.where(since_first > 0, np.maximum(np.ceil(since_first / self.interval), 1), 0)

    @quietly
    def next_from(self, time: Floats) -> Floats:
        """The first inspection at or after this time."""
        passed = self.number_before(time)
        return np.where(passed > 0, self.first + passed * self.interval, self.first)


class SimulatedUnits(NamedTuple):
    """Simulated units that are in service, each in one position of one run. They are in order of run."""

    run: Ints
    position: Ints
    start: Floats
    """When the unit came in, or 0 for one that is there on the as-of date."""
    are_present: bool
    """Whether these are the units that are there on the as-of date, rather than new ones."""

    def take(self, rows: Ints | Flags) -> "SimulatedUnits":
        """Some of the units."""
        return SimulatedUnits(self.run[rows], self.position[rows], self.start[rows], self.are_present)


class Follower(Protocol):
    """Follows each position of a simulation for a time of its own, and is told of every life."""

    until: Floats
    """For each position, the time from which nothing is counted."""

    def add_lives(self, lives: SimulatedUnits, lengths: Floats) -> None:
        """Each unit stays in place for so many days from its start, which may be infinite."""


class SimulationSetup(NamedTuple):
    """What a mechanism is told of a simulation."""

    horizon: float
    runs: int
    random: np.random.Generator
    draws_parameters: bool
    """Whether each run has its own plausible parameters, rather than all having the point estimate."""
    follower: Follower | None = None

    def deal(self, draws: int) -> Ints:
        """For each run, which of so many parameter draws it has. They are shared out evenly."""
        return self.random.permutation(self.runs) % draws


class LifeEnd(NamedTuple):
    """How each simulated life would end, with no renewal by age."""

    after: Floats
    """Days from the life's start."""
    is_forestalled: Flags
    """Whether an inspection has turned the failure into planned work."""


class Recorder(Protocol):
    """Takes down the repairs of a simulation, and the defects that inspections mend."""

    def add_repairs(self, lives: SimulatedUnits, after: Floats) -> None:
        """One repair of each unit, so many days from its start."""

    def add_poisson(self, kind: str, lives: SimulatedUnits, lengths: Floats, mean: Callable[[Floats], Floats]) -> None:
        """A Poisson process of a kind that the tally has, by its `mean` at so many days from each unit's start."""


LifeSampler = Callable[[SimulatedUnits, InspectionTimes], LifeEnd]
RepairSampler = Callable[[SimulatedUnits, InspectionTimes, Floats, Recorder], None]
"""It is given how long each life lasts. For both samplers, the inspection times count from each life's start."""


class Mechanism(Schema):
    """One way of failing, with the parameters that a group's positions share. It is stored as JSON."""

    kind: str
    failure_mode: ClassVar[str] = AGE
    """Inspections for this mode act on it."""

    @abstractmethod
    def first_failure(self, factor: float = 1) -> LifetimeValue | None:
        """A new unit's age at its first failure, with this factor on the hazard. None: it is not known."""

    def steps_to_simulate(self, states: PositionStates, horizon: float) -> Floats:
        """For each position, about how many events of this kind have to be drawn one after another."""
        return np.zeros(len(states))

    def columns_at_age(self, states: PositionStates, age: Floats) -> dict[str, Floats]:
        """Those of its own columns that would differ, were the units of this calendar age."""
        return {}


class LifeMechanism(Mechanism):
    """Failures that end a life, so that a new unit follows. The column `life_factor` multiplies the hazard."""

    finding_price: ClassVar[str] = "preventive_cost"
    """The column with the cost of the work that forestalls a failure."""

    @abstractmethod
    def hazard_ahead(self, states: PositionStates, days: Floats) -> Floats:
        """The present unit's cumulative hazard from now, with no planned work."""

    @abstractmethod
    def new_life(self, factor: float) -> Lifetime | None:
        """The life of a new unit, with this factor on the hazard. None: it is not known to end."""

    @abstractmethod
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> LifeSampler:
        """A function that draws the ends of lives."""

    @property
    def renews_on_failure(self) -> bool:
        """If not, and it is a model's only mechanism, a unit fails once and stays in place until a task renews it."""
        return True

    @property
    def log_factor_step(self) -> float:
        """How far apart the logarithms of factors may be, for results to be interpolated between them."""
        return 0.25

    def thinned(self, share: float) -> Self:
        """The mechanism with only this share of its hazard."""
        raise TypeError(f"{type(self).__name__} cannot share its failures with another mechanism")


class RepairMechanism(Mechanism):
    """Failures after which the unit is repaired, and runs on. The column `repair_factor` multiplies their rate."""

    finds_failures: ClassVar[bool] = False
    """Whether what inspections mend has failed already, and so counts among the failures."""

    @abstractmethod
    def repairs_ahead(self, states: PositionStates, days: Floats, inspections: InspectionTimes) -> Floats:
        """The present unit's expected repairs from now, if it is not renewed."""

    @abstractmethod
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> RepairSampler:
        """A function that records the repairs within lives."""

    def factor_by_calendar(self, states: PositionStates) -> Floats:
        """Each position's factor on the hazard of a new unit's first repair, where age is in calendar days."""
        return states["repair_factor"]

    def kinds_of_new_unit(self, new: PositionStates) -> tuple[PositionStates, Floats]:
        """A few new units, and a row of weights for each position, whose repairs are the weighted sum of theirs."""
        factors = self.factor_by_calendar(new)
        return new.take(factors.argmax(axis=0, keepdims=True)), floats(factors / factors.max())[:, None]

    def mended_ahead(self, states: PositionStates, days: Floats, inspections: InspectionTimes) -> Floats:
        """The expected defects that the inspections find and mend."""
        return np.zeros((len(days), len(states)))

    def first_repair_hazard(self, states: PositionStates, days: float) -> Floats:
        """Minus the log of the chance of no repair in so many days, with no planned work."""
        return floats(self.repairs_ahead(states, floats([days]), InspectionTimes.never(len(states)))[0])


def interpolated(amount: Callable[[Floats], Floats], days: Floats, *, most: int) -> Floats:
    """A smooth cumulative `amount` at the rising `days`, worked out at no more than `most` of them."""
    if len(days) <= most:
        return amount(days)
    from scipy.interpolate import PchipInterpolator  # Slow to import, and most plans do not need it.

    # They are closer together at the start, where a unit's present state tells most.
    knots = days[np.unique(np.rint(np.linspace(0, 1, most) ** 1.5 * (len(days) - 1)).astype(int))]
    return floats(PchipInterpolator(knots, amount(knots))(days))
