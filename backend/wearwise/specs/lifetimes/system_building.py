"""From a system's description to its model, and what a reader should be told of it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent, some
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.systems.model import System
from wearwise.reliability.systems.rewriting import own_parts, with_dependencies
from wearwise.reliability.systems.sampling import PartLives
from wearwise.reliability.systems.structure import Gate
from wearwise.specs.lifetimes.base import BaseLifetime
from wearwise.specs.structure import MOST_ENTRIES

MOST_NODES_IN_A_LIFETIME = 2000
NEVER_FAILS = "The system failed in no history, as a priority gate's inputs never failed in their order."
_MOST_ENTRIES_WITH_TRIGGERS = 5 * MOST_ENTRIES


class PartOutline(NamedTuple):
    """One part of a system, with the fields of the schema `SystemPart`."""

    name: str
    lifetime: BaseLifetime
    repair_time: float | None
    dormant_lifetime: BaseLifetime | None
    hot: bool


class SystemOutline(NamedTuple):
    """A system as plain data. The schemas build their models here, so this module cannot take the schemas."""

    structure: Gate
    parts: Sequence[PartOutline]
    triggers: Mapping[str, list[str]]
    """For each dependent part, the parts whose failure takes it down."""
    replications: int
    seed: int


def build_system(outline: SystemOutline) -> System:
    """The system's model, in which like parts share one lifetime. Raises `InputError` if it is too large."""
    structure = with_dependencies(outline.structure, outline.triggers)
    entries = sum(len(gate.inputs) for gate in structure.gates())
    _require(entries, _MOST_ENTRIES_WITH_TRIGGERS, "to solve: with its dependencies it has {:,} entries")
    stated = [life for part in outline.parts for life in (part.lifetime, part.dormant_lifetime) if life]
    distinct = {life.model_dump_json(): life for life in stated}
    lives = {key: life.build() for key, life in distinct.items()}
    parts = {
        part.name: PartLives(
            lives[part.lifetime.model_dump_json()],
            lives[part.dormant_lifetime.model_dump_json()] if part.dormant_lifetime else None,
            part.hot,
        )
        for part in outline.parts
    }
    return System(structure, parts, replications=outline.replications, seed=outline.seed)


def _require(size: int, limit: int, what: str) -> None:
    if size > limit:
        message = f"This system is too large {what.format(size)}, and the limit is {limit:,}."
        raise InputError(message, size=size, limit=limit)


def system_life(system: System) -> Lifetime:
    """The system's time to failure with no repair. Raises `InputError` if it is too large, or never fails."""
    _require(system.diagram.size, MOST_NODES_IN_A_LIFETIME, "to use as a lifetime: its decision diagram has {:,} nodes")
    if not system.life.failure_probability(floats(np.inf)):
        raise InputError(NEVER_FAILS)
    return system.life


def description_warnings(outline: SystemOutline, system: System) -> list[str]:
    """Warnings of parts that the structure does not use, and of spares that cannot act as described."""
    structure = system.structure
    running = own_parts(structure, spares=False)
    standing_by = [gate for gate in structure.gates() if gate.order == "standby"]
    can_wait = set().union(*map(own_parts, standing_by))
    spares = [own_parts(spare) for gate in standing_by for spare in gate.inputs[1 - gate.failures :]]
    unused = [part.name for part in outline.parts if part.name not in structure.parts]
    never_waiting = [
        part.name for part in outline.parts if (part.hot or part.dormant_lifetime) and part.name not in can_wait
    ]
    also_running = sorted({name for names in spares if names <= running for name in names})
    warnings = []
    if unused:
        warnings.append(f"These parts play no part in the structure: {some(unused)}.")
    if never_waiting:
        warnings.append(
            f"These are in no standby gate, so they are not taken for warm or hot spares: {some(never_waiting)}."
        )
    if also_running:
        warnings.append(
            f"These spares are also named where they run, so they age from the start: {some(also_running)}."
        )
    return warnings


def lifetime_notes(outline: SystemOutline, system: System) -> list[str]:
    """Warnings for the result of a method that was given the system as its lifetime."""
    notes = description_warnings(outline, system)
    if any(part.repair_time for part in outline.parts):
        notes.append("As a lifetime, a system has no part repaired before the whole fails, so repair times are unused.")
    if not system.modules:
        return notes
    lives = [module.life for module in system.modules.values()]
    first = max(life.first_known for life in lives)
    last = min(life.last_known for life in lives)
    error = system.chances(system.life.landmarks()[:, 0]).standard_error.max()
    beyond = f" Below age {figure(first)} and above {figure(last)} it is partly extrapolated." if first else ""
    notes.append(
        f"The system's lifetime is simulated, from {system.histories:,} histories with seed {outline.seed}. Its "
        f"chances of failure have standard errors of up to {figure(error, 2)}.{beyond}"
    )
    if never := system.life.survival(floats(np.inf)).item():
        notes.append(
            f"In {percent(never)} of histories a priority gate's inputs fail out of order, and the system never fails. "
            "Costs in the long run then mean little."
        )
    return notes
