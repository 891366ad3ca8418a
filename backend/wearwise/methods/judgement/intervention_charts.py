"""The charts of `intervention-year`."""

from wearwise.methods.judgement.intervention_schema import Index, InterventionYearResult
from wearwise.specs.charts import Figure, axis, chart, line, points


def intervention_charts(result: InterventionYearResult) -> list[Figure]:
    """Charts of net present value by year, of each mode's risk, and of any simulated damage."""
    years = [row.year for row in result.years]
    x = axis("Year from now")

    def worth(index: Index, title: str, values: list[float]) -> Figure:
        traces = [
            line("Intervene", years, values),
            line("Do nothing", [0, years[-1]], [0, 0], "reference", dash="dash"),
        ]
        best = (result.published if index == "published" else result.single_count).best_year
        if best is not None:
            traces.append(points("Best year", [best], [values[best]], "best", size=13))
        return chart(title, traces, x=x, y=axis("Net present value"), units={"y": "money"})

    once = worth("single-count", "Worth of one outage, by its year", [row.single_count for row in result.years])
    published = worth("published", "The published index", [row.published for row in result.years])
    chances = [line(mode.name, years, mode.probabilities, "part") for mode in result.modes]
    y = axis("Chance of having failed", rangemode="tozero", tickformat=".2~%", hoverformat=".3~%")
    charts = [once if result.index == "single-count" else published, chart("Risk if left alone", chances, x=x, y=y)]
    shares = {
        mode.name: [None if size is None else size / (mode.critical_size or 1) for size in mode.damage]
        for mode in result.modes
        if mode.damage
    }
    if shares:
        traces = [line(name, years, values, "part") for name, values in shares.items()]
        traces.append(line("Failure", [0, years[-1]], [1, 1], "reference", dash="dash"))
        y = axis("Share of the critical size or wear", range=[0, 2])
        charts.append(chart("Damage, with every figure at its mean", traces, x=x, y=y))
    return charts
