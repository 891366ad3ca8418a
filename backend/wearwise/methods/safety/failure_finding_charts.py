"""The charts of `failure-finding-interval`."""

from wearwise.methods.safety.failure_finding_schema import FailureFindingResult, ProtectionPoint
from wearwise.specs.charts import Figure, Part, Trace, axis, chart, line, points

_PFD = "Probability of failure on demand"


def charts(result: FailureFindingResult) -> list[Figure]:
    """The saw-tooth, and the PFD and the cost against the interval."""
    curve, tooth = result.curve, result.saw_tooth
    x = axis("Interval between tests", type="log")
    y = axis(_PFD, rangemode="tozero", exponentformat="power", hoverformat=".3~g")
    average = line(
        "Average PFD", [tooth.age[0], tooth.age[-1]], [result.optimum.unavailability] * 2, "best", dash="dot"
    )
    in_time = [line("PFD", tooth.age, tooth.unavailability), average, *_target(result, tooth.age)]
    by_interval = [line("Average PFD", curve.interval, curve.unavailability)]
    marked = "unavailability"
    if result.service_life and curve.worst_unavailability != curve.unavailability:
        by_interval.append(line("In the worst interval", curve.interval, curve.worst_unavailability, "part"))
        marked = "worst_unavailability"
    by_interval += [*_marks(result, marked), *_target(result, curve.interval)]
    figures = [
        chart("PFD from test to test", in_time, x=axis("Age"), y=y),
        chart("PFD against interval", by_interval, x=x, y=y),
    ]
    if result.optimum.cost_rate is not None:
        costs = [line("Total cost", curve.interval, curve.cost_rate), *_marks(result, "cost_rate")]
        figures.append(chart("Cost against interval", costs, x=x, y=axis("Cost per unit of time", rangemode="tozero")))
    return figures


def _target(result: FailureFindingResult, across: list[float]) -> list[Trace]:
    target = result.max_unavailability
    return [line("Target", [across[0], across[-1]], [target] * 2, "reference", dash="dash")] if target else []


def _marks(result: FailureFindingResult, field: str) -> list[Trace]:
    chosen = "Assessed" if result.aim == "given-interval" else "Optimum"
    marks: list[tuple[str, Part, list[ProtectionPoint]]] = [
        ("Compared", "current", result.evaluated),
        (chosen, "best", [result.optimum] if result.optimum.interval else []),
    ]
    return [
        points(label, [mark.interval for mark in marked], [getattr(mark, field) for mark in marked], part, size=13)
        for label, part, marked in marks
        if marked
    ]
