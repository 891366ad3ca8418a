"""The charts of `limit-state`."""

from wearwise.methods.uncertainty.limit_state_schema import LimitStateResult
from wearwise.specs.charts import Figure, axis, band, bars, chart, line


def limit_state_charts(result: LimitStateResult) -> list[Figure]:
    """The chance of failure by time, or else the margin's distribution and each variable's importance."""
    if result.curve:
        return [_by_time(result)]
    shares = [number / 100 for number in range(1, len(result.margin_percentiles) + 1)]
    traces = [
        line("Margin", result.margin_percentiles, shares),
        line("Failure", [0, 0], [0, 1], "reference", dash="dash"),
    ]
    charts = [chart("The margin's distribution", traces, x=axis("Margin"), y=axis("Chance of less", tickformat=".0%"))]
    if len(rows := result.variables[:15]) > 1:
        trace = bars("Importance", [row.name for row in rows], [row.importance for row in rows])
        x, y = axis("Importance", tickformat=".0%"), axis("", type="category", autorange="reversed")
        charts.insert(0, chart("Whose scatter leads to failure", [trace], x=x, y=y))
    return charts


def _by_time(result: LimitStateResult) -> Figure:
    seen = [row for row in result.curve if row.probability]
    unseen = [row for row in result.curve if not row.probability]
    traces = []
    if seen:
        times = [row.time for row in seen]
        traces.append(band("95% range", times, [row.low for row in seen], [row.high for row in seen]))
        traces.append(line("Chance of failure", times, [row.probability for row in seen]))
    if unseen:
        bounds = [row.high for row in unseen]
        traces.append(line("Upper bound, as none was seen", [row.time for row in unseen], bounds, "part", dash="dot"))
    if result.alert:
        ends = [0, result.curve[-1].time]
        traces.append(line("Alert level", ends, [result.alert.level] * 2, "reference", dash="dash"))
    y = axis("Chance of at least one failure", type="log", exponentformat="power", dtick=1, hoverformat=".3~g")
    return chart("The chance of failure by each time", traces, x=axis("Time"), y=y)
