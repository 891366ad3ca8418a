"""Other forms of a structure: with its dependencies written in, cut into independent modules, and free of order."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product

from wearwise.common.errors import InputError
from wearwise.common.wording import some
from wearwise.reliability.systems.structure import Gate, parts_of

_MOST_ALLOCATIONS = 256


class Dependent(Gate):
    """A part, and after it the triggers that take it down with them. Being named here makes no trigger run."""


def with_dependencies(structure: Gate, triggers: Mapping[str, Sequence[str]]) -> Gate:
    """The structure with each dependent part replaced by a `Dependent` gate over it and its triggers.

    `triggers` lists, for a part, those that it depends on. They may depend on others in turn.
    """

    def rewritten(entry: Gate | str) -> Gate | str:
        if isinstance(entry, Gate):
            return with_dependencies(entry, triggers)
        causes = {entry: None}
        waiting = [entry]
        while waiting:
            fresh = [name for name in triggers.get(waiting.pop(), ()) if name not in causes]
            causes |= dict.fromkeys(fresh)
            waiting += fresh
        return Dependent(tuple(causes), 1) if len(causes) > 1 else entry

    return replace(structure, inputs=tuple(map(rewritten, structure.inputs)))


def needed(gate: Gate) -> int:
    """How many of the gate's inputs must work."""
    return len(gate.inputs) - gate.failures + 1


def own_inputs(gate: Gate) -> tuple[Gate | str, ...]:
    """The gate's inputs, without those that are only triggers of a dependency."""
    return gate.inputs[:1] if isinstance(gate, Dependent) else gate.inputs


def own_parts(entry: Gate | str, *, spares: bool = True) -> set[str]:
    """The parts under an entry, without those that are only triggers. Without `spares`, those running at the start."""
    if isinstance(entry, str):
        return {entry}
    inputs = entry.inputs[: needed(entry)] if entry.order == "standby" and not spares else own_inputs(entry)
    return set().union(*(own_parts(child, spares=spares) for child in inputs))


def shared_spares(structure: Gate) -> dict[Gate | str, list[Gate]]:
    """Each spare that several standby gates can call on, with those gates."""
    users = defaultdict(list)
    for gate in dict.fromkeys(gate for gate in structure.gates() if gate.order == "standby"):
        for child in gate.inputs:
            users[child].append(gate)
    shared = {}
    for entry, gates in users.items():
        waits = {gate.inputs.index(entry) >= needed(gate) for gate in gates}
        if len(waits) > 1:
            names = some(sorted(own_parts(entry)))
            raise InputError(f"structure: {names} runs in one standby gate, so it cannot be a spare in another.")
        if len(gates) > 1 and waits == {True}:
            shared[entry] = gates
    return shared


def in_modules(structure: Gate) -> tuple[Gate, dict[str, Gate]]:
    """A static structure, and the modules in which order matters. Each stands in it under its first part's name.

    A module shares no part with anything else, so only modules need be simulated, and each by itself.
    """
    modules: dict[str, Gate] = {}
    copies = Counter(structure.gates())
    mentions = _mentions(structure)

    @cache
    def comes_apart(entry: Gate | str) -> bool:
        """Whether its modules share no part with the rest of the structure, though its other parts may."""
        if isinstance(entry, str) or entry.is_static:
            return True
        if all(mentions[name] == copies[entry] * count for name, count in _mentions(entry).items()):
            return True
        return entry.order is None and all(map(comes_apart, entry.inputs))

    def module(gate: Gate) -> str:
        modules[gate.parts[0]] = gate
        return gate.parts[0]

    def reduced(entry: Gate | str) -> Gate | str:
        if isinstance(entry, str) or entry.is_static:
            return entry
        groups = _linked(entry.inputs)
        tangled = [group for group in groups if len(group) > 1 and not all(map(comes_apart, group))]
        if entry.order or (tangled and 1 < entry.failures < len(entry.inputs)):
            return module(entry)
        inputs = [reduced(child) for group in groups if group not in tangled for child in group]
        inputs += [module(Gate(group, min(entry.failures, len(group)))) for group in tangled]
        return Gate(tuple(inputs), min(entry.failures, len(inputs)))

    top = reduced(structure)
    return top if isinstance(top, Gate) else Gate((top,), 1), modules


def _mentions(structure: Gate) -> Counter[str]:
    return Counter(child for gate in structure.gates() for child in gate.inputs if isinstance(child, str))


def _linked(entries: Sequence[Gate | str]) -> list[tuple[Gate | str, ...]]:
    """The entries in groups that have no part in common."""
    groups: list[tuple[set[str], list[int]]] = []
    for place, entry in enumerate(entries):
        names = set(parts_of(entry))
        joined = [group for group in groups if group[0] & names]
        groups = [group for group in groups if not group[0] & names]
        joined_names = names.union(*(group_names for group_names, _ in joined))
        joined_places = [member for _, members in joined for member in members]
        groups.append((joined_names, [*joined_places, place]))
    return [tuple(entries[place] for place in sorted(places)) for _, places in groups]


def in_some_order(structure: Gate) -> Gate:
    """A static structure that is down if these failures, in a suitable order, would bring this one down.

    A gate also loses a spare that another has taken, so each way of allotting the shared ones is a case.
    """
    shared = shared_spares(structure)
    if (count := math.prod(len(gates) + 1 for gates in shared.values())) > _MOST_ALLOCATIONS:
        raise InputError(f"The spares can be allotted in {count:,} ways, and the limit is {_MOST_ALLOCATIONS:,}.")
    cases = [
        _allotted(structure, {spare: gate for spare, gate in zip(shared, owners, strict=True) if gate})
        for owners in product(*([None, *gates] for gates in shared.values()))
    ]
    return Gate(tuple(cases), 1)


def _allotted(structure: Gate, owners: Mapping[Gate | str, Gate]) -> Gate:
    def short(gate: Gate, among: int) -> Gate:
        """Too few of the gate's first inputs are left to it."""
        inputs = [child for child in gate.inputs[:among] if gate.order != "standby" or owners.get(child, gate) == gate]
        kept = tuple(child if isinstance(child, str) else short(child, len(child.inputs)) for child in inputs)
        return Gate(kept, len(kept) - needed(gate) + 1)

    calls = [short(gate, gate.inputs.index(spare)) for spare, gate in owners.items()]
    return Gate((short(structure, len(structure.inputs)), *calls), len(calls) + 1)
