"""From the input of `failure-finding-interval` to the model of its channels."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import figure
from wearwise.methods.safety.failure_finding_schema import FailureFindingInput
from wearwise.methods.shared.lifetimes import finite_mean
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.composite import Shifted
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.safety.ageing import Ageing
from wearwise.reliability.safety.channels import ProofTestedChannels, ProofTesting
from wearwise.reliability.safety.single_device import SingleDevice
from wearwise.reliability.safety.voting import Architecture, Arrangement, Voting, is_fixed
from wearwise.reliability.systems.parts import FixedChance
from wearwise.reliability.systems.rewriting import own_parts
from wearwise.reliability.systems.structure import Gate
from wearwise.specs.lifetimes.system_building import build_system
from wearwise.specs.lifetimes.values import LifetimeValue

_OUT_OF_REACH = 1e-12
_AS_ONE = "So the system is taken as one device, and tests get no credit for mending its failed parts."


def channels_of(request: FailureFindingInput) -> tuple[ProofTestedChannels, list[str]]:
    """The model, and what the result should say of how the input was read."""
    testing, lifetime = request.testing(), request.lifetime.build()
    parts: dict[str, Lifetime] = {}
    structure = _in_parts(request.lifetime, "", 0, parts)
    if isinstance(structure, Gate) and any(gate.failures > 1 for gate in structure.gates()):
        if request.voting != "1oo1" or request.common_cause or request.staggered:
            raise InputError(
                "lifetime: this system has redundancy of its own, so voting, common_cause and staggered do not apply. "
                "Give one channel's lifetime with them, or use the system's own common_causes."
            )
        return _of_a_system(request, structure, parts)
    needed, fitted = request.channels()
    notes = []
    if request.lifetime.family == "mixture" and any(leaf.family == "system" for leaf in request.lifetime.leaves()):
        notes.append(f"The system is part of a mixture. {_AS_ONE}")
    if needed < fitted and not request.common_cause:
        notes.append(
            "No common cause is allowed for, though it usually governs the PFD of redundant channels. Give "
            "common_cause, which is typically 0.02 to 0.1."
        )
    if needed == fitted and request.common_cause:
        notes.append(f"With {request.voting} voting any one failure is enough, so common_cause changes nothing.")
    if request.diagnostic_coverage and not request.repair_duration:
        notes.append("With no repair_duration, the failures that diagnostics find are taken to be mended at once.")
    if fitted == 1:
        return _of_one_channel(request, lifetime, testing), notes
    return _checked(Voting(lifetime, needed, fitted, staggered=request.staggered), testing, request), notes


def _in_parts(value: LifetimeValue, place: str, location: float, parts: dict[str, Lifetime]) -> Gate | str:
    """The structure of the systems in a lifetime, or else a name for it. It adds the parts' lifetimes to `parts`."""

    def shifted(lifetime: Lifetime, by: float) -> Lifetime:
        return Shifted(lifetime, by) if by else lifetime

    if value.family == "competing":
        inner = location + value.location
        return Gate(
            tuple(_in_parts(mode, f"{place}{row}/", inner, parts) for row, mode in enumerate(value.lifetimes)), 1
        )
    if value.family != "system":
        parts[place] = shifted(value.build(), location)
        return place
    system = build_system(value.outline())
    # The member of a common-cause group has only a share of its stated lifetime's failures.
    members = {name for group in value.common_causes for name in group.members}
    nested = {part.name: part.lifetime for part in value.parts if part.lifetime.depth() and part.name not in members}
    running = own_parts(system.structure, spares=False)
    entries: dict[str, Gate | str] = {}
    for row, name in enumerate(system.structure.parts):
        entries[name] = own = f"{place}{row}/"
        if name in nested:
            entries[name] = _in_parts(nested[name], own, location + value.location, parts)
        else:
            parts[own] = shifted(system.parts[name].life, location + value.location)
        if name not in running and (chance := system.parts[name].start_failure_chance):
            parts[f"{own}start"] = FixedChance(chance)
            entries[name] = Gate((entries[name], f"{own}start"), 1)
    return _with_entries(system.structure, entries)


def _with_entries(gate: Gate, entries: Mapping[str, Gate | str]) -> Gate:
    inputs = (entries[child] if isinstance(child, str) else _with_entries(child, entries) for child in gate.inputs)
    return replace(gate, inputs=tuple(inputs))


def _of_a_system(
    request: FailureFindingInput, structure: Gate, parts: Mapping[str, Lifetime]
) -> tuple[ProofTestedChannels, list[str]]:
    testing, whole = request.testing(), request.lifetime.build()
    timed = [Ageing(life, testing.age, testing.mission_time) for life in parts.values() if not is_fixed(life)]
    if any(len(part.jumps) for part in timed):
        return _of_one_channel(request, whole, testing), [f"A part fails at exact ages. {_AS_ONE}"]
    notes = [
        "Each test is taken to find and mend every failed part of the system. Its parts fail independently, so a "
        "common cause counts only if the system has it."
    ]
    if not structure.is_static:
        is_renewed = request.test_renews or all(part.is_constant for part in timed)
        if is_renewed and testing.coverage == 1 and not testing.diagnostic_coverage and np.isfinite(whole.mean()):
            return _of_one_channel(request, whole, replace(testing, test_renews=True)), notes
        notes.append("Spares are taken to run all along, and failures to count in any order, which overstates the PFD.")
    return _checked(Arrangement(structure.without_order(), parts), testing, request), notes


def _of_one_channel(request: FailureFindingInput, lifetime: Lifetime, testing: ProofTesting) -> ProofTestedChannels:
    if testing.mission_time or testing.diagnostic_coverage:
        return _checked(Voting(lifetime), testing, request)
    _require_reachable(lifetime, testing)
    return SingleDevice(finite_mean(request.lifetime, "lifetime"), testing, request.costs())


def _checked(architecture: Architecture, testing: ProofTesting, request: FailureFindingInput) -> ProofTestedChannels:
    for lifetime in architecture.lifetimes:
        _require_reachable(lifetime, testing)
    channels = ProofTestedChannels(architecture, testing, request.costs())
    if len(channels.jumps):
        raise InputError(
            "lifetime: failures that fall on exact ages can be worked out only for one device with no mission_time or "
            "diagnostics. Give a continuous lifetime, such as a Weibull."
        )
    return channels


def _require_reachable(lifetime: Lifetime, testing: ProofTesting) -> None:
    if testing.test_renews or Ageing(lifetime).is_constant:
        return
    if lifetime.survival(floats(testing.age)).item() < _OUT_OF_REACH:
        raise InputError(f"age: by its lifetime, hardly any unit lasts as long as {figure(testing.age)}.")
    if testing.mission_time and np.isinf(lifetime.cumulative_hazard(floats(testing.mission_time * (1 - 1e-9)))):
        raise InputError(f"mission_time: by its lifetime, no unit lasts as long as {figure(testing.mission_time)}.")
