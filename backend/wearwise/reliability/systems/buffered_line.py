"""Two stages with a buffer between them, and when to stop their machines for PM (after Zhou and Zhang, 2015).

Arrays over states have the shape (stock, upstream state, downstream state), and the first is new and empty.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, Ints
from wearwise.reliability.numerics.average_reward import Settled, Step, settle
from wearwise.reliability.systems.line_stage import Stage

_STATES_AS_DEAR_AS_A_CALL = 5000


@dataclass
class Allowance:
    """A budget of computation: how many more states may be stepped, over all the lines of one question."""

    left: float = 1.5e9

    def spend(self, states: int) -> None:
        """Charge for one step over so many states. Raises `InputError` once the budget is used up."""
        self.left -= states + _STATES_AS_DEAR_AS_A_CALL
        if self.left < 0:
            raise InputError(
                "The profit did not settle in the time allowed. Compare fewer capacities, count items in larger lots, "
                "or use a longer period, so that grades change more often."
            )


class LinePolicy(NamedTuple):
    """When to start PM: for each state of the line, each stage's state once any PM has started."""

    upstream: Ints
    downstream: Ints


class BufferedLine:
    """The line as a Markov decision process, whose reward is the profit in each period."""

    def __init__(
        self,
        upstream: Stage,
        downstream: Stage,
        capacity: int,
        revenue: float,
        holding_cost: float,
        allowance: Allowance,
    ) -> None:
        self._up = upstream
        self._down = downstream
        self._allowance = allowance
        stocks = np.arange(capacity + 1)
        self._shape = (len(stocks), len(upstream.states), len(downstream.states))
        made = upstream.flows(capacity - stocks)[:, :, None]
        sold = downstream.flows(stocks)[:, None, :]
        self.stock = np.broadcast_to(stocks[:, None, None], self._shape)
        self.output = np.broadcast_to(sold, self._shape)
        self._next_stock = self.stock + made - sold
        self._up_moves, up_costs = map(np.array, zip(*map(upstream.period, range(capacity, -1, -1)), strict=True))
        moves, down_costs = map(np.array, zip(*map(downstream.period, range(capacity + 1)), strict=True))
        self._down_moves = moves.transpose(0, 2, 1).copy()
        self._rewards = revenue * sold - holding_cost * self.stock - up_costs[:, :, None] - down_costs[:, None, :]

    def best(self) -> tuple[Settled, LinePolicy]:
        """The greatest long-run profit per period, and the policy that earns it."""

        def improve(values: Floats) -> tuple[Floats, Step]:
            best, policy = self._choose(values)
            return best, self._step(policy)

        settled = settle(improve, self.stock.size)
        # PM that gains nothing beyond rounding is not advised.
        return settled, self._choose(settled.values, reluctance=1e-9 * np.abs(self._rewards).max())[1]

    def repair_only(self) -> Settled:
        """The long-run profit per period with no PM at all."""
        _, upstream, downstream = np.indices(self._shape)
        return self.long_run_mean(self._rewards, LinePolicy(upstream, downstream))

    def long_run_mean(self, amounts: Floats | Ints, policy: LinePolicy) -> Settled:
        """The long-run mean per period of `amounts`, which are given by the state once any PM has started."""
        gained = amounts[self.stock, *policy].ravel()
        step = self._step(policy)
        return settle(lambda values: (gained + step(values), step), self.stock.size)

    def _step(self, policy: LinePolicy) -> Step:
        places = np.ravel_multi_index((self.stock, *policy), self._shape).ravel()
        return lambda values: self._expected(values).ravel()[places]

    def _expected(self, values: Floats) -> Floats:
        """The expected values one period later. The stages move independently, so each is one matrix factor."""
        self._allowance.spend(len(values) * max(sum(self._shape[1:]) // 80, 1))
        values = values.reshape(self._shape)
        means = np.empty(self._shape)
        for rows in self._up.groups:
            for columns in self._down.groups:
                later = values[self._next_stock[:, rows.start, columns.start]]
                means[:, rows, columns] = self._up_moves[:, rows] @ later @ self._down_moves[:, :, columns]
        return means

    def _choose(self, values: Floats, reluctance: float = 0) -> tuple[Floats, LinePolicy]:
        """The best downstream choice is found for every upstream one, and then the best of those."""
        ahead = self._rewards + self._expected(values)
        best, downstream = _best_option(ahead, self._down, reluctance)
        best, upstream = _best_option(best.swapaxes(1, 2), self._up, reluctance)
        best = best.swapaxes(1, 2)
        upstream = upstream.swapaxes(1, 2)
        self._allowance.spend(len(values) * (2**self._up.machines + 2**self._down.machines) // 2)
        return best.ravel(), LinePolicy(upstream, np.take_along_axis(downstream, upstream, axis=1))


def _best_option(values: Floats, stage: Stage, reluctance: float) -> tuple[Floats, Ints]:
    """The best value and the state that it leads to, for a stage whose states lie along the last axis."""
    costs = stage.option_costs + reluctance * (stage.working[:, None] - stage.working[stage.options])
    worths = values[..., stage.options] - costs
    return worths.max(axis=-1), stage.options[np.arange(len(stage.states)), worths.argmax(axis=-1)]
