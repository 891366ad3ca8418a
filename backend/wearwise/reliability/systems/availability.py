"""The long run of a system whose parts are each repaired at once, to as good as new, while the others run on."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.sampled import AgeTable
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly
from wearwise.reliability.numerics.simulation import estimate_mean
from wearwise.reliability.systems.histories import SimulatedHistories
from wearwise.reliability.systems.model import System
from wearwise.reliability.systems.rewriting import own_parts, shared_spares
from wearwise.reliability.systems.sampling import Module

_CYCLES = 40
_EVENTS_IN_A_HISTORY = 1000
_MOST_EVENTS_IN_A_HISTORY = 20_000
_REPAIRS_IN_A_HISTORY = 25
_EVENTS_FOR_A_REPLICATION = 16
_FEWEST_HISTORIES = 64
_SETTLING = 0.2


class SteadyState(NamedTuple):
    """A repairable system's steady-state unavailability (`down`) and availability (`up`)."""

    down: float
    up: float
    standard_error: float
    """The simulation's standard error in both. It is 0 for a system with no modules."""
    frequency: float
    """Failures of the system per unit of time."""
    shares: dict[str, float]
    """For each part outside the modules, the share of the downtime that would go if it never failed."""
    unseen: list[str]
    """The modules that were never seen to go down."""


@quietly
def long_run(system: System, repair_times: Mapping[str, float], *, constant: bool) -> SteadyState:
    """The steady state of a system whose parts have these mean repair times.

    Outside the modules only the means matter. Within them, repair times are exponential or `constant`.
    """
    names = system.diagram.parts
    rows = []
    for name in names:
        if module := system.modules.get(name):
            repairs = floats([repair_times[part] for part in module.structure.parts])
            down, error, frequency = _Repaired(module, repairs, constant).simulate()
            rows.append((down, 1 - down, error, frequency))
        else:
            life = system.parts[name].life.mean()[0]
            repair = repair_times[name]
            rows.append((repair / (life + repair), 1 / (1 + repair / life), 0, 1 / (life + repair)))
    downs, ups, errors, frequencies = floats(rows).T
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
        [name for name, chance in zip(names, downs, strict=True) if name in system.modules and not chance],
    )


class _Repaired:
    def __init__(self, module: Module, repairs: Floats, constant: bool) -> None:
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

    def simulate(self) -> tuple[float, float, float]:
        """The share of time down, its standard error, and the frequency of going down."""
        histories = self._settled()
        start = _SETTLING * self._span
        downtime = np.zeros(self._count)
        failures = 0
        while histories.now.min() < self._span:
            then = histories.now
            was_down = histories.is_down.copy()
            self._restart(histories, histories.advance())
            downtime += was_down * (histories.now.clip(start, self._span) - then.clip(start, self._span))
            observed = (histories.now > start) & (histories.now <= self._span)
            failures += int((histories.is_down & ~was_down & observed).sum())
        down, error = estimate_mean(downtime / (self._span - start))
        return min(float(down), 1), float(error), failures / self._count / (self._span - start)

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
            lives[row] = self._whole(part.age_at, self._count) if is_new else self._rest(part.life, part.age_at)
            if part.waiting_life and part.waiting_age_at:
                waits[row] = self._rest(part.waiting_life, part.waiting_age_at)
        return SimulatedHistories(self._module.wiring, lives, waits)

    def _whole(self, table: AgeTable, count: int) -> Floats:
        return table(self._random.standard_exponential(count))

    def _rest(self, life: Lifetime, table: AgeTable) -> Floats:
        """Draws of the residual life of a part that is met at a random moment."""
        ages = np.append(0, table.ages)
        lived = life.restricted_mean(ages)
        return floats(np.interp(self._random.random(self._count) * lived[-1], lived, ages))

    def _restart(self, histories: SimulatedHistories, changed: Flags) -> None:
        for row, part in enumerate(self._module.parts):
            columns = np.flatnonzero(changed[row])
            is_down = histories.parts_down[row, columns]
            failed, repaired = columns[is_down], columns[~is_down]
            spread = 1 if self._constant else self._random.standard_exponential(len(failed))
            histories.left[row, failed] = self._repairs[row] * spread
            histories.left[row, repaired] = self._whole(part.age_at, len(repaired))
            if part.waiting_age_at:
                histories.left_waiting[row, repaired] = self._whole(part.waiting_age_at, len(repaired))
