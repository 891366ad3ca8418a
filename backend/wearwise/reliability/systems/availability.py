"""The long run of a system whose parts are each repaired at once, to as good as new, while the others run on."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.sampled import AgeTable
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.numerics.simulation import estimate_mean
from wearwise.reliability.systems.histories import SimulatedHistories
from wearwise.reliability.systems.markov import steady_state
from wearwise.reliability.systems.markov_states import MOST_PARTS, Budget, TooLargeError, rates_of
from wearwise.reliability.systems.model import System
from wearwise.reliability.systems.parts import FixedChance, HazardShare
from wearwise.reliability.systems.rewriting import own_parts, shared_spares
from wearwise.reliability.systems.sampling import FEWEST_FAILURES, Module, require_small_enough

_CYCLES = 40
_EVENTS_IN_A_HISTORY = 1000
_MOST_EVENTS_IN_A_HISTORY = 20_000
_REPAIRS_IN_A_HISTORY = 25
_EVENTS_FOR_A_REPLICATION = 16
_FEWEST_HISTORIES = 64
_SETTLING = 0.2


class BlockState(NamedTuple):
    """The steady state of one part or module."""

    down: float
    up: float
    frequency: float
    standard_error: float = 0
    at_most: float | None = None
    """An upper bound on `down`, if that was simulated and rests on too few outages."""

    @property
    def bounds(self) -> Floats:
        """Lower and upper bounds on `down`, which are both `down` itself if it is trusted."""
        return floats([self.down] * 2 if self.at_most is None else [0, self.at_most])


class SteadyState(NamedTuple):
    """A repairable system's steady-state unavailability (`down`) and availability (`up`)."""

    down: float
    up: float
    standard_error: float
    """The simulation's standard error in both. It is 0 where nothing is simulated."""
    frequency: float
    """Failures of the system per unit of time."""
    shares: dict[str, float]
    """For each part outside the modules, the share of the downtime that would go if it never failed."""
    bounds: Floats
    """Lower and upper bounds on `down`. They differ if a simulated module too seldom went down."""

    @property
    def is_simulated(self) -> bool:
        """Whether any of it rests on a simulation."""
        return bool(self.standard_error or self.bounds[0] < self.bounds[1])


def block_states(system: System, names: Iterable[str], *, constant: bool) -> dict[str, BlockState]:
    """The steady states of these blocks, whose parts all have a repair time or a fixed chance.

    Outside the modules only the mean times matter. Within them, repair times are exponential or `constant`.
    """
    states = {}
    simulated = {}
    budget = Budget()
    for name in names:
        part = system.parts[name]
        if module := system.modules.get(name):
            _require_repairable(module)
            if not constant and len(module.parts) <= MOST_PARTS and (rates := rates_of(module.parts, repaired=True)):
                with suppress(TooLargeError):
                    states[name] = BlockState(*steady_state(module.wiring, rates, budget))
            if name not in states:
                simulated[name] = module
        elif part.fixed_chance is not None:
            states[name] = BlockState(part.fixed_chance, 1 - part.fixed_chance, 0)
        else:
            life, repair = part.mean_up_time, part.repair_time or 0
            states[name] = BlockState(repair / (life + repair), 1 / (1 + repair / life), 1 / (life + repair))
    require_small_enough((module.structure for module in simulated.values()), system.histories)
    return states | {name: _Repaired(module, constant).simulate() for name, module in simulated.items()}


def _require_repairable(module: Module) -> None:
    for name, part in zip(module.structure.parts, module.parts, strict=True):
        if part.fixed_chance is not None:
            raise InputError(
                f"structure: {name} has a plain probability, which has no meaning with repair in a standby or priority "
                "gate. Give the spare a start_failure_chance instead, or leave out the repair times."
            )
        if isinstance(part.life, HazardShare):
            raise InputError(
                f"common_causes: with repair, a common cause in a standby or priority gate needs a constant failure "
                f"rate, which {name} lacks. Make the cause a part that triggers dependencies, or leave out the repair "
                "times."
            )


@quietly
def long_run(system: System, *, constant: bool) -> SteadyState:
    """The steady state of a system in which every part is repaired, or has a fixed chance."""
    names = system.diagram.parts
    states = block_states(system, names, constant=constant)
    downs, ups, frequencies, errors = floats([states[name][:4] for name in names]).T
    logs = np.log(downs)[:, None], np.log(ups)[:, None]
    down, up = np.minimum(np.exp(system.diagram.log_chances(*logs)[:, 0]), 1).tolist()
    deciding = np.exp(system.diagram.log_importance(*logs)[:, 0])
    shares = dict(zip(names, np.minimum(deciding * downs / down, 1).tolist(), strict=True))
    return SteadyState(
        down,
        up,
        float(np.hypot.reduce(deciding * errors)),
        float(deciding @ frequencies),
        {name: share for name, share in shares.items() if name not in system.modules},
        system.diagram.down_chance({name: state.bounds for name, state in states.items()}),
    )


class _Repaired:
    def __init__(self, module: Module, constant: bool) -> None:
        repairs = floats([part.repair_time or 0 for part in module.parts])
        self._module = module
        self._repairs = repairs
        self._constant = constant
        self._random = np.random.default_rng([*module.seed, 1])
        self._lives = floats([part.life.mean().item() for part in module.parts])
        waits = floats([part.waiting_life.mean().item() if part.waiting_life else np.inf for part in module.parts])
        if np.isinf(self._lives).any():
            name = module.structure.parts[np.isinf(self._lives).argmax()]
            raise InputError(f"parts: {name} has an infinite mean life, so its long run cannot be simulated.")
        event_rate = (2 / (np.minimum(self._lives, waits) + repairs)).sum()
        span = min(_CYCLES * (self._lives + repairs).max(), _EVENTS_IN_A_HISTORY / event_rate)
        self._span = max(span, _REPAIRS_IN_A_HISTORY * repairs.max())
        if (events := round(self._span * event_rate)) > _MOST_EVENTS_IN_A_HISTORY:
            raise InputError(
                f"This system is too large to simulate with repair: a history takes {events:,} events, and the limit "
                f"is {_MOST_EVENTS_IN_A_HISTORY:,}. Some parts fail many times within another's repair time.",
                size=events,
                limit=_MOST_EVENTS_IN_A_HISTORY,
            )
        self._count = max(_EVENTS_FOR_A_REPLICATION * module.histories // (events + 50), _FEWEST_HISTORIES)

    def simulate(self) -> BlockState:
        """The module's steady state."""
        histories = self._settled()
        start = _SETTLING * self._span
        downtime = np.zeros(self._count)
        failures = 0
        while histories.now.min() < self._span:
            then = histories.now
            was_down = histories.states.is_down.copy()
            self._restart(histories, histories.advance())
            downtime += was_down * (histories.now.clip(start, self._span) - then.clip(start, self._span))
            observed = (histories.now > start) & (histories.now <= self._span)
            failures += int((histories.states.is_down & ~was_down & observed).sum())
        down, error = estimate_mean(downtime / (self._span - start))
        share_down = min(float(down), 1)
        observed_time = self._count * (self._span - start)
        # Outages that chance may have hidden, each as long as the longest repair.
        missed = (5 + 3 * math.sqrt(failures)) * self._repairs.max() / observed_time
        at_most = min(share_down + missed, 1) if failures < FEWEST_FAILURES else None
        return BlockState(share_down, 1 - share_down, failures / observed_time, float(error), at_most)

    def _settled(self) -> SimulatedHistories:
        """Parts start partway through their lives, so that one which seldom fails needs no time to settle."""
        structure, parts = self._module.structure, self._module.parts
        # A whole gate, like a shared spare, can be stopped before a part of it has failed.
        spares = [spare for gate in structure.gates() if gate.order == "standby" for spare in gate.inputs]
        stopped = [*shared_spares(structure), *(spare for spare in spares if len(own_parts(spare)) > 1)]
        fresh = own_parts(structure).difference(own_parts(structure, spares=False), *map(own_parts, stopped))
        lives, waits = np.full((2, len(parts), self._count), np.inf)
        for row, (name, part) in enumerate(zip(structure.parts, parts, strict=True)):
            is_new = name in fresh and not part.hot
            lives[row] = self._whole(part.age_at, self._count) if is_new else self._rest(part.life)
            if part.waiting_life:
                waits[row] = self._rest(part.waiting_life)
        if_called = floats([self._if_called(part.start_failure_chance, self._count) for part in parts])
        return SimulatedHistories(self._module.wiring, lives, waits, if_called)

    def _if_called(self, chance: float, count: int) -> Floats:
        return self._whole(FixedChance(chance).age_at, count) if chance else np.full(count, np.inf)

    def _whole(self, table: Callable[[Floats], Floats], count: int) -> Floats:
        return table(self._random.standard_exponential(count))

    def _rest(self, life: Lifetime) -> Floats:
        """Draws of the residual life of a part that is met at a random moment."""
        ages = np.append(0, AgeTable(life).ages)
        lived = life.restricted_mean(ages)
        return floats(np.interp(self._random.random(self._count) * lived[-1], lived, ages))

    def _restart(self, histories: SimulatedHistories, changed: Flags) -> None:
        for row, part in enumerate(self._module.parts):
            columns = np.flatnonzero(changed[row])
            is_down = histories.states.parts_down[row, columns]
            failed, repaired = columns[is_down], columns[~is_down]
            spread = 1 if self._constant else self._random.standard_exponential(len(failed))
            histories.left[row, failed] = self._repairs[row] * spread
            histories.left[row, repaired] = self._whole(part.age_at, len(repaired))
            histories.left_if_called[row, repaired] = self._if_called(part.start_failure_chance, len(repaired))
            if part.waiting_age_at:
                histories.left_waiting[row, repaired] = self._whole(part.waiting_age_at, len(repaired))
