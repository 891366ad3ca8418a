"""What a strategy is given, and what it proposes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from wearwise.planning.failure_models.selection import Selection
from wearwise.planning.strategies.costing.defects import DefectCosts
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.planning.strategies.costing.finding_advice import FindingAdvice
from wearwise.planning.strategies.costing.replacement import ReplacementCosts
from wearwise.planning.strategies.costing.task_curves import TaskCurves
from wearwise.planning.strategies.thresholds import MOST_DOUBT
from wearwise.planning.tasks.task import AGE, Task, Work
from wearwise.reliability.numerics.arrays import Flags, Floats


@dataclass(frozen=True)
class Case:
    """One group to advise on. The cost curves that several strategies need are worked out once, on first use."""

    selection: Selection
    present_cost_rate: float | None
    """The cost of failures for one position and one day of the horizon, with no planned work and before criticality."""

    @property
    def as_of(self) -> float:
        """As a day number."""
        return self.selection.model.states.as_of

    @property
    def count(self) -> int:
        """Of the positions in service."""
        return len(self.selection.model.states)

    @property
    def is_in_doubt(self) -> bool:
        """Whether so many of its orders may be wrongly coded that no advice can rest on them."""
        coded = self.selection.group.history.coded
        return bool(coded and coded.doubt > MOST_DOUBT)

    @cached_property
    def replacement_costs(self) -> ReplacementCosts | None:
        """By the fits against age. None where those are not in force or say too little, or a cost is missing."""
        group = self.selection.group
        return ReplacementCosts.of(group) if self.selection.event_mode == AGE else None

    @cached_property
    def defect_costs(self) -> DefectCosts | None:
        """By the delay-time model, for a typical position. None where there is no such fit, or a cost is missing."""
        defects = self.selection.defects
        return DefectCosts.of(defects, self.selection.group.constraint) if defects else None

    @cached_property
    def finding_advice(self) -> FindingAdvice | None:
        """For a hidden function. None for any other group, and where no rate could be fitted."""
        return FindingAdvice.of(self.selection.hidden) if self.selection.hidden else None


class Merit(NamedTuple):
    """What a task would gain for a typical position."""

    saving: float
    """The share of the long-run cost of running to failure that it saves."""
    chance: float = 1
    """That it saves anything."""
    rests_on_weak_prior: bool = False
    """Whether neither experience nor related groups stand behind the estimate."""


class Offer(NamedTuple):
    """A candidate's tasks for the group's positions, each at the interval that suits it."""

    tasks: list[Task]
    savings: Floats
    """For each position, as `Merit.saving`. NaN: it is typical, and goes with the group."""


class Candidate(ABC):
    """One way of dealing with one failure mode. Candidates for the same mode are rivals: a position gets one at most.

    Only `merit` is asked of every candidate, so the rest may be costly.
    """

    failure_mode: str
    merit: Merit | None = None
    """None for a candidate that is judged position by position alone."""
    stands_alone: bool = True
    """Whether it may be taken up for single positions where it is not worthwhile for the typical one."""

    @abstractmethod
    def offer(self) -> Offer:
        """Its tasks."""

    def explain(self) -> Explanation | None:
        """The group's advice, should it be chosen. Every candidate that has a `merit` has one."""
        return None

    def curves(self) -> dict[Work, TaskCurves]:
        """The cost of its task at any interval. Without it, a programme takes the offered interval as the longest."""
        return {}

    def in_parts(self, explanation: Explanation, is_taken: Flags) -> Explanation:
        """The group's advice on this failure mode, given which positions get this candidate's tasks."""
        return explanation

    def in_place_of(self, lacking: Explanation) -> Explanation:
        """The group's advice, where no other can be given."""
        return lacking


class Strategy(Protocol):
    """A module of this package that has this function is a strategy. Nothing else needs to list it."""

    def candidates(self, case: Case) -> list[Candidate]:
        """There are none where the group's models or costs do not allow for the strategy."""
