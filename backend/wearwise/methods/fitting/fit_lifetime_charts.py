"""The charts by which to judge a lifetime fit."""

import numpy as np
from scipy import special

from wearwise.methods.fitting.fit_lifetime_schema import FitLifetimeResult, ProbabilityPlot
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.specs.charts import Figure, axis, band, chart, line, points
from wearwise.specs.lifetimes.values import LifetimeValue

_TICKS = floats([1e-6, 1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999])


def fit_charts(result: FitLifetimeResult) -> list[Figure]:
    """The fitted survival curve against the observed one, and a probability plot if there are failures."""
    fitted = result.fitted
    observed = result.observed
    traces = [line("Shortest plausible" if result.is_bound else "Fitted", fitted.age, fitted.survival)]
    if not result.is_bound:
        name = "Kaplan-Meier" if observed.estimator == "kaplan-meier" else "Turnbull"
        traces.insert(
            0, band(f"{result.confidence:.1%} interval".replace(".0%", "%"), fitted.age, fitted.lower, fitted.upper)
        )
        traces.append(line(f"Observed ({name})", observed.age, observed.survival, "observed", shape="hv"))
    survival = chart("How long units last", traces, x=axis("Age"), y=axis("Share still running", tickformat=".4~%"))
    return (
        [survival, probability_chart(result.probability_plot, result.lifetime)]
        if result.probability_plot.age
        else [survival]
    )


@quietly
def _on_paper(family: str, probability: Floats) -> Floats:
    """The scale on which the family is a straight line against log age; the Weibull's for those that have none."""
    if family == "lognormal":
        return floats(special.ndtri(probability))
    return floats(special.logit(probability)) if family == "loglogistic" else np.log(-np.log1p(-probability))


def probability_chart(plot: ProbabilityPlot, lifetime: LifetimeValue, name: str = "Observed") -> Figure:
    """A probability plot: the observed points, labelled `name`, and the lifetime's line on its family's paper."""
    family = lifetime.family
    model = lifetime.build()
    reach = plot.age or model.quantile(floats([0.03, 0.95])).tolist()
    ages = np.geomspace(reach[0] / 1.5, reach[-1] * 1.5, 60)
    fitted = _on_paper(family, model.failure_probability(ages))
    heights = _on_paper(family, floats(plot.probability))
    drawn = np.isfinite(fitted)
    traces = [
        line("Fitted", ages[drawn].tolist(), fitted[drawn].tolist()),
        points(name, plot.age, heights.tolist(), size=8),
    ]
    y = axis(
        "Share failed",
        tickvals=_on_paper(family, _TICKS).tolist(),
        ticktext=[f"{100 * tick:g}%" for tick in _TICKS],
        **({"range": [heights.min() - 0.8, heights.max() + 0.8]} if plot.age else {}),
        zeroline=False,
    )
    hover = {"hovertemplate": "Age %{x}<extra></extra>"}
    return chart("Probability plot", [trace | hover for trace in traces], x=axis("Age", type="log"), y=y)
