"""Renew or keep, at each level of wear, as a Markov decision process. No form is assumed for the best rule."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from wearwise.common.errors import InputError
from wearwise.reliability.degradation.processes import WearProcess
from wearwise.reliability.numerics.arrays import Flags, Floats
from wearwise.reliability.policies.control_limit import WearCosts

MOST_DECISION_LEVELS = 400
_MOST_SWEEPS = 200_000
_TOLERANCE = 1e-10


@dataclass(frozen=True)
class RenewalRule:
    """A stationary renew-or-keep rule, and its long-run cost per unit of time."""

    renew: Flags
    """Whether to renew at each level of wear, failure last."""
    cost_rate: float

    @property
    def limit(self) -> int:
        """The control limit: the lowest level at which the unit is renewed."""
        return int(np.argmax(self.renew))


class RenewalDecisions:
    """The Markov decision process. A stage is a decision, the interval after it, and the next inspection."""

    def __init__(self, wear: WearProcess, costs: WearCosts, interval: float) -> None:
        self._interval = interval
        self._kept = wear.transitions(interval)
        self._renewed = costs.start @ self._kept
        self._cost_kept = costs.inspection + costs.running * interval
        self._failure = costs.failure + costs.failure_per_interval_length * interval
        self._cost_renewed = np.append(np.full(wear.levels, costs.preventive), self._failure)
        self._cost_renewed += costs.start @ self._cost_kept

    def _stage(self, values: Floats) -> tuple[Floats, Flags]:
        keep = np.append(self._cost_kept + self._kept @ values, np.inf)
        renew = self._cost_renewed + self._renewed @ values
        return np.minimum(keep, renew), renew < keep - 1e-12 * np.abs(renew)

    def over_horizon(self, stages: int) -> tuple[Floats, list[int]]:
        """The least expected cost from each level, and the limit with 1, 2, ... stages left.

        At the end a failed unit is paid for, and a worn one is not.
        """
        values = np.append(np.zeros(len(self._kept)), self._failure)
        limits = []
        for _ in range(stages):
            values, renew = self._stage(values)
            limits.append(int(np.argmax(renew)))
        return values, limits

    def by_value_iteration(self) -> RenewalRule:
        """The optimal rule by relative value iteration. A sweep's least and greatest change bound the cost."""
        values = np.zeros(len(self._cost_renewed))
        for _ in range(_MOST_SWEEPS):
            updated, renew = self._stage(values)
            change = updated - values
            if np.ptp(change) <= _TOLERANCE * change.max() + 1e-14 * np.abs(updated).max():
                return RenewalRule(renew, float(change.max() + change.min()) / 2 / self._interval)
            # Half steps keep wear that runs like clockwork from cycling for ever.
            values = values + (change - change[0]) / 2
        raise InputError(
            'solver: value iteration does not settle, as a life spans too many inspections. Use "renewal".'
        )

    def by_linear_programme(self) -> RenewalRule:
        """The optimal rule by linear programming over the long-run shares of each level and decision."""
        states = len(self._cost_renewed)
        leaving = np.vstack([np.eye(states)[:-1], np.eye(states)])
        balance = (leaving - np.vstack([self._kept, np.tile(self._renewed, (states, 1))])).T
        costs = np.append(self._cost_kept, self._cost_renewed)
        scale = self._cost_renewed[0] or costs.max() or 1.0
        # The balance equations sum to nothing, so one gives way to the shares' total. The solver drops coefficients
        # below a fixed size, which the factor keeps small enough not to matter.
        solution = optimize.linprog(
            costs / scale,
            A_eq=np.vstack([1e4 * balance[1:], np.ones(len(costs))]),
            b_eq=np.eye(states)[-1],
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "time_limit": 30},
        )
        if solution.x is None or solution.fun is None or not solution.success:
            raise InputError('solver: the linear programme could not be solved to precision. Use "renewal".')
        # Levels that are hardly ever seen have no share to tell their decision by, but the dual values tell it.
        values = np.append(0, 1e4 * scale * solution.eqlin.marginals[:-1])
        gain = solution.fun * scale
        for _ in range(states):
            values, renew = self._stage(values - gain)
        return RenewalRule(renew, float(gain) / self._interval)
