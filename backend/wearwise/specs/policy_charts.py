"""A policy's charts: cost against interval, and availability where there is downtime."""

from collections.abc import Sequence

from wearwise.specs.charts import Figure, Part, Trace, axis, chart, line, points
from wearwise.specs.policies import Point, PolicyResult

_CAUSES = {
    "preventive": "Planned renewals",
    "failure": "Failures",
    "repair": "Repairs",
    "inspection": "Inspections",
    "downtime": "Downtime",
    "loss": "Lost performance",
    "failed": "Time spent failed",
    "running": "Running costs",
    "downs": "The shutdowns themselves",
    "minor": "Minor maintenance",
    "major": "Major maintenance",
    "fault_repair": "Fault repairs",
    "sudden_repair": "Sudden repairs",
    "replacement": "Replacements",
    "rounds": "The rounds themselves",
    "other": "The other faults",
    "warranty": "Under warranty",
    "service": "The service",
}
_FEW_INTERVALS = 40


def cost_curve_chart(
    result: PolicyResult,
    *,
    interval_title: str = "Interval",
    rate_title: str = "Cost per unit of time",
    rate_factor: float = 1.0,
    names: tuple[str, str] = ("Compared", "Optimum"),
) -> Figure:
    """The curve and its parts, with the evaluated intervals, the optimum and run to failure marked."""
    curve = result.curve

    def scaled(rates: list[float]) -> list[float]:
        return [rate * rate_factor for rate in rates]

    traces = [line("Total cost", curve.interval, scaled(curve.cost_rate))]
    if len(curve.interval) < _FEW_INTERVALS:
        traces[0]["mode"] = "lines+markers"
    traces += [
        line(_CAUSES.get(cause, cause), curve.interval, scaled(rates), "part")
        for cause, rates in curve.parts.items()
        if any(rates)
    ]
    heights = [
        1.5 * min(curve.cost_rate, default=0),
        *(point.cost_rate or 0 for point in (result.optimum, *result.evaluated)),
    ]
    if result.run_to_failure and result.run_to_failure.cost_rate and curve.interval:
        never = result.run_to_failure.cost_rate
        traces.append(line("Run to failure", [0, curve.interval[-1]], scaled([never, never]), "reference", dash="dash"))
        heights.append(never)
    traces += _marks(result, "cost_rate", names, rate_factor)
    # The curve rises without bound towards an interval of nothing, which would flatten all that matters.
    top = 1.35 * max(heights) * rate_factor
    return chart(
        "Cost against interval",
        traces,
        x=axis(interval_title, rangemode="tozero"),
        y=axis(rate_title, **({"range": [0, top]} if top else {})),
    )


def policy_charts(result: PolicyResult) -> list[Figure]:
    """The chart of cost against interval, and one of availability if there is downtime."""
    charts = [cost_curve_chart(result)]
    if availability := result.curve.availability:
        marked = [point.availability for point in (result.optimum, *result.evaluated) if point.availability]
        lowest = min(1 - 4 * (1 - max(availability)), 1 - 1.2 * (1 - min(marked, default=1)))
        traces = [line("Availability", result.curve.interval, availability), *_marks(result, "availability")]
        y = axis("Availability", tickformat=".4~%", hoverformat=".4~%", range=[max(lowest, 0), 1])
        charts.append(chart("Availability against interval", traces, x=axis("Interval", rangemode="tozero"), y=y))
    return charts


def _marks(
    result: PolicyResult, field: str, names: tuple[str, str] = ("Compared", "Optimum"), factor: float = 1.0
) -> list[Trace]:
    kinds: list[tuple[Part, str, Sequence[Point]]] = [
        ("current", "diamond", result.evaluated),
        ("best", "circle", [result.optimum]),
    ]
    traces = []
    for name, (part, symbol, marks) in zip(names, kinds, strict=True):
        if placed := [mark for mark in marks if mark.interval and getattr(mark, field) is not None]:
            heights = [getattr(mark, field) * factor for mark in placed]
            traces.append(points(name, [mark.interval for mark in placed], heights, part, symbol=symbol, size=13))
    return traces
