"""The rules of gates in which order matters, applied to many states of one structure side by side."""

from collections.abc import Collection

import numpy as np

from wearwise.reliability.numerics.arrays import Flags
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
        self.first_slot = len(rows)
        self.slots: list[slice] = []
        """Where a gate that has an order remembers something of each input."""
        self.slot_count = 0
        for gate in self.gates:
            self.slots.append(slice(self.slot_count, self.slot_count + (len(gate.inputs) if gate.order else 0)))
            self.slot_count = self.slots[-1].stop


class GateStates:
    """States of one structure, a column for each.

    `table` has a row for whether each part and gate is down, and then the slots: for a standby gate the inputs in use,
    and for a priority gate those that are down in their turn.
    """

    def __init__(self, wiring: Wiring, table: Flags) -> None:
        self._wiring = wiring
        self.table = np.ascontiguousarray(table)
        self._down = self.table[: wiring.first_slot]
        self._slots = self.table[wiring.first_slot :]
        self.in_use = self._in_use()

    @classmethod
    def new(cls, wiring: Wiring, count: int) -> "GateStates":
        """So many copies of the state in which nothing has failed."""
        states = cls(wiring, np.zeros((wiring.first_slot + wiring.slot_count, count), dtype=bool))
        states.change(np.zeros_like(states.parts_down))
        return states

    @property
    def parts_down(self) -> Flags:
        """Whether each part is down, by part and state."""
        return self._down[: len(self._wiring.parts)]

    @property
    def is_down(self) -> Flags:
        """Whether the whole structure is down in each state."""
        return np.asarray(self._down[-1])

    @property
    def running(self) -> Flags:
        """Whether each part uses up its running life, unless it is down."""
        return np.asarray(self.in_use | self._wiring.always_running[:, None])

    def change(self, changed: Flags) -> Flags:
        """Fail or restore the `changed` parts at one moment, and return the waiting spares that this calls into use."""
        before = self._down.copy()
        waiting = ~(self.in_use | self.parts_down | changed)
        self._down[: len(changed)] ^= changed
        self._settle(before)
        self.in_use = self._in_use()
        return np.asarray(waiting & self.in_use)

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

    def _in_use(self) -> Flags:
        """A part is in use if any place where it is named is."""
        wiring = self._wiring
        running = np.zeros_like(self._down)
        running[-1] = True
        for place in reversed(range(len(wiring.gates))):
            gate = wiring.gates[place]
            own = running[len(wiring.parts) + place]
            for slot, row in enumerate(wiring.inputs[place][: len(own_inputs(gate))], wiring.slots[place].start):
                running[row] |= own & self._slots[slot] if gate.order == "standby" else own
        return running[: len(wiring.parts)]
