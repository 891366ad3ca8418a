"""From a system's description to its model, and what a reader should be told of it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent, probability, some
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.systems.model import System
from wearwise.reliability.systems.parts import PartLives, constant_rate
from wearwise.reliability.systems.rewriting import own_parts, with_dependencies
from wearwise.reliability.systems.structure import Gate
from wearwise.specs.lifetimes.base import BaseLifetime
from wearwise.specs.lifetimes.system_events import BasicEvent, CommonCauseGroup
from wearwise.specs.structure import MOST_ENTRIES, MOST_SYSTEM_PARTS, repeated

MOST_NODES_IN_A_LIFETIME = 2000
NEVER_FAILS = (
    "The system failed in no history: a priority gate's inputs never failed in their order, or an event that it needs "
    "has a probability of 0."
)
_MOST_ENTRIES_WITH_TRIGGERS = 5 * MOST_ENTRIES


class PartOutline(NamedTuple):
    """One part of a system, with the fields of the schema `SystemPart`."""

    name: str
    lifetime: BaseLifetime
    repair_time: float | None
    dormant_lifetime: BaseLifetime | None
    hot: bool
    start_failure_chance: float


class SystemOutline(NamedTuple):
    """A system as plain data. The schemas build their models here, so this module cannot take the schemas."""

    structure: Gate
    parts: Sequence[PartOutline]
    events: Sequence[BasicEvent]
    common_causes: Sequence[CommonCauseGroup]
    triggers: Mapping[str, list[str]]
    """For each dependent part, the parts whose failure takes it down."""
    replications: int
    seed: int


def build_system(outline: SystemOutline, default_repair_time: float | None = None) -> System:
    """The system's model. Raises `InputError` if it is too large, or joins things that have no meaning together."""
    parts = _parts(outline, default_repair_time)
    triggers = defaultdict(list, {name: list(causes) for name, causes in outline.triggers.items()})
    _require_sound_groups(outline, parts)
    for group in outline.common_causes:
        cause = group.build()
        parts |= cause.split(parts)
        for event, members in cause.events().items():
            for member in members:
                triggers[member].append(event)
    structure = with_dependencies(outline.structure, triggers)
    entries = sum(len(gate.inputs) for gate in structure.gates())
    _require(entries, _MOST_ENTRIES_WITH_TRIGGERS, "to solve: with its dependencies it has {:,} entries")
    used = {name: parts[name] for name in structure.parts}
    system = System(structure, used, replications=outline.replications, seed=outline.seed)
    if tested := [name for module in system.modules.values() for name in module.structure.parts if used[name].tests]:
        raise InputError(
            f"structure: a tested event ({some(tested)}) cannot be in a standby or priority gate, or in a branch that "
            "shares a part with one. For a tested spare, use an `and` gate over the running unit and the tested event."
        )
    return system


def _parts(outline: SystemOutline, default_repair_time: float | None) -> dict[str, PartLives]:
    """The parts and the basic events. Like parts share one lifetime."""
    stated = [life for part in outline.parts for life in (part.lifetime, part.dormant_lifetime) if life]
    distinct = {life.model_dump_json(): life for life in stated}
    lives = {key: life.build() for key, life in distinct.items()}
    parts = {
        part.name: PartLives(
            lives[part.lifetime.model_dump_json()],
            lives[part.dormant_lifetime.model_dump_json()] if part.dormant_lifetime else None,
            part.hot,
            part.start_failure_chance,
            part.repair_time or default_repair_time,
        )
        for part in outline.parts
    }
    for row, event in enumerate(outline.events):
        parts[event.name] = event.build(default_repair_time)
        if (parts[event.name].repair_time or 0) >= (event.test_interval or math.inf):
            raise InputError(f"events[{row}]: the repair time of {event.name} must be shorter than its test_interval.")
    return parts


def _require_sound_groups(outline: SystemOutline, parts: Mapping[str, PartLives]) -> None:
    def kind(part: PartLives) -> object:
        rate = constant_rate(part.life)
        return part.life if rate is None else f"{rate:.9g}", part.fixed_chance, part.tests and part.tests.interval

    causes = [group.build() for group in outline.common_causes]
    _require(
        sum(cause.event_count() for cause in causes), MOST_SYSTEM_PARTS, "to solve: it has {:,} common-cause events"
    )
    if twice := repeated([member for cause in causes for member in cause.members]):
        raise InputError(f"common_causes: {some(twice)} can be in only one group.")
    if twice := repeated([*parts, *(event for cause in causes for event in cause.events())]):
        raise InputError(f"common_causes: the name {some(twice)} is taken. Give each group a name of its own.")
    for row, (_, (first, *others), _) in enumerate(causes):
        if unlike := [name for name in others if kind(parts[name]) != kind(parts[first])]:
            raise InputError(
                f"common_causes[{row}]: members need the same lifetime, rate or probability, and the same "
                f"test_interval, but {first} and {unlike[0]} differ. For unlike parts, make the cause an event of its "
                "own, and the trigger of a dependency for each."
            )


def _require(size: int, limit: int, what: str) -> None:
    if size > limit:
        message = f"This system is too large {what.format(size)}, and the limit is {limit:,}."
        raise InputError(message, size=size, limit=limit)


def why_no_lifetime(system: System) -> str | None:
    """Why the system's events leave it with no time to failure from new, if they do."""
    if tested := [name for name, part in system.parts.items() if part.tests]:
        return (
            f"A system with tested events ({some(tested)}) is restored at each test, so it cannot be used as a "
            "lifetime. Give their average unavailability as a probability, or leave out test_interval."
        )
    if at_once := system.life.failure_probability(floats(0)).item():
        return (
            f"Events with a plain probability fail this system at age 0, with a chance of {probability(at_once)}, "
            "so it cannot be used as a lifetime. Give them a failure_rate, or leave them out."
        )
    return None


def system_life(system: System) -> Lifetime:
    """The system's time to failure with no repair. Raises `InputError` if it is too large, or has no such time."""
    if objection := why_no_lifetime(system):
        raise InputError(objection)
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
    names = [part.name for part in outline.parts] + [event.name for event in outline.events]
    unused = [name for name in names if name not in system.parts]
    never_waiting = [
        part.name for part in outline.parts if (part.hot or part.dormant_lifetime) and part.name not in can_wait
    ]
    never_called = [part.name for part in outline.parts if part.start_failure_chance and part.name not in can_wait]
    also_running = sorted({name for names in spares if names <= running for name in names})
    warnings = []
    if unused:
        warnings.append(f"These parts play no part in the structure: {some(unused)}.")
    if never_waiting:
        warnings.append(
            f"These are in no standby gate, so they are not taken for warm or hot spares: {some(never_waiting)}."
        )
    if never_called:
        warnings.append(f"These are in no standby gate, so they never fail to start: {some(never_called)}.")
    if also_running:
        warnings.append(
            f"These spares are also named where they run, so they age from the start: {some(also_running)}."
        )
    return warnings


def lifetime_notes(outline: SystemOutline, system: System) -> list[str]:
    """Warnings for the result of a method that was given the system as its lifetime."""
    notes = description_warnings(outline, system)
    if any(part.repair_time for part in system.parts.values()):
        notes.append("As a lifetime, a system has no part repaired before the whole fails, so repair times are unused.")
    if system.simulated:
        lives = [module.life for module in system.simulated.values()]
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
            f"In {percent(never)} of histories the system never fails, as a priority gate's inputs fail out of order "
            "or an event with a plain probability does not hold. Costs in the long run then mean little."
        )
    return notes
