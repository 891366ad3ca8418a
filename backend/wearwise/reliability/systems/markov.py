"""Exact figures for a module of standby and priority gates whose parts have constant rates.

Only positive terms are added, so that a tiny probability keeps its digits.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy import interpolate, sparse, special
from scipy.sparse import csgraph
from typing_extensions import override

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import TINY, Floats, floats, quietly, times
from wearwise.reliability.numerics.simulation import Estimated
from wearwise.reliability.systems import markov_states
from wearwise.reliability.systems.gate_states import Wiring
from wearwise.reliability.systems.markov_states import Budget, Chain, PartRates, TooLargeError, like_runs, markov_chain
from wearwise.reliability.systems.missions.chains import step_work, stepper
from wearwise.reliability.systems.parts import FixedChance
from wearwise.reliability.systems.sampling import Influence

_STEPS_IN_AN_OCTAVE = 64
_TERMS_BEYOND_THE_LONGEST_PATH = 20
# Below this, `stepper` may have dropped terms that count.
_SMALLEST = 1e-130
_MEAN_LIVES_TO_SETTLE = 500
_STEPS_TO_AN_AGE = 4


class MarkovModule:
    """A module with no repair, solved as a Markov chain. Raises `TooLargeError` if the budget does not allow it."""

    def __init__(self, wiring: Wiring, parts: Sequence[PartRates], budget: Budget) -> None:
        self._wiring = wiring
        self._parts = parts
        before = budget.left
        self._chain = markov_chain(wiring, parts, budget, markov_states.MOST_STATES)
        exploring = before - budget.left
        leaving = self._chain.rates.sum(axis=1)
        leaving = leaving[leaving > 0] if leaving.any() else floats(1)
        moves = _MEAN_LIVES_TO_SETTLE * leaving.max() / leaving.min()
        steps = 2.0 ** np.arange(math.ceil(math.log2(moves))) / _STEPS_IN_AN_OCTAVE
        states, links = len(self._chain.start), self._chain.rates.nnz
        tabulating = sum(step_work(states, links, step, 1, _STEPS_IN_AN_OCTAVE) for step in steps)
        budget.spend(tabulating + 2 * len(parts) * exploring + self._influence_work(moves))

    def _influence_work(self, moves: float) -> float:
        """`influence` solves two chains for each part, in which that part is no longer lumped with its like."""
        growth = 1 + max(map(len, like_runs(self._wiring, self._parts)), default=0) // 4
        states, links = growth * len(self._chain.start), growth * self._chain.rates.nnz
        return 2 * len(self._parts) * step_work(states, links, moves / _STEPS_TO_AN_AGE, 1, _STEPS_TO_AN_AGE)

    @cached_property
    def life(self) -> Lifetime:
        """The module's time to failure."""
        rates, start, is_down = self._chain
        if not (rates @ is_down).any() or start[rates.sum(axis=1) > 0].sum() < math.sqrt(_SMALLEST):
            return FixedChance(min(float(start @ is_down), 1.0))
        return PhaseType(self._chain)

    @quietly
    def influence(self, age: float) -> Influence:
        """Each part's influence at this age, from the chains with that part perfect and then failed."""
        rates = [rate for part in self._parts for rate in (part.running, part.waiting) if rate] or [1.0]
        age = min(age, _MEAN_LIVES_TO_SETTLE / min(rates))
        if self._influence_work(age * sum(rates)) > 3 * markov_states.MOST_WORK:
            raise InputError("times: the last is far beyond the life of a standby gate. Check the units.")
        perfect, failed = (
            floats([self._chances_with(place, changed, age) for place in range(len(self._parts))]).T
            for changed in (PartRates(), PartRates(down_at_first=1))
        )
        rise = np.where(failed[0] < perfect[1], failed[0] - perfect[0], perfect[1] - failed[1])
        share = 1 - perfect[0] / self.life.failure_probability(floats(age))
        no_error = np.zeros_like(rise)
        return Influence(Estimated(rise, no_error), Estimated(share, no_error))

    def _chances_with(self, place: int, changed: PartRates, age: float) -> tuple[float, float]:
        """The probabilities of being down and up, with one part changed."""
        parts = [*self._parts[:place], changed, *self._parts[place + 1 :]]
        rates, chances, is_down = markov_chain(self._wiring, parts, Budget(np.inf))
        step = stepper(rates * (age / _STEPS_TO_AN_AGE), 1, _STEPS_TO_AN_AGE)
        for _ in range(_STEPS_TO_AN_AGE):
            chances = step(chances)
        return float(chances @ is_down), float(chances @ ~is_down)


class PhaseType(Lifetime):
    """The time until a Markov chain with no cycles is down.

    Up to the mean time in the quickest state it is a power series (uniformisation). After that it is a spline through
    exact values, good to about nine digits.
    """

    @quietly
    def __init__(self, chain: Chain) -> None:
        leaving = chain.rates.sum(axis=1)
        self._quickest = leaving.max()
        self._slowest = leaving[~chain.is_down].min()
        rates = sparse.csr_array(chain.rates / self._quickest)
        # What is read from the states' probabilities: down, up, the density, and what has yet to come to rest.
        readings = np.stack([chain.is_down, ~chain.is_down, rates @ chain.is_down, leaving > 0], axis=1)
        jumps = sparse.csr_array((rates + sparse.diags_array(1 - leaving / self._quickest)).T)
        terms = [chain.start]
        for _ in range(min(len(leaving), markov_states.MOST_PARTS) + _TERMS_BEYOND_THE_LONGEST_PATH):
            terms.append(jumps @ terms[-1])
        series = floats(terms) / special.factorial(np.arange(len(terms)))[:, None]
        self._series = series @ readings[:, :3]
        moves, figures = self._tabulated(rates, series.sum(axis=0) / np.e, readings)
        hazards, log_rates = self._hazards(figures)
        self._first, self._last = moves[[0, -1]]
        self._curves = interpolate.make_interp_spline(
            np.log(moves), np.stack([np.log(hazards), log_rates], axis=1), k=7
        )

    @staticmethod
    def _tabulated(rates: sparse.csr_array, chances: Floats, readings: Floats) -> tuple[Floats, Floats]:
        """Ages from 1, in mean times in the quickest state, and the probabilities of down and up and the density."""
        moves, rows = [1.0], [chances @ readings]
        while rows[-1][3] > _SMALLEST:
            length = moves[-1] / _STEPS_IN_AN_OCTAVE
            step = stepper(rates * length, 1, _STEPS_IN_AN_OCTAVE)
            for _ in range(_STEPS_IN_AN_OCTAVE):
                chances = step(chances)
                moves.append(moves[-1] + length)
                rows.append(chances @ readings)
        down, _, _, moving = table = floats(rows).T
        kept = (moving > _SMALLEST) & (down > _SMALLEST * down[-1])
        return floats(moves)[kept], np.maximum(table[:3, kept], TINY)

    def _hazards(self, figures: Floats) -> tuple[Floats, Floats]:
        """H and the log of the failure rate, from the probabilities of down and up and the density."""
        down, up, density = figures
        return np.where(down < 0.5, -np.log1p(-down), -np.log(up)), np.log(self._quickest * density / up)

    @quietly
    def _at(self, age: Floats) -> tuple[Floats, Floats]:
        moves = floats(age) * self._quickest
        log_hazards, log_rates = np.moveaxis(self._curves(np.log(moves.clip(self._first, self._last))), -1, 0)
        hazards = np.exp(log_hazards) + times(self._slowest / self._quickest, np.maximum(moves - self._last, 0))
        log_rates = np.where(moves > self._last, np.log(self._slowest), log_rates)
        if (early := moves < self._first).any():
            powers = polynomial.polyvander(np.minimum(moves[early], 1), len(self._series) - 1)
            hazards[early], log_rates[early] = self._hazards((powers @ self._series).T * np.exp(-powers[:, 1]))
        return hazards, log_rates

    @override
    def cumulative_hazard(self, age: Floats) -> Floats:
        return self._at(age)[0]

    @override
    def log_hazard(self, age: Floats) -> Floats:
        return self._at(age)[1]

    @override
    def limiting_hazard(self) -> Floats:
        return floats(self._slowest)


def steady_state(wiring: Wiring, parts: Sequence[PartRates], budget: Budget) -> tuple[float, float, float]:
    """A repaired module's unavailability, availability and frequency of failure. May raise `TooLargeError`."""
    rates, _, is_down = markov_chain(wiring, parts, budget, markov_states.MOST_STATES)
    # The state in which a module is new may be one to which it never returns.
    _, classes = csgraph.connected_components(rates, connection="strong")
    source, target = rates.nonzero()
    closed = ~np.isin(classes, classes[source[classes[source] != classes[target]]])
    if len(set(classes[closed])) > 1:
        raise TooLargeError
    budget.spend(closed.sum() ** 3 / 4)
    shares = np.zeros(len(closed))
    shares[closed] = _stationary(rates[closed][:, closed].toarray())
    return float(shares @ is_down), float(shares @ ~is_down), float((shares * ~is_down) @ (rates @ is_down))


def _stationary(rates: Floats) -> Floats:
    """The stationary distribution by state reduction (Grassmann, Taksar and Heyman), which subtracts nothing."""
    leaving = np.ones(len(rates))
    for state in range(len(rates) - 1, 0, -1):
        into, out_of = rates[:state, state], rates[state, :state]
        leaving[state] = max(out_of.sum(), TINY)
        # States are numbered as they were reached, so the matrix is banded.
        first_in, first_out = (into > 0).argmax(), (out_of > 0).argmax()
        rates[first_in:state, first_out:state] += np.outer(into[first_in:], out_of[first_out:] / leaving[state])
    shares = np.ones(len(rates))
    for state in range(1, len(rates)):
        shares[state] = shares[:state] @ rates[:state, state] / leaving[state]
        shares[: state + 1] /= shares[: state + 1].sum()
    return shares
