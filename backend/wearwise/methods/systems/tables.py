"""The parts of a `system-reliability` result that all kinds of system share."""

import math
from collections.abc import Callable, Mapping, Sequence

from wearwise.common.errors import InputError
from wearwise.common.wording import some
from wearwise.methods.systems.reliability_schema import PartImportance, SystemAvailability, SystemCutSet
from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.systems.availability import SteadyState
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.model import Importance, System
from wearwise.reliability.systems.rewriting import in_some_order

# A figure is not given as the answer if its upper bound is this many times its lower one.
_DOUBTFUL = 1.1
# The sets are found by the product of their parts' probabilities, which may rank them otherwise than the joint one.
_SPARE_CUT_SETS = 100


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def bound_if_doubtful(bounds: Floats) -> float | None:
    """The upper of the bounds on a simulated probability, if they are too far apart for it to be trusted."""
    lower, upper = bounds
    return float(upper) if upper > _DOUBTFUL * lower else None


def importance_rows(influences: Mapping[str, Importance], downtime_shares: Mapping[str, float]) -> list[PartImportance]:
    """The parts' importance measures, the most critical first."""
    rows = [
        PartImportance(
            name=name,
            criticality=_known(influence.criticality),
            birnbaum=influence.birnbaum,
            standard_error=influence.standard_error,
            risk_achievement_worth=_known(influence.achievement_worth),
            downtime_share=_known(downtime_shares.get(name, math.nan)),
        )
        for name, influence in influences.items()
    ]
    return sorted(rows, key=lambda row: (-round(row.criticality or 0, 12), -round(row.birnbaum, 12), row.name))


def what_matters(importance: Sequence[PartImportance]) -> list[str]:
    """A sentence that names the most critical parts, unless all are alike."""
    most = importance[0].criticality
    first = [row.name for row in importance if most and (row.criticality or 0) > 0.98 * most]
    return [f"What matters most: {some(first)}."] if 0 < len(first) < len(importance) else []


def cut_set_rows(
    system: System, most: int, chances: Mapping[str, float], joint: Callable[[Sequence[str]], float] | None = None
) -> tuple[int | None, list[SystemCutSet], list[str]]:
    """The number of minimal cut sets, the first of them, and warnings.

    `chances` has the probabilities of the parts to which order does not matter. `joint` gives that of several
    together, where it is not their product.
    """
    try:
        diagram = Diagram(in_some_order(system.structure)) if system.modules else system.diagram
        count = diagram.cut_set_count()
        cut_sets = diagram.cut_sets(most + _SPARE_CUT_SETS if joint else most, None if system.modules else chances)
    except InputError as error:
        return None, [], [f"The cut sets are left out. {error.message}"]

    def chance_of(names: Sequence[str]) -> float | None:
        if not all(name in chances for name in names):
            return None
        return joint(names) if joint else math.prod(chances[name] for name in names)

    rows = [SystemCutSet(parts=list(names), probability=chance_of(names)) for names in cut_sets]
    if joint and not system.modules:
        rows.sort(key=lambda row: -float(f"{row.probability:.10g}"))
    warnings = []
    if any(gate.order == "priority" for gate in system.structure.gates()):
        warnings.append("A cut set through a priority gate counts only if it fails in the gate's order.")
    return count, rows[:most], warnings


def availability_row(system: System, repaired: SteadyState) -> SystemAvailability:
    """The figures with repair."""
    frequency = repaired.frequency or math.nan
    return SystemAvailability(
        availability=repaired.up,
        unavailability=repaired.down,
        standard_error=repaired.standard_error if system.modules else None,
        at_most=bound_if_doubtful(repaired.bounds),
        failure_frequency=repaired.frequency,
        mean_up_time=_known(repaired.up / frequency),
        mean_down_time=_known(repaired.down / frequency),
    )
