"""The Markov chain of a module whose parts have constant rates, found by following the gates' rules from new."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.reliability.systems.gate_states import GateStates, Wiring
from wearwise.reliability.systems.parts import PartLives, constant_rate
from wearwise.reliability.systems.rewriting import Dependent

MOST_STATES = 4096
MOST_PARTS = 100
_MOST_BRANCHES = 100_000
# Work is counted as in `missions.chains`, in operations of about a nanosecond.
MOST_WORK = 2e10
_WORK_FOR_AN_INPUT = 40_000
_WORK_FOR_A_BRANCH = 2_000


class TooLargeError(Exception):
    """The chain would take too long to solve, so the module is simulated instead."""


class Budget:
    """The work that is left for all the chains of one system."""

    def __init__(self, work: float = MOST_WORK) -> None:
        self.left = work

    def spend(self, work: float) -> None:
        """Raises `TooLargeError`, and spends nothing, if less than this is left."""
        if work > self.left:
            raise TooLargeError
        self.left -= work


class PartRates(NamedTuple):
    """A part as a Markov chain sees it."""

    running: float = 0
    waiting: float = 0
    repair: float = 0
    down_at_first: float = 0
    start_failure_chance: float = 0


def rates_of(parts: Sequence[PartLives], *, repaired: bool) -> list[PartRates] | None:
    """The parts' rates, or None unless all are constant."""
    rates = []
    for part in parts:
        running = constant_rate(part.life)
        waiting = constant_rate(part.waiting_life) if part.waiting_life else 0
        if running is None or waiting is None:
            return None
        repair = 1 / part.repair_time if repaired and part.repair_time else 0
        rates.append(PartRates(running, waiting, repair, part.fixed_chance or 0, part.start_failure_chance))
    return rates


class Chain(NamedTuple):
    """A continuous-time Markov chain. `rates` has an empty diagonal."""

    rates: sparse.csr_array
    start: Floats
    is_down: Flags


def like_runs(wiring: Wiring, parts: Sequence[PartRates]) -> list[Ints]:
    """Runs of interchangeable inputs of a standby gate, each as (inputs, 3) rows: the part, the input and its slot."""
    mentions = Counter(row for rows in wiring.inputs for row in rows)

    def part_and_kind(row: int) -> tuple[int, object]:
        part, triggers = row, []
        if row >= len(parts) and isinstance(wiring.gates[row - len(parts)], Dependent):
            part, *triggers = wiring.inputs[row - len(parts)]
        if part >= len(parts) or mentions[part] > 1 or mentions[row] > 1:
            return part, row
        return part, (parts[part], wiring.always_running[part], triggers)

    runs = []
    for gate, rows, slots in zip(wiring.gates, wiring.inputs, wiring.slots, strict=True):
        if gate.order == "standby":
            inputs = enumerate(rows, wiring.first_slot + slots.start)
            for _, alike in groupby(inputs, key=lambda entry: part_and_kind(entry[1])[1]):
                runs.append(np.array([(part_and_kind(row)[0], row, slot) for slot, row in alike]))
    return [run for run in runs if len(run) > 1]


def markov_chain(wiring: Wiring, parts: Sequence[PartRates], budget: Budget, most_states: float = np.inf) -> Chain:
    """The module's chain. Unless parts are repaired, it ends in one state at the module's failure.

    States that differ only in which of some like units are down or in use are lumped into one.
    """
    return _Explorer(wiring, parts, budget).chain(most_states)


class _Explorer:
    def __init__(self, wiring: Wiring, parts: Sequence[PartRates], budget: Budget) -> None:
        self._wiring = wiring
        self._budget = budget
        self._running, self._waiting, self._repair, self._down_at_first, self._start_failure = floats(parts).T
        self._ends_at_failure = not self._repair.any()
        self._runs = like_runs(wiring, parts)
        self._numbers: dict[bytes, int] = {}
        self._tables: list[Flags] = []

    def chain(self, most_states: float) -> Chain:
        changed, chances = self._first_events()
        _, firsts, first_chances = self._outcomes(GateStates.new(self._wiring, len(chances)).table, changed, chances)
        links = []
        done = 0
        while done < len(self._tables):
            if len(self._tables) > most_states:
                raise TooLargeError
            states = GateStates(self._wiring, np.stack(self._tables[done:], axis=1))
            rates = self._rates_in(states)
            part, column = np.nonzero(rates)
            changed = np.arange(len(rates))[:, None] == part
            branch, target, rate = self._outcomes(states.table[:, column], changed, rates[part, column])
            links.append((done + column[branch], target, rate))
            done += rates.shape[1]
        source, target, rate = map(np.concatenate, zip(*links, strict=True))
        matrix = sparse.csr_array((rate, (source, target)), shape=(done, done))
        is_down = np.array([table[self._wiring.first_slot - 1] for table in self._tables])
        return Chain(matrix, floats(np.bincount(firsts, first_chances, done)), is_down)

    def _first_events(self) -> tuple[Flags, Floats]:
        """Each set of parts that may be down from the start, and its probability."""
        choices = [(False, True) if 0 < chance < 1 else (chance == 1,) for chance in self._down_at_first]
        if 2 ** sum(len(choice) - 1 for choice in choices) > MOST_STATES:
            raise TooLargeError
        down = np.array(list(product(*choices)))
        return down.T, np.where(down, self._down_at_first, 1 - self._down_at_first).prod(axis=1)

    def _rates_in(self, states: GateStates) -> Floats:
        """The rate at which each part fails or is repaired, by part and state."""
        failing = np.where(states.running, self._running[:, None], self._waiting[:, None])
        rates = np.where(states.parts_down, self._repair[:, None], failing)
        return floats(rates * ~(states.is_down & self._ends_at_failure))

    def _outcomes(self, table: Flags, changed: Flags, weights: Floats) -> tuple[Ints, Ints, Floats]:
        """Where each column's change leads once every spare that it calls has started or failed to.

        Each outcome is the column that it came from, the number of the state reached, and its share of the weight.
        """
        origins: Ints = np.arange(len(weights))
        untried = np.zeros_like(changed)
        outcomes = []
        while True:
            self._spend(len(origins))
            states = GateStates(self._wiring, table)
            untried = (untried | states.change(changed)) & (self._start_failure > 0)[:, None]
            branches = untried.any(axis=0) & ~(states.is_down & self._ends_at_failure)
            ended = ~branches & (weights > 0)
            outcomes.append((origins[ended], self._numbered(states.table[:, ended]), weights[ended]))
            if not branches.any():
                break
            # One spare at a time: the first half of the columns has it start, and the second has it fail.
            spare = untried[:, branches].argmax(axis=0)
            tried = np.arange(len(untried))[:, None] == spare
            chance = self._start_failure[spare]
            table = np.tile(states.table[:, branches], 2)
            untried = np.tile(untried[:, branches] & ~tried, 2)
            changed = np.hstack([np.zeros_like(tried), tried])
            weights = np.tile(weights[branches], 2) * np.append(1 - chance, chance)
            origins = np.tile(origins[branches], 2)
        origins, targets, weights = map(np.concatenate, zip(*outcomes, strict=True))
        return origins, targets, weights

    def _spend(self, branches: int) -> None:
        if branches > _MOST_BRANCHES:
            raise TooLargeError
        inputs = sum(map(len, self._wiring.inputs))
        self._budget.spend((inputs + 5) * _WORK_FOR_AN_INPUT + branches * _WORK_FOR_A_BRANCH)

    def _numbered(self, table: Flags) -> Ints:
        """Each state's number. One that is new joins the list to be explored."""
        for run in self._runs:
            units = table[run]
            order = np.argsort(units[:, 0] + 2 * units[:, 2], axis=0, kind="stable")
            table[run] = np.take_along_axis(units, order[:, None], axis=0)
        if self._ends_at_failure:
            table[:, table[self._wiring.first_slot - 1]] = True
        numbers = []
        for state in np.ascontiguousarray(table.T):
            numbers.append(self._numbers.setdefault(state.tobytes(), len(self._tables)))
            if numbers[-1] == len(self._tables):
                self._tables.append(state)
        return np.array(numbers, dtype=int)
