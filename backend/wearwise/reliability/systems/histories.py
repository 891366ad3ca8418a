"""Many histories of one structure side by side, each taken from one event to its next."""

import numpy as np

from wearwise.reliability.lifetimes.sampled import SAME_AGE
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.systems.gate_states import GateStates, Wiring


class SimulatedHistories:
    """Simulated histories of one structure. Arrays have a row for each part and a column for each history.

    A running part uses up `left`, and one that waits uses up `left_waiting`. For one that is down, `left` is the time
    to its repair, which is infinite unless the caller sets it. A spare that is called has at most `left_if_called`,
    which is 0 for one that will fail to start.
    """

    def __init__(self, wiring: Wiring, lives: Floats, waiting_lives: Floats, if_called: Floats | None = None) -> None:
        self._wiring = wiring
        self.left = lives
        self.left_waiting = waiting_lives
        self.left_if_called = np.full_like(lives, np.inf) if if_called is None else if_called
        self.now = np.zeros(lives.shape[1])
        self.states = GateStates.new(wiring, lives.shape[1])

    def keep(self, chosen: Flags) -> None:
        """Drop all histories but the `chosen` ones."""
        self.now, self.left, self.left_waiting, self.left_if_called = (
            table.compress(chosen, axis=-1) for table in (self.now, self.left, self.left_waiting, self.left_if_called)
        )
        self.states = GateStates(self._wiring, self.states.table.compress(chosen, axis=-1))

    @quietly
    def advance(self) -> Flags:
        """Move each history to its next event, and return which parts changed state.

        Where nothing more can happen, `now` becomes infinite.
        """
        counting = self.states.running | self.states.parts_down
        clocks = np.where(counting, self.left, self.left_waiting)
        step = clocks.min(axis=0)
        self.now = self.now + step
        changed: Flags = (clocks <= step + (SAME_AGE - 1) * self.now) & np.isfinite(step)
        clocks = np.where(changed, np.inf, clocks - step)
        self.left = np.where(counting | changed, clocks, self.left)
        self.left_waiting = np.where(counting, self.left_waiting, clocks)
        called = self.states.change(changed)
        np.minimum(self.left, self.left_if_called, out=self.left, where=called)
        return changed


def first_failures(wiring: Wiring, lives: Floats, waiting_lives: Floats, if_called: Floats | None = None) -> Floats:
    """With no repair, the age at which each history goes down, which may be never."""
    histories = SimulatedHistories(wiring, lives, waiting_lives, if_called)
    ages = np.empty(lives.shape[1])
    columns = np.arange(lives.shape[1])
    while len(columns):
        histories.advance()
        ended = histories.states.is_down | np.isinf(histories.now)
        if ended.any():
            ages[columns[ended]] = histories.now[ended]
            columns = columns[~ended]
            histories.keep(~ended)
    return floats(ages)
