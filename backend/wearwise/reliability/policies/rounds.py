"""Planned renewal only on fixed rounds, from a set age on. Failures are renewed at once, and the rounds go on.

So each life starts at some phase between two rounds, and those phases form a Markov chain: 0 after a planned renewal,
and otherwise wherever the failure fell. The phases are cut into cells, and the chain's long run weighs the lives.
"""

import math
from collections.abc import Mapping

import numpy as np
from typing_extensions import override

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, merge_rows, quietly
from wearwise.reliability.policies.age_replacement import AgeReplacement
from wearwise.reliability.policies.base import IntervalPolicy, one_by_one, spread
from wearwise.reliability.policies.performance import LEAST_COST, Performance, renewal_reward

_CELLS, _MOST_POINTS = 120, 2_000_000
_CELLS_IN_THE_SCATTER = 30
_ALL_BUT_GONE = 30


def table_ages(step: float, cells: int, rounds: int) -> Floats:
    """The ages at which `PhaseChain` needs its tables: every half cell, up to so many rounds."""
    return step / (2 * cells) * np.arange(2 * cells * rounds + 1.0)


class PhaseChain:
    """The Markov chain of the phases at which lives start, for several lifetimes at once.

    The tables have a row for each lifetime and a column for each of `table_ages`. `totals` are what a life is expected
    to accrue by each age, such as its running time. A life that outlasts the tables is renewed at their end.
    """

    def __init__(self, survival: Floats, totals: Mapping[str, Floats], cells: int) -> None:
        self._survival = survival
        self._totals = totals
        self._cells = cells
        self._rounds = survival.shape[1] // (2 * cells)
        # From the start of a round: the chance of failing in each cell, within so many rounds.
        from_round = -np.diff(survival[:, ::2]).reshape(len(survival), self._rounds, cells)
        self._from_round = np.cumsum(from_round, axis=1)
        # From the middle of a cell: the same for each cell that lies so many further on.
        from_cell = -np.diff(survival[:, 1::2], prepend=1).reshape(from_round.shape)
        self._from_cell = np.cumsum(np.pad(from_cell, ((0, 0), (1, 0), (0, 0))), axis=1)
        self._ahead = np.arange(cells) - np.arange(cells)[:, None]

    def per_life(self, age_in_rounds: float) -> dict[str, Floats]:
        """Long-run means per life: the shares that end as `preventive` and as `failure`, and each of the totals."""
        cells = self._cells
        age = min(age_in_rounds, self._rounds - 1)
        due = max(math.ceil(age - 1e-9), 1)
        # A unit that starts too late in its round is still too young then, and waits one more.
        waiting = np.clip(np.arange(1, cells + 1) - (due - age) * cells, 0, 1)
        moves = np.zeros((len(self._survival), cells + 1, cells + 1))
        outcomes = {name: np.zeros((len(self._survival), cells + 1)) for name in ("preventive", *self._totals)}
        moves[:, 0, 1:] = self._from_round[:, due - 1]
        for rounds, share in ((due, 1 - waiting), (due + 1, waiting)):
            moves[:, 1:, 1:] += share[:, None] * self._from_cell[:, rounds - (self._ahead < 0), self._ahead % cells]
            at_the_round = 2 * cells * rounds - 2 * np.arange(cells) - 1
            for name, table in {"preventive": self._survival, **self._totals}.items():
                outcomes[name][:, 0] = table[:, 2 * cells * due]
                outcomes[name][:, 1:] += share * table[:, at_the_round]
        moves[:, :, 0] = outcomes["preventive"]
        balance = np.swapaxes(np.eye(cells + 1) - moves + 1, 1, 2)
        phases = np.linalg.solve(balance, np.ones((len(moves), cells + 1, 1)))[..., 0]
        means = {name: np.maximum((phases * by_phase).sum(axis=1), 0) for name, by_phase in outcomes.items()}
        return means | {"failure": np.maximum((phases * moves[:, :, 1:].sum(axis=2)).sum(axis=1), 0)}


class RenewalOnRounds(IntervalPolicy):
    """Renewal on rounds that are `step` apart. The interval is the age from which a round renews a unit."""

    @quietly
    def __init__(
        self, lifetime: Lifetime, *, step: float, preventive_cost: float, failure_cost: float, round_cost: float
    ) -> None:
        self._lifetime = lifetime
        self._step = step
        self._prices = LEAST_COST.prices(preventive=preventive_cost, failure=failure_cost, rounds=round_cost)
        self._any_time = AgeReplacement(lifetime, preventive_cost=preventive_cost, failure_cost=failure_cost)
        scatter = float(np.ptp(lifetime.quantile(floats([[0.25], [0.75]]))))
        if not step < 2 * _CELLS / _CELLS_IN_THE_SCATTER * 4 * scatter:
            raise InputError(
                f"check_interval: it is over {8 * _CELLS // _CELLS_IN_THE_SCATTER} times the spread of the lives. "
                "With rounds so far apart, use block-replacement."
            )
        cells = 2 * _CELLS if step * _CELLS_IN_THE_SCATTER > _CELLS * scatter else _CELLS
        # Rounds that are close together need few cells, and a long tail counts for little where renewal pays.
        reach = min(lifetime.last_age(_ALL_BUT_GONE), 50 * lifetime.quantile(floats(0.9)).item())
        rounds = reach / step + 3
        if rounds > _MOST_POINTS / 8:
            raise InputError("check_interval: rounds so close together restrict nothing. Use age-replacement.")
        cells = min(cells, int(_MOST_POINTS / 2 / rounds), max(math.ceil(step / scatter * 500), 4))
        ages = table_ages(step, cells, int(rounds))
        survival = lifetime.survival(ages)
        self.longest = (int(rounds) - 1) * step if survival[-1] > 1e-12 else np.inf
        self._chain = PhaseChain(survival[None], {"running": _running(lifetime, ages)[None]}, cells)

    @override
    def performance(self, interval: Floats) -> Performance:
        def at(age: float) -> list[float]:
            life = self._chain.per_life(age / self._step)
            return [life[name].item() for name in ("preventive", "failure", "running")]

        return self._long_run(*one_by_one(at, interval))

    @override
    def limit(self) -> Performance:
        return self._long_run(floats(0), floats(1), self._lifetime.mean())

    def _long_run(self, planned: Floats, failed: Floats, running: Floats) -> Performance:
        jobs = {"preventive": planned, "failure": failed, "rounds": running / self._step}
        return renewal_reward(self._prices, jobs, running, planned)

    @override
    def candidates(self) -> Floats:
        free = self._any_time.optimum().interval.item()
        last = min(self._lifetime.last_age(_ALL_BUT_GONE), self.longest)
        near = free + self._step * np.linspace(-2, 1, 25) if math.isfinite(free) else floats([])
        # The cost jumps after each whole number of rounds, where units renewed at one begin to wait one more.
        whole = self._step * np.unique(np.floor(near / self._step))
        near = np.concatenate([near, whole, whole * (1 + 1e-5)])
        first = min(free, self._step, self.typical_interval().item()) / 100
        by_chance = self._lifetime.quantile(np.linspace(0.03, 0.99, 25)[:, None])
        return np.clip(merge_rows(spread(first, last, 25), by_chance, near[:, None]), first, last)

    @override
    def typical_interval(self) -> Floats:
        return self._lifetime.quantile(floats(0.6))


def _running(lifetime: Lifetime, ages: Floats) -> Floats:
    """The restricted mean at many close ages: by Simpson's rule, kept exact at a few thousand of them."""
    survival, middles = lifetime.survival(ages), lifetime.survival((ages[1:] + ages[:-1]) / 2)
    rough = np.append(0, np.cumsum((survival[1:] + 4 * middles + survival[:-1]) * ages[1] / 6))
    rows = np.unique(np.append(0, np.geomspace(1, len(ages) - 1, 2000).round().astype(int)))
    return floats(rough + np.interp(ages, ages[rows], lifetime.restricted_mean(ages[rows, None])[:, 0] - rough[rows]))
