"""The cost-against-interval chart."""

from wearwise.methods.charts import Figure, axis, chart, line, points
from wearwise.methods.policy_schema import PolicyResult

_CAUSES = {"preventive": "Planned renewals", "failure": "Failures", "repair": "Repairs"}


def cost_curve_chart(
    result: PolicyResult,
    *,
    interval_title: str = "Interval",
    rate_title: str = "Cost per unit of time",
    rate_factor: float = 1.0,
    evaluated_name: str = "Compared",
    best_name: str = "Optimum",
) -> Figure:
    """The curve and its parts, with the optimum, the evaluated intervals and run to failure marked."""
    curve = result.curve

    def scaled(rates: list[float]) -> list[float]:
        return [rate * rate_factor for rate in rates]

    traces = [line("Total cost", curve.interval, scaled(curve.cost_rate))]
    traces += [
        line(_CAUSES.get(cause, cause), curve.interval, scaled(rates), "part") for cause, rates in curve.parts.items()
    ]
    lowest = min(curve.cost_rate, default=0)
    heights = [1.5 * lowest]
    if result.run_to_failure and result.run_to_failure.cost_rate and curve.interval:
        never = result.run_to_failure.cost_rate
        traces.append(line("Run to failure", [0, curve.interval[-1]], scaled([never, never]), "reference", dash="dash"))
        heights.append(never)
    for name, part, symbol, marks in (
        (evaluated_name, "current", "diamond", result.evaluated),
        (best_name, "best", "circle", [result.optimum]),
    ):
        if placed := [
            (mark.interval, mark.cost_rate) for mark in marks if mark.interval and mark.cost_rate is not None
        ]:
            intervals, rates = map(list, zip(*placed, strict=True))
            traces.append(points(name, intervals, scaled(rates), part, symbol=symbol, size=13))  # type: ignore[arg-type]
            heights += rates
    # The curve rises without bound towards an interval of nothing, which would flatten all that matters.
    top = 1.35 * max(heights) * rate_factor
    return chart(
        "Cost against interval",
        traces,
        x=axis(interval_title, rangemode="tozero"),
        y=axis(rate_title, **({"range": [0, top]} if top else {})),
    )


def policy_charts(result: PolicyResult) -> list[Figure]:
    return [cost_curve_chart(result)]
