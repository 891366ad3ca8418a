"""The charts of an investment plan."""

from collections.abc import Sequence

from wearwise.methods.priorities.budget_plan import budget_charts
from wearwise.planning.health.scale import BAND_NAMES
from wearwise.planning.investment.result import ExpectedRange, InvestmentResult
from wearwise.specs.charts import Figure, axis, band, chart, columns, line, points


def investment_charts(result: InvestmentResult) -> list[Figure]:
    """Spend and risk by period, the outcome against the budget, and failures and health beside doing nothing."""
    charts = budget_charts(result)[:1]
    if len(result.budget_curve) > 2:
        charts.append(_against_the_budget(result))
    failures = [[row.failures for row in own] for own in (result.outcomes, result.do_nothing)]
    charts.append(_beside_doing_nothing("Failures by period", "Failures", *failures))
    if result.today and any(result.today.health):
        shares = [[row.poor_share for row in own] for own in (result.outcomes, result.do_nothing)]
        charts.append(_beside_doing_nothing("Share in poor condition", "Share", *shares, tickformat=".1%"))
    return charts


def _against_the_budget(result: InvestmentResult) -> Figure:
    curve, is_risk = result.budget_curve, result.objective in ("cost", "risk")
    name = "Risk" if is_risk else "Failures"
    budgets, values = [own.budget for own in curve], [own.risk if is_risk else own.failures for own in curve]
    plan = [own.multiple for own in curve].index(1)
    traces = [
        line(f"{name} left", budgets, values) | {"mode": "lines+markers"},
        points("This plan", [budgets[plan]], [values[plan]], "best", size=13),
    ]
    units = {"x": "money", "y": "money"} if is_risk else {"x": "money"}
    y = axis("Cost" if is_risk else name, rangemode="tozero")
    return chart(f"{name} against the budget", traces, x=axis("All the budgets"), y=y, units=units)


def _beside_doing_nothing(
    title: str, measure: str, planned: Sequence[ExpectedRange], if_left: Sequence[ExpectedRange], **settings: str
) -> Figure:
    periods = range(1, len(planned) + 1)
    traces = [
        band("90% range", periods, [own.low for own in planned], [own.high for own in planned]),
        line("With the plan", periods, [own.expected for own in planned]) | {"mode": "lines+markers"},
        line("Doing nothing", periods, [own.expected for own in if_left], "reference", dash="dash"),
    ]
    whole = {"dtick": 1} if len(periods) < 16 else {}
    return chart(title, traces, x=axis("Period", **whole), y=axis(measure, rangemode="tozero", **settings))
