"""The charts of a stock plan, and of one part."""

from datetime import date

from wearwise.domain.calendar import period_starts
from wearwise.planning.schemas.stock import PartAdvice, PartCurves, StockBudget
from wearwise.planning.spares.demand import MONTH_DAYS
from wearwise.specs.charts import Figure, axis, chart, columns, line, points


def budget_chart(budget: StockBudget) -> Figure:
    """The waiting that is left against the money spent."""
    traces = [line("Spent best", budget.curve.spent, budget.curve.waiting)]
    if budget.spent is not None:
        traces.append(points("This budget", [budget.spent], [budget.waiting], "best", size=12))
    waiting = axis("Waiting that is left", tickformat=".0%", rangemode="tozero")
    return chart("Waiting for parts against the budget", traces, x=axis("Spent"), y=waiting, units={"x": "money"})


def part_charts(advice: PartAdvice, curves: PartCurves, as_of: date) -> list[Figure]:
    """Its demand by month and, if it is stocked, its fill rate against its minimum."""
    months = [start.isoformat() for start in period_starts(as_of, MONTH_DAYS, len(curves.planned))]
    bars = [columns("Unplanned", months, curves.unplanned), columns("Dated renewals", months, curves.planned, "part")]
    demand = chart("Expected demand", bars, x=axis("Month from"), y=axis("Parts", rangemode="tozero"))
    demand["layout"]["barmode"] = "stack"
    if not curves.minimum:
        return [demand]
    traces = [
        line("Fill rate", curves.minimum, curves.fill_rate) | {"mode": "lines+markers"},
        points("Advised", [advice.minimum], [advice.fill_rate], "best", size=12),
    ]
    served = axis("Met from the shelf", tickformat=".1%")
    return [demand, chart("Fill rate against the minimum", traces, x=axis("Minimum"), y=served)]
