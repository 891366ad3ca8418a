"""A production stage of like machines that share the load, and may be stopped for preventive maintenance (PM).

A machine's condition is its grade, from 0 for new. The last grade is failed, and one past it is in PM.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, combinations_with_replacement, groupby, product

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints

Conditions = tuple[int, ...]


def stage_size(machines: int, grades: int) -> int:
    """The number of states of a stage, where `grades` counts the failed grade but not PM."""
    return math.comb(grades + machines, machines)


@dataclass(frozen=True, kw_only=True)
class Stage:
    """One stage's machines, their wear and their costs. `rate` is the items that a machine makes in a period.

    `running` and `idle` are transition matrices, with a row for each working grade and a further column for failing.
    `pm_finish` and `repair_finish` are the probabilities that the work ends in a period.
    """

    machines: int
    rate: int
    running: Floats
    idle: Floats
    operating_costs: Floats
    pm_finish: float
    pm_cost: float
    repair_finish: float
    repair_cost: float
    _moves: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)

    @property
    def failed(self) -> int:
        """The condition number of a failed machine."""
        return len(self.running)

    @property
    def in_pm(self) -> int:
        """The condition number of a machine in PM."""
        return self.failed + 1

    @cached_property
    def states(self) -> list[Conditions]:
        """Every state, as the machines' sorted conditions. States with the most machines working come first."""
        every = combinations_with_replacement(range(self.in_pm + 1), self.machines)
        return sorted(every, key=lambda state: -self._working(state))

    @cached_property
    def places(self) -> dict[Conditions, int]:
        """The index of each state in `states`."""
        return {state: place for place, state in enumerate(self.states)}

    @cached_property
    def working(self) -> Ints:
        """The number of working machines in each state."""
        return np.array([self._working(state) for state in self.states])

    @cached_property
    def groups(self) -> list[slice]:
        """The slices of `states` that have equally many machines working."""
        runs = [[*run] for _, run in groupby(range(len(self.states)), key=lambda place: self.working[place])]
        return [slice(run[0], run[-1] + 1) for run in runs]

    @cached_property
    def options(self) -> Ints:
        """For each state, those that starting PM leads to. The fewest starts come first, and fill up short rows."""
        rows = []
        for place, state in enumerate(self.states):
            able = range(self.working[place])
            stops = (stopped for count in range(len(able) + 1) for stopped in combinations(able, count))
            ends = [sorted(self.in_pm if at in chosen else grade for at, grade in enumerate(state)) for chosen in stops]
            rows.append([self.places[tuple(end)] for end in ends] + [place] * (2**self.machines - len(ends)))
        return np.array(rows)

    @cached_property
    def option_costs(self) -> Floats:
        """The cost of each of the `options`.

        A PM's whole expected cost is charged as it starts, so that a very dear one swamps no other figure.
        """
        return (self.working[:, None] - self.working[self.options]) * self.pm_cost / self.pm_finish

    def stopped(self, before: int, after: int) -> list[int]:
        """The grades of the machines that start PM between two states."""
        left = [*self.states[before]]
        for grade in self.states[after]:
            if grade in left:
                left.remove(grade)
        return left

    def flows(self, room: Ints) -> Ints:
        """The items processed in a period, for each amount of room or stock (rows) and each state."""
        return np.minimum(room[:, None], self.working * self.rate)

    def period(self, room: int) -> tuple[Floats, Floats]:
        """The matrix of moves and each state's cost apart from PM, when there is room or stock for so many items."""
        room = min(room, self.machines * self.rate)
        if room not in self._moves:
            self._moves[room] = self._period(room)
        return self._moves[room]

    def _period(self, room: int) -> tuple[Floats, Floats]:
        loads = np.minimum(room / np.maximum(self.working * self.rate, 1), 1)[:, None, None]
        single = np.zeros((len(self.states), self.in_pm + 1, self.in_pm + 1))
        single[:, : self.failed, : self.in_pm] = loads * self.running + (1 - loads) * self.idle
        for condition, finish in ((self.failed, self.repair_finish), (self.in_pm, self.pm_finish)):
            single[:, condition, [0, condition]] = finish, 1 - finish
        conditions = np.array(self.states)
        rows = np.arange(len(self.states))
        ordered = np.ones((len(rows), 1))
        for machine in conditions.T:
            ordered = (ordered[:, :, None] * single[rows, machine][:, None]).reshape(len(rows), -1)
        moves = np.zeros((len(rows), len(rows)))
        np.add.at(moves.T, self._unordered, ordered.T)
        operating = loads[:, 0, 0] * np.append(self.operating_costs, [0, 0])[conditions].sum(axis=1)
        return moves, operating + self.repair_cost * (conditions == self.failed).sum(axis=1)

    @cached_property
    def _unordered(self) -> list[int]:
        return [
            self.places[tuple(sorted(conditions))]
            for conditions in product(range(self.in_pm + 1), repeat=self.machines)
        ]

    def _working(self, state: Conditions) -> int:
        return sum(condition < self.failed for condition in state)
