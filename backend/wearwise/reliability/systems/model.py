"""A whole system: exact where it is static, around the modules in which order matters."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import Floats, floats, quietly, times
from wearwise.reliability.numerics.quadrature import panel_nodes
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.life import SystemLife
from wearwise.reliability.systems.markov import MarkovModule
from wearwise.reliability.systems.markov_states import MOST_PARTS, Budget, TooLargeError, rates_of
from wearwise.reliability.systems.parts import PartLives
from wearwise.reliability.systems.rewriting import in_modules
from wearwise.reliability.systems.sampling import Module, in_batches, require_small_enough
from wearwise.reliability.systems.structure import Gate


class SystemChances(NamedTuple):
    """The probabilities that the system is down and up, with the simulation's standard error in both."""

    down: Floats
    up: Floats
    standard_error: Floats


class Importance(NamedTuple):
    """One part's Birnbaum importance, criticality importance and risk achievement worth, at one age."""

    birnbaum: float
    standard_error: float | None
    """The standard error of `birnbaum`. None where it is exact."""
    criticality: float
    """NaN where the system cannot have failed, as is `achievement_worth`."""
    achievement_worth: float
    criticality_error: float = 0


class System:
    """A system as a decision diagram over blocks, which are parts and modules. One too large is refused.

    A module is solved as a Markov chain if its rates are constant and its states few enough, and otherwise simulated.
    """

    def __init__(self, structure: Gate, parts: Mapping[str, PartLives], *, replications: int, seed: int) -> None:
        self.structure = structure
        self.parts = parts
        self.histories = in_batches(replications)
        static, modules = in_modules(structure)
        self.diagram = Diagram(static)
        self.modules = {
            name: Module(gate, parts, self.histories, (seed, place))
            for place, (name, gate) in enumerate(modules.items())
        }
        self._chains: dict[str, MarkovModule] = {}
        budget = Budget()
        for name, module in sorted(self.modules.items(), key=lambda entry: len(entry[1].parts)):
            if len(module.parts) <= MOST_PARTS and (rates := rates_of(module.parts, repaired=False)):
                with suppress(TooLargeError):
                    self._chains[name] = MarkovModule(module.wiring, rates, budget)
        self.simulated = {name: module for name, module in self.modules.items() if name not in self._chains}
        require_small_enough((module.structure for module in self.simulated.values()), self.histories)

    def block_life(self, name: str) -> Lifetime:
        """A block's time to failure, with no repair."""
        return (self._chains.get(name) or self.simulated.get(name) or self.parts[name]).life

    @cached_property
    def life(self) -> SystemLife:
        """The distribution of the system's time to failure, with no repair."""
        return SystemLife(self.diagram, {name: self.block_life(name) for name in self.diagram.parts})

    @quietly
    def chances(self, ages: Floats) -> SystemChances:
        """The probabilities of having failed and of having survived by each of the sorted ages, with no repair."""
        log_down, log_up, errors = self._blocks(ages)
        down, up = np.minimum(np.exp(self.diagram.log_chances(log_down, log_up)), 1)
        if self.simulated:
            errors *= np.exp(self.diagram.log_importance(log_down, log_up))
        return SystemChances(down, up, np.hypot.reduce(errors))

    @quietly
    def bounds(self, ages: Floats) -> Floats:
        """Lower and upper bounds on the probability of having failed. They differ if a module too seldom failed."""
        chances = {name: module.bounds(ages) for name, module in self.simulated.items()}
        for name in self.diagram.parts:
            if name not in chances:
                chances[name] = np.tile(self.block_life(name).failure_probability(ages), (2, 1))
        return self.diagram.down_chance(chances)

    @quietly
    def error_of_mean_life(self) -> float:
        """The simulation's standard error in the system's mean life.

        A module's life adds to the system's in proportion to the module's Birnbaum importance.
        """
        ages = np.append(0, self.life.landmarks())
        errors = []
        gains = np.zeros((len(self.diagram.parts), len(ages)))
        points, weights = panel_nodes(ages[:-1], ages[1:])
        deciding = np.exp(self.diagram.log_importance(*self.life.part_logs(points)))
        gains[:, 1:] = (weights * deciding).sum(axis=1).cumsum(axis=1)
        for name, gained in zip(self.diagram.parts, gains, strict=True):
            if name in self.simulated:
                errors.append(self.simulated[name].error_of_mean(ages, gained))
        return math.hypot(*errors)

    @quietly
    def importance(self, age: float) -> dict[str, Importance]:
        """Each part's importance measures at this age, with no repair."""
        log_down, log_up, _ = self._blocks(floats(age))
        system = np.exp(self.diagram.log_chances(log_down, log_up)[0, 0]) or np.nan
        deciding = np.minimum(np.exp(self.diagram.log_importance(log_down, log_up)), 1)
        by_part = {}
        for name, (weight,), (down,), (up,) in zip(
            self.diagram.parts, deciding, np.exp(log_down), np.exp(log_up), strict=True
        ):
            critical = min(weight * down / system, 1)
            if name not in self.modules:
                by_part[name] = Importance(weight, None, critical, 1 + weight * up / system)
                continue
            rise, shares = (self._chains.get(name) or self.simulated[name]).influence(age)
            parts = self.modules[name].structure.parts
            for part, mean, error, *share in zip(parts, *rise, *shares, strict=True):
                own, own_error = times(critical, floats(share))
                worth = np.clip(1 - own + weight * mean / system, 0, 1 / system)
                by_part[part] = Importance(weight * mean, weight * error, own, worth, own_error)
        return by_part

    def _blocks(self, ages: Floats) -> Floats:
        """The logs of each block's chances of being down and up, and the standard error of those chances."""
        rows = []
        for name in self.diagram.parts:
            if name in self.simulated:
                down, up = self.simulated[name].chances(ages)
                rows.append([np.log(down.mean), np.log(up), down.standard_error])
            else:
                hazard = self.block_life(name).cumulative_hazard(ages)
                rows.append([np.log(-np.expm1(-hazard)), -hazard, np.zeros_like(hazard)])
        return np.stack([floats(row) for row in rows], axis=1)
