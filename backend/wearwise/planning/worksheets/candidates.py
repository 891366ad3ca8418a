"""What the decision logic is given for a mode: what comes of no task, and of each task at any interval."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scipy import special

from wearwise.planning.schemas.worksheet import Policy
from wearwise.planning.strategies.costing.tolerable_risk import CONFIDENCE, LONGEST_DAYS
from wearwise.planning.worksheets.modes import Mode

Basis = Literal["records", "estimate", "both"]
RENEWALS: tuple[Policy, ...] = ("scheduled_restoration", "scheduled_replacement")
NO_OVERHAUL = "No overhaul is known. If there is one, enter its cost."
SHORTEST_RENEWAL_DAYS = 30.0
"""A tolerable risk that takes more frequent renewal calls for redesign."""


class Outcome(NamedTuple):
    """In the long run, for one unit and one day. For a hidden function, the failures are the multiple ones."""

    cost: float | None
    failures: float
    bound: float
    """The failures at `CONFIDENCE`."""


@dataclass(frozen=True)
class TaskCandidate:
    """One kind of task against one mode. Intervals are in days."""

    policy: Policy
    grounds: str
    """Why it is technically feasible, or why not."""
    is_feasible: bool = False
    outcome: Callable[[float], Outcome] | None = None
    """None where its effect cannot be worked out."""
    price: float | None = None
    cheapest: float | None = None
    pays: bool = False
    """Whether the strategies find it worthwhile at `cheapest`, on cost alone."""
    is_required: bool = False
    """Whether `cheapest` is the longest interval that law or warranty allows, so that it need not pay."""
    shortest: float = 1
    longest: float = LONGEST_DAYS
    """With `shortest`, the intervals at which it can work."""
    missing: tuple[str, ...] = ()
    """The row's fields without which it cannot be ruled in or out."""


class Frequency(NamedTuple):
    """How often a mode occurs today with no task, for one unit and one day, and what that rests on."""

    rate: float
    bound: float
    basis: Basis
    shape_range: tuple[float, float] | None = None
    remarks: Sequence[str] = ()


class Sharing(NamedTuple):
    """Which modes a task that serves several is done for."""

    policies: Mapping[Mode, Policy] = {}
    """Of the modes that have a task or a redesign. A task is not done for those that have another."""
    bearers: Mapping[Policy, frozenset[Mode]] = {}
    """The modes that bear a task's cost. Default: all that it is done for."""
    required: Mapping[Policy, Mapping[Mode, float]] = {}
    """The modes whose tolerable risk calls for a task, with the interval that each needs."""

    def leaves_out(self, policy: Policy) -> frozenset[Mode]:
        """The modes that have another task."""
        return frozenset(mode for mode, own in self.policies.items() if own != policy)


class ModeSet(ABC):
    """Modes of one component that are worked out together, since one task may serve them all."""

    modes: list[Mode]

    @abstractmethod
    def frequency(self, mode: Mode) -> Frequency:
        """Of the mode itself, hidden or not."""

    @abstractmethod
    def without_tasks(self, mode: Mode) -> Outcome:
        """Running to failure."""

    @abstractmethod
    def candidates(self, mode: Mode, sharing: Sharing) -> list[TaskCandidate]:
        """One for each kind of task."""


def doubt_of_a_count(failures: int) -> float:
    """The factor by which a rate from so many failures may be too low, at `CONFIDENCE` under Jeffreys's prior."""
    return float(special.gammaincinv(failures + 0.5, CONFIDENCE) / failures) if failures else 1


def blanks(**figures: float | None) -> tuple[str, ...]:
    """The names of those that are not known."""
    return tuple(name for name, figure in figures.items() if not figure)
