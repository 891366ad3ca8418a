"""The result of `grouped-defects`, and its charts."""

from typing import Literal

from wearwise.common.schema import Schema
from wearwise.specs.charts import Figure, axis, band, bars, chart, line
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import charted, shown
from wearwise.specs.simulation import Simulation

Verdict = Literal["current", "cheaper", "dearer", "within-the-noise"]


class AreaCosts(Schema):
    """The mean cost in a year, by cause."""

    inspections: float = shown(unit="money")
    visits: float = shown(unit="money")
    repairs: float = shown(unit="money")
    failures: float = shown(unit="money")


class RegimeCost(Schema):
    """A regime's mean figures for a year, and how its cost compares with the current regime's."""

    name: str
    yearly_cost: float = shown("Cost a year", "money")
    difference: float | None = shown(unit="money", description="A year, from the current regime's.")
    margin: float | None = shown("Noise (±)", "money", description="All the differences lie within theirs, at 95%.")
    verdict: Verdict
    failures: float = shown("Failures a year")
    visits: float = shown("Visits a year")
    defects_left: float = shown("Defects left at the end")
    standard_error: float = charted(description="Of the yearly cost.")
    costs: AreaCosts = charted()


class TypeFigures(Schema):
    """One type's mean figures for a year under the current regime. Repairs share their visit equally."""

    name: str
    cost: float = shown("Cost a year", "money", description="Of its repairs, visits and failures.")
    repairs: float = shown("Repairs a year")
    failures: float = shown("Failures a year")
    visits: float = shown("Visits a year")
    share_degraded: float = shown("Time with a defect", "share")


class AreaYear(Schema):
    """One year under the current regime: its means, and the quartiles of the cost up to its end."""

    year: int
    cost: float = shown(unit="money")
    failures: float
    visits: float
    cumulative_lower_quartile: float = shown("So far: lower quartile", "money")
    cumulative_median: float = shown("So far: median", "money")
    cumulative_upper_quartile: float = shown("So far: upper quartile", "money")
    costs: AreaCosts = charted()
    components: list[TypeFigures] = charted()


class GroupedDefectsResult(Result):
    """The cost of the current regime by year and type, and how the alternatives compare."""

    yearly_cost: float = shown("Mean cost a year", "money")
    total_cost: float = shown("Over all the years", "money")
    costs: AreaCosts = shown("Cost a year, by cause")
    regimes: list[RegimeCost]
    components: list[TypeFigures] = shown("By component type")
    years: list[AreaYear] = shown("By year")
    simulation: Simulation


def grouped_defects_charts(result: GroupedDefectsResult) -> list[Figure]:
    """The alternatives' differences, then the current regime's cost by year and so far."""
    rows = result.years
    years = [row.year for row in rows]
    by_year = [line("Total", years, [row.cost for row in rows])]
    by_year += [
        line(cause.capitalize(), years, [getattr(row.costs, cause) for row in rows], "part")
        for cause, cost in result.costs
        if cost
    ]
    if len(years) == 1:
        by_year = [trace | {"mode": "markers"} for trace in by_year]
    lower = [0, *(row.cumulative_lower_quartile for row in rows)]
    upper = [0, *(row.cumulative_upper_quartile for row in rows)]
    so_far = [
        band("Middle half of the outcomes", [0, *years], lower, upper),
        line("Median", [0, *years], [0, *(row.cumulative_median for row in rows)]),
    ]
    charts = [
        chart("Mean cost by year", by_year, x=axis("Year"), y=axis("Cost", rangemode="tozero")),
        chart("Cost so far", so_far, x=axis("Year"), y=axis("Cost")),
    ]
    if others := result.regimes[1:]:
        trace = bars("Difference", [regime.name for regime in others], [regime.difference for regime in others])
        trace["error_x"] = {"array": [regime.margin for regime in others]}
        y = axis("", type="category", autorange="reversed")
        charts.insert(0, chart("Alternatives against the current regime", [trace], x=axis("Extra cost a year"), y=y))
    return charts
