"""From a system's description to its model, and what a reader should be told of it."""

from functools import lru_cache

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent, some
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.systems.model import System
from wearwise.reliability.systems.rewriting import own_parts, with_dependencies
from wearwise.reliability.systems.sampling import PartLives
from wearwise.specs.lifetimes.system import SystemDescription, SystemLifetime
from wearwise.specs.structure import MOST_ENTRIES

MOST_NODES_IN_A_LIFETIME = 2000
NEVER_FAILS = "The system failed in no history, as a priority gate's inputs never failed in their order."
_MOST_ENTRIES_WITH_TRIGGERS = 5 * MOST_ENTRIES


def build_system(value: SystemDescription) -> System:
    structure = with_dependencies(value.structure.build(), value.triggers())
    entries = sum(len(gate.inputs) for gate in structure.gates())
    _require(entries, _MOST_ENTRIES_WITH_TRIGGERS, "to solve: with its dependencies it has {:,} entries")
    distinct = {life.model_dump_json(): life for life in value.part_lifetimes()}
    lives = {key: life.build() for key, life in distinct.items()}
    parts = {
        part.name: PartLives(
            lives[part.lifetime.model_dump_json()],
            lives[part.dormant_lifetime.model_dump_json()] if part.dormant_lifetime else None,
            part.hot,
        )
        for part in value.parts
    }
    return System(structure, parts, replications=value.replications, seed=value.seed)


def _require(size: int, limit: int, what: str) -> None:
    if size > limit:
        message = f"This system is too large {what.format(size)}, and the limit is {limit:,}."
        raise InputError(message, size=size, limit=limit)


@lru_cache(maxsize=2)
def _remembered(text: str) -> System:
    """A method may build its lifetime many times, and should simulate it once."""
    return build_system(SystemLifetime.model_validate_json(text))


def system_life(value: SystemLifetime) -> Lifetime:
    system = _remembered(value.model_dump_json())
    _require(system.diagram.size, MOST_NODES_IN_A_LIFETIME, "to use as a lifetime: its decision diagram has {:,} nodes")
    if not system.life.failure_probability(floats(np.inf)):
        raise InputError(NEVER_FAILS)
    return system.life


def description_doubts(value: SystemDescription, system: System) -> list[str]:
    structure = system.structure
    running = own_parts(structure, spares=False)
    standing_by = [gate for gate in structure.gates() if gate.order == "standby"]
    can_wait = set().union(*map(own_parts, standing_by))
    spares = [own_parts(each) for gate in standing_by for each in gate.inputs[1 - gate.failures :]]
    doubts = {
        "These parts play no part in the structure: {}.": [
            p.name for p in value.parts if p.name not in structure.parts
        ],
        "These are in no standby gate, so they are not taken for warm or hot spares: {}.": [
            part.name for part in value.parts if (part.hot or part.dormant_lifetime) and part.name not in can_wait
        ],
        "These spares are also named where they run, so they age from the start: {}.": sorted(
            {name for names in spares if names <= running for name in names}
        ),
    }
    return [text.format(some(names)) for text, names in doubts.items() if names]


def lifetime_notes(value: SystemLifetime) -> list[str]:
    """For the result of a method that was given the system as its lifetime."""
    system = _remembered(value.model_dump_json())
    notes = description_doubts(value, system)
    if any(part.repair_time for part in value.parts):
        notes.append("As a lifetime, a system has no part repaired before the whole fails, so repair times are unused.")
    if not system.modules:
        return notes
    lives = [module.life for module in system.modules.values()]
    first, last = max(life.first_known for life in lives), min(life.last_known for life in lives)
    error = system.chances(system.life.landmarks()[:, 0]).standard_error.max()
    beyond = f" Below age {figure(first)} and above {figure(last)} it is partly extrapolated." if first else ""
    notes.append(
        f"The system's lifetime is simulated, from {system.histories:,} histories with seed {value.seed}. Its chances "
        f"of failure have standard errors of up to {figure(error, 2)}.{beyond}"
    )
    if never := system.life.survival(floats(np.inf)).item():
        notes.append(
            f"In {percent(never)} of histories a priority gate's inputs fail out of order, and the system never fails. "
            "Costs in the long run then mean little."
        )
    return notes
