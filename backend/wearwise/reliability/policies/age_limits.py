"""Renew or keep, by age and reading: the rule with the least cost of a cycle over its length."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.policies.wear_grid import close_in, share_below

_MOST_IMPROVEMENTS = 40


class AgeLimitRule(NamedTuple):
    """A rule for renewal by age and wear level, with its long-run cost rate and mean cycle length."""

    cost_rate: float
    cycle_length: float
    keeping: Floats
    """By age and level, how much more it costs to keep a unit than to renew it. It is kept where this is negative."""


@dataclass(frozen=True)
class Stages:
    """The renew-or-keep decision process on a grid of ages and wear levels.

    Row n of `cost`, `length` and `going_on` is for the interval that begins at inspection n, by the level then.
    """

    levels: Floats
    new: int
    """The index of a new unit's level."""
    moves: Floats
    """The transition probabilities over one interval, among the levels short of failure."""
    cost: Floats
    length: Floats
    going_on: Floats
    """The weight of what follows the interval: the chance of getting through it, or the discount."""
    renewal_cost: float

    def best_rule(self, guess: float | None = None) -> AgeLimitRule:
        """The rule of least cost rate, by Dinkelbach's iteration from the cost rate `guess`.

        Each step finds the best rule when time is valued at the cost rate of the rule before.
        """
        rule = self._rule_for(self.single_limit_rates(floats(np.inf)).item() if guess is None else guess)
        for _ in range(_MOST_IMPROVEMENTS):
            last = rule.cost_rate
            rule = self._rule_for(rule.cost_rate)
            if abs(rule.cost_rate - last) <= 1e-6 * abs(last):
                return rule
            if not np.isfinite(rule.cost_rate):
                break
        raise InputError("The best rule cannot be worked out. Check the parameters and their units.")

    def _rule_for(self, rate: float) -> AgeLimitRule:
        keeping = np.empty(self.cost.shape)
        cost = length = np.zeros(len(self.levels))
        kept = np.zeros(len(self.levels), dtype=bool)
        for age in reversed(range(len(self.cost))):
            # Wear past the highest level that is kept brings nothing more.
            reach = len(kept) - int(kept[::-1].argmax()) if kept.any() else 0
            onward = self.moves[:, :reach]
            cost = self.cost[age] + self.going_on[age] * (onward @ (cost * kept)[:reach])
            length = self.length[age] + self.going_on[age] * (onward @ (length * kept)[:reach])
            keeping[age] = cost - rate * length
            kept = keeping[age] < 0
        return AgeLimitRule(
            float((self.renewal_cost + cost[self.new]) / length[self.new]), float(length[self.new]), keeping
        )

    def single_limit_rates(self, limits: Floats) -> Floats:
        """The cost rate of each of the limits, when it applies at every age."""
        kept = share_below(limits, self.levels)
        mass = np.eye(1, len(self.levels), self.new).repeat(len(limits), axis=0)
        cost = np.full(len(limits), self.renewal_cost)
        length = np.zeros(len(limits))
        dearest = np.maximum.accumulate(np.abs(self.cost).max(axis=1)[::-1])[::-1]
        for age in range(len(self.cost)):
            cost = cost + mass @ self.cost[age]
            length = length + mass @ self.length[age]
            mass = (mass * self.going_on[age]) @ self.moves * kept
            if mass.sum(axis=1).max() * (1 + dearest[age] / self.renewal_cost) < 1e-9:
                break
        return floats(cost / length)

    def best_single_limit(self, top: float) -> float:
        """The best limit up to `top` that applies at every age.

        The cost is nearly linear between the edges of the levels, so a parabola through three edges refines it.
        """
        width = float(self.levels[-1] - self.levels[-2])
        lowest = self.levels[self.new]
        first = lowest + width / 2
        offsets, rates = close_in(
            lambda shifts: self.single_limit_rates(first + shifts)[None],
            np.linspace(0, top - first, 17),
            rounds=4,
            parts=3,
            step=width,
        )
        edge = first + offsets[rates.argmin()]
        before, at, after, always = self.single_limit_rates(floats([edge - width, edge, edge + width, lowest]))
        if always < at:
            return float(lowest)
        bend = before - 2 * at + after
        shift = np.clip((before - after) / (2 * bend), -1, 1) if bend > 0 and edge < top - width / 2 else 0
        return float(np.clip(edge + shift * width, lowest, top))

    def limit(self, keeping: Floats) -> float | None:
        """The lowest reading that calls for renewal, if any on the grid does."""
        renewed = np.flatnonzero(keeping >= 0)
        if not len(renewed):
            return None
        pair = slice(max(renewed[0] - 1, 0), renewed[0] + 1)
        return float(np.interp(0, keeping[pair], self.levels[pair]))
