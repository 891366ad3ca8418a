"""The method `load-sharing-mission`: units that share a load through a mission."""

import math
from dataclasses import replace
from typing import Any

from wearwise.common.wording import counted, percent
from wearwise.methods.missions.load_sharing_schema import (
    GroupSize,
    LoadFactorTable,
    LoadSharingInput,
    LoadSharingResult,
    PhaseOrder,
    PowerOfLoad,
)
from wearwise.methods.missions.phases import (
    curve,
    headline,
    outcomes,
    phase_charts,
    reliability_figure,
)
from wearwise.methods.shared.lifetimes import is_memoryless
from wearwise.reliability.systems.missions.load_sharing import SharedLoad
from wearwise.reliability.systems.missions.phase_order import best_of_all_orders, strictest_first
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method

_FEWER_LISTED = 3
_MORE_LISTED = 6
_MORE_SEARCHED = 100
_BOUNDED = ("uniform", "constant", "discrete")


def _sizes(group: SharedLoad, more: int) -> list[GroupSize]:
    """The reliability with each number of units, from the fewest that can start every phase to `more` extra."""
    units = range(max(duty.needed for duty in group.duties), group.units + more + 1)
    return [
        GroupSize(units=count, reliability=going, loss_probability=lost)
        for count, going, lost in zip(units, *replace(group, units=units[-1]).ends(units), strict=True)
    ]


def _best_order(request: LoadSharingInput, group: SharedLoad) -> PhaseOrder:
    is_sorted = isinstance(request.load_effect, PowerOfLoad) and (group.is_restored or is_memoryless(request.lifetime))

    def judged(order: list[int]) -> PhaseOrder:
        going, lost = (chance.item() for chance in group.ends([group.units], order))
        return PhaseOrder(order=[place + 1 for place in order], reliability=going, loss_probability=lost)

    best = judged(strictest_first(group) if is_sorted else best_of_all_orders(group))
    present = judged(list(range(len(group.duties))))
    # By the odds, which keep their digits at either end.
    gains = best.reliability * present.loss_probability > present.reliability * best.loss_probability * (1 + 1e-9)
    return best if gains else present


def load_sharing_mission(request: LoadSharingInput) -> LoadSharingResult:
    """Computes the reliability of like units that share a load by phase, and the best size and order."""
    group = request.build()
    target = request.target_reliability
    best = _best_order(request, group) if request.order_is_free else None
    course = group.course()
    sizes = _sizes(group, _MORE_SEARCHED if target else _MORE_LISTED)
    fewest = next((size for size in sizes if target and size.reliability >= target), None)
    marked = [group.units, *([fewest.units] if fewest else [])]
    rows = outcomes(request.phases, course)
    sentences = [headline(course, rows, 4, f" with {counted(group.units, 'unit')}")]
    if fewest and target:
        sentences.append(
            f"To reach {target:.15g} it takes {counted(fewest.units, 'unit')}, for "
            f"{reliability_figure(fewest.reliability)}."
        )
    elif target:
        sentences.append(f"Not even {sizes[-1].units:,} units reach {target:.15g}, and no more were tried.")
    elif course.loss:
        one_more = next(size for size in sizes if size.units > group.units)
        sentences.append(f"One more unit would make the reliability {reliability_figure(one_more.reliability)}.")
    if best and best.order == sorted(best.order):
        sentences.append("No other order of the phases is better.")
    elif best:
        sentences.append(
            f"Running the phases in the order {', '.join(map(str, best.order))} gives "
            f"{reliability_figure(best.reliability)} with no more units."
        )
    return LoadSharingResult(
        summary=" ".join(sentences),
        warnings=_warnings(request, group, course.loss, max(marked)),
        reliability=course.reliability,
        loss_probability=course.loss,
        phases=rows,
        curve=curve(request.phases, course),
        unit_count=group.units,
        fewest_units=fewest,
        best_order=best,
        by_units=[size for size in sizes if any(-_FEWER_LISTED <= size.units - n <= _MORE_LISTED for n in marked)],
    )


def _warnings(request: LoadSharingInput, group: SharedLoad, loss: float, most_units: int) -> list[str]:
    worn = replace(group, is_restored=False).ends([group.units])[1].item() if group.is_restored else loss
    lightest = min(duty.load for duty in group.duties) / most_units
    effect = request.load_effect
    warnings = []
    if not math.isclose(worn, loss, rel_tol=0.05):
        warnings.append(
            "Survivors are taken to be made as new between phases. If they keep ageing, the chance of a loss is "
            f"{percent(worn)}."
        )
    if isinstance(effect, LoadFactorTable) and lightest < effect.loads[0] * (1 - 1e-6):
        warnings.append("Some loads on a unit lie below the table, and are given its first factor.")
    if any(leaf.location or leaf.family in _BOUNDED for leaf in request.lifetime.leaves()):
        warnings.append(
            "Load multiplies the failure rate, so it does not bring forward failures that fall on an exact age or "
            "follow a failure-free period."
        )
    return warnings


def _charts(result: LoadSharingResult) -> list[Figure]:
    sizes = result.by_units
    traces = [
        line("In the order given", [size.units for size in sizes], [size.reliability for size in sizes])
        | {"mode": "lines+markers"},
        points("As planned", [result.unit_count], [result.reliability], "current", size=13),
    ]
    if fewest := result.fewest_units:
        traces.append(points("Fewest for the target", [fewest.units], [fewest.reliability], "best", size=13))
    if best := result.best_order:
        traces.append(points("In the best order", [result.unit_count], [best.reliability], size=11, symbol="diamond"))
    x, y = axis("Units", tickformat=",d"), axis("Reliability", hoverformat=".6~r")
    return [chart("Reliability against the number of units", traces, x=x, y=y), *phase_charts(result)]


def _eight_phases(*order: int) -> dict[str, Any]:
    rows = [(20, 5, 4), (30, 10, 8), (40, 15, 10), (50, 20, 12), (20, 20, 4), (30, 15, 8), (40, 10, 10), (50, 5, 12)]
    fields = ("duration", "total_load", "failures_that_stop_it")
    return {
        "unit_count": 16,
        "lifetime": {"family": "exponential", "rate": 0.001},
        "load_effect": {"law": "power", "rated_load": 1},
        "phases": [{"name": f"Phase {n}", **dict(zip(fields, rows[n - 1], strict=True))} for n in order],
    }


METHOD = Method(
    name="load-sharing-mission",
    title="Units that share a load through a mission",
    question="Like units share a load that changes by phase. How many are needed, and in what order should phases run?",
    input_type=LoadSharingInput,
    result_type=LoadSharingResult,
    function=load_sharing_mission,
    charts=_charts,
    sources=[
        "Chen, He and Wei, Reliability analysis and optimization of equal load-sharing k-out-of-n phased-mission "
        "systems, Eksploatacja i Niezawodnosc - Maintenance and Reliability 17(2), 2015"
    ],
    examples={
        "Sixteen units, eight phases": _eight_phases(*range(1, 9))
        | {"target_reliability": 0.999, "order_is_free": True},
        "The same, strictest phases first": _eight_phases(1, 5, 6, 2, 3, 7, 4, 8),
        "Fans that wear faster under load": {
            "unit_count": 6,
            "lifetime": {"family": "weibull", "shape": 1.8, "scale": 900},
            "load_effect": {"law": "exponential", "rated_load": 20, "coefficient": 0.08},
            "phases": [
                {"name": "Warm-up", "duration": 30, "total_load": 60, "failures_that_stop_it": 4},
                {"name": "Steady firing", "duration": 120, "total_load": 110, "failures_that_stop_it": 3},
                {"name": "Peak firing", "duration": 20, "total_load": 150, "failures_that_stop_it": 2},
            ],
            "survivors": "keep-ageing",
            "target_reliability": 0.99,
            "order_is_free": True,
        },
    },
)
