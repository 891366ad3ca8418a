"""Many histories of one structure side by side, each taken from one event to its next."""

from collections.abc import Collection

import numpy as np

from wearwise.reliability.lifetimes.sampled import SAME_AGE
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.systems.rewriting import needed, own_inputs, own_parts, shared_spares
from wearwise.reliability.systems.structure import Gate


class Wiring:
    """A structure as numbered rows: its parts, then its gates from the bottom up. Gates that are alike are one."""

    def __init__(self, structure: Gate, hot: Collection[str]) -> None:
        self.parts = structure.parts
        self.gates = list(dict.fromkeys(structure.gates()))
        rows = {entry: row for row, entry in enumerate([*self.parts, *self.gates])}
        self.inputs = [[rows[child] for child in gate.inputs] for gate in self.gates]
        self.shared = {rows[spare] for spare in shared_spares(structure)}
        placed = own_parts(structure)
        self.always_running = np.array([name in hot or name not in placed for name in self.parts])
        self.slots: list[slice] = []
        """Where a gate that has an order remembers something of each input."""
        self.slot_count = 0
        for gate in self.gates:
            self.slots.append(slice(self.slot_count, self.slot_count + (len(gate.inputs) if gate.order else 0)))
            self.slot_count = self.slots[-1].stop


class SimulatedHistories:
    """Simulated histories of one structure. Arrays have a row for each part and a column for each history.

    A running part uses up `left`, and one that waits uses up `left_waiting`. For one that is down, `left` is the time
    to its repair, which is infinite unless the caller sets it.
    """

    def __init__(self, wiring: Wiring, lives: Floats, waiting_lives: Floats) -> None:
        self._wiring = wiring
        self.left = lives
        self.left_waiting = waiting_lives
        count = lives.shape[1]
        self.now = np.zeros(count)
        self._down = np.zeros((len(wiring.parts) + len(wiring.gates), count), dtype=bool)
        # For a standby gate the inputs in use; for a priority gate those that are down in their turn.
        self._slots = np.zeros((wiring.slot_count, count), dtype=bool)
        self.running: Flags
        self._settle(self._down.copy())

    @property
    def parts_down(self) -> Flags:
        """Whether each part is down, by part and history."""
        return self._down[: len(self._wiring.parts)]

    @property
    def is_down(self) -> Flags:
        """Whether the whole structure is down in each history."""
        return np.asarray(self._down[-1])

    def keep(self, chosen: Flags) -> None:
        """Drop all histories but the `chosen` ones."""
        self.now, self.left, self.left_waiting = (
            table.compress(chosen, axis=-1) for table in (self.now, self.left, self.left_waiting)
        )
        self._down, self._slots, self.running = (
            table.compress(chosen, axis=-1) for table in (self._down, self._slots, self.running)
        )

    @quietly
    def advance(self) -> Flags:
        """Move each history to its next event, and return which parts changed state.

        Where nothing more can happen, `now` becomes infinite.
        """
        counting = self.running | self.parts_down
        clocks = np.where(counting, self.left, self.left_waiting)
        step = clocks.min(axis=0)
        self.now = self.now + step
        changed: Flags = (clocks <= step + (SAME_AGE - 1) * self.now) & np.isfinite(step)
        clocks = np.where(changed, np.inf, clocks - step)
        self.left = np.where(counting | changed, clocks, self.left)
        self.left_waiting = np.where(counting, self.left_waiting, clocks)
        before = self._down.copy()
        self._down[: len(changed)] ^= changed
        self._settle(before)
        return changed

    def _settle(self, before: Flags) -> None:
        wiring = self._wiring
        in_turn = self._slots.copy()
        taken = {row: np.zeros_like(self.is_down) for row in wiring.shared}
        for gate, rows, slots in zip(wiring.gates, wiring.inputs, wiring.slots, strict=True):
            for row, in_use in zip(rows, self._slots[slots], strict=False):
                if gate.order == "standby" and row in taken:
                    taken[row] |= in_use
        # A spare that one gate gives back may be wanted by a gate that has had its turn.
        for _ in range(2 if taken else 1):
            for place, (gate, rows, slots) in enumerate(zip(wiring.gates, wiring.inputs, wiring.slots, strict=True)):
                if gate.order == "standby":
                    down = self._allot(needed(gate), rows, self._slots[slots], taken)
                elif gate.order == "priority":
                    down = self._follow_order(rows, self._slots[slots], in_turn[slots], before)
                else:
                    down = self._down[rows].sum(axis=0, dtype=np.int16) >= gate.failures
                self._down[len(wiring.parts) + place] = down
        self.running = self._running()

    def _allot(self, wanted: int, rows: list[int], in_use: Flags, taken: dict[int, Flags]) -> Flags:
        """Put a standby gate's inputs into use, and return whether too few are left.

        Its own inputs run until they fail. A shared spare is held only while none before it is free.
        """
        for slot, row in enumerate(rows):
            if row in taken:
                taken[row] &= ~in_use[slot]
            in_use[slot] &= row not in taken and ~self._down[row]
        count = in_use.sum(axis=0, dtype=np.int16)
        for slot, row in enumerate(rows):
            started = (count < wanted) & ~(self._down[row] | in_use[slot])
            if row in taken:
                started &= ~taken[row]
                taken[row] |= started
            in_use[slot] |= started
            count += started
        return np.asarray(count < wanted)

    def _follow_order(self, rows: list[int], in_turn: Flags, was_in_turn: Flags, before: Flags) -> Flags:
        in_turn[0] = self._down[rows[0]]
        for slot, row in enumerate(rows[1:], 1):
            its_turn = was_in_turn[slot] | (was_in_turn[slot - 1] & ~before[row])
            in_turn[slot] = self._down[row] & in_turn[slot - 1] & its_turn
        return np.asarray(in_turn[-1])

    def _running(self) -> Flags:
        """A part runs if any place where it is named is in use."""
        wiring = self._wiring
        running = np.zeros_like(self._down)
        running[-1] = True
        for place in reversed(range(len(wiring.gates))):
            gate = wiring.gates[place]
            own = running[len(wiring.parts) + place]
            for slot, row in enumerate(wiring.inputs[place][: len(own_inputs(gate))], wiring.slots[place].start):
                running[row] |= own & self._slots[slot] if gate.order == "standby" else own
        return np.asarray(running[: len(wiring.parts)] | wiring.always_running[:, None])


def first_failures(wiring: Wiring, lives: Floats, waiting_lives: Floats) -> Floats:
    """With no repair, the age at which each history goes down, which may be never."""
    histories = SimulatedHistories(wiring, lives, waiting_lives)
    ages = np.empty(lives.shape[1])
    columns = np.arange(lives.shape[1])
    while len(columns):
        histories.advance()
        ended = histories.is_down | np.isinf(histories.now)
        if ended.any():
            ages[columns[ended]] = histories.now[ended]
            columns = columns[~ended]
            histories.keep(~ended)
    return floats(ages)
