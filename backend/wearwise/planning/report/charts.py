"""A group's charts, in the units that a planner thinks in."""

import numpy as np

from wearwise.planning.results.group_plan import Assessment, recurrences_of
from wearwise.reliability.lifetimes.evidence import Evidence
from wearwise.reliability.lifetimes.nonparametric import observed_survival
from wearwise.reliability.numerics.arrays import Floats, floats, quietly, spaced_rows
from wearwise.reliability.numerics.weighted import quantiles
from wearwise.reliability.recurrence.trend import mean_cumulative
from wearwise.specs.charts import Figure, axis, band, chart, line
from wearwise.specs.policies import Point, PolicyResult, RunToFailure
from wearwise.specs.policy_charts import cost_curve_chart

DAYS_A_YEAR = 365.25


def group_charts(assessed: Assessment) -> list[Figure]:
    figure = (assessed.inspections and assessed.inspections.figure) or _cost_chart(assessed)
    return [figure] if figure else []


@quietly
def diagnostic_charts(assessed: Assessment) -> list[Figure]:
    """The models against the records."""
    return [figure for figure in (_survival_chart(assessed), _repairs_chart(assessed)) if figure]


def _age_title(subject: str, assessed: Assessment) -> str:
    return f"{subject} ({'days at the mean use' if assessed.plan.use_per_day else 'days'})"


def _cost_chart(assessed: Assessment) -> Figure | None:
    advice, curve, doubt, plain = (
        assessed.plan.advice,
        assessed.counsel.curve,
        assessed.counsel.band,
        assessed.counsel.plain,
    )
    if curve is None or doubt is None:
        return None
    current, never = assessed.plan.costs.current_interval_days, advice.run_to_failure_cost_rate

    def point(age: float | None) -> Point:
        return Point(interval=age, cost_rate=float(np.interp(age, curve.interval, curve.cost_rate)) if age else None)

    def yearly(rates: list[float]) -> list[float]:
        return [DAYS_A_YEAR * rate for rate in rates]

    marked = PolicyResult(
        summary="",
        warnings=[],
        optimum=point(advice.interval_days),
        run_to_failure=RunToFailure(cost_rate=never) if never else None,
        saving=None,
        evaluated=[point(current)] if current else [],
        curve=curve,
    )
    figure = cost_curve_chart(
        marked,
        interval_title=_age_title("Age at planned renewal", assessed),
        rate_title="Cost a year, for one position",
        rate_factor=DAYS_A_YEAR,
        names=("Current interval", "Advised"),
    )
    figure["data"][0]["name"], figure["layout"]["meta"] = "Expected cost", {"x": "days", "y": "money"}
    figure["data"].insert(0, band("90% range", curve.interval, yearly(doubt.lower), yearly(doubt.upper)))
    if plain:
        shown = np.searchsorted(plain.curve.interval, curve.interval[-1])
        rates = yearly(plain.curve.cost_rate[:shown])
        figure["data"].append(
            line("If the plain fit were true", plain.curve.interval[:shown], rates, "observed", dash="dot")
        )
    return figure


def _survival_chart(assessed: Assessment) -> Figure | None:
    life = assessed.group.life
    if life is None or not life.is_informed or not life.evidence.failures:
        return None
    evidence, posterior = life.evidence, life.posterior
    ages = np.linspace(0, 1.1 * evidence.oldest, 80)[1:]
    survivals = np.exp(-posterior.points.cumulative_hazard(np.log(ages)))
    lower, upper = quantiles(survivals, posterior.weights, floats([0.05, 0.95])).tolist()
    traces = [
        band("90% range", ages.tolist(), lower, upper),
        line("Model", ages.tolist(), (posterior.weights @ survivals).tolist()),
    ]
    if observed := _observed_survival(evidence):
        rows = spaced_rows(len(observed[0]), 200)
        steps = [0, *observed[0][rows].tolist()], [1, *observed[1][rows].tolist()]
        traces.append(line("Observed", *steps, "observed", shape="hv"))
    x, y = axis(_age_title("Age", assessed)), axis("Still running", tickformat=".0%", hoverformat=".1%")
    return chart("Survival of a typical position", traces, x=x, y=y, units={"x": "days"})


def _observed_survival(evidence: Evidence) -> tuple[Floats, Floats] | None:
    """By Nelson and Aalen, with each position at risk by its own factor; or by Turnbull, for a table of spans alone."""
    if evidence.table.bracketed.any():
        return None if len(evidence.end) else observed_survival(evidence.table)
    (entry, end, weight), (ages, counts) = evidence.stretches(), evidence.exact_failures()
    ages, index = np.unique(ages, return_inverse=True)
    come, gone = (np.bincount(np.searchsorted(ages, each, "right"), weight, len(ages) + 1) for each in (entry, end))
    at_risk = np.cumsum(come - gone)[:-1]
    return ages, np.exp(-np.cumsum(np.where(at_risk > 1e-9, np.bincount(index, counts) / at_risk, 0)))


def _repairs_chart(assessed: Assessment) -> Figure | None:
    data, fit = recurrences_of(assessed.group), assessed.group.point_fits.repairs
    if data is None or fit is None:
        return None
    ages = np.linspace(max(data.entry.min(), 0), data.end.max(), 80)
    counts, fitted = mean_cumulative(data, ages, 0.9), fit.model.cumulative_hazard(ages)
    traces = [
        band("90% range", ages.tolist(), counts.lower.tolist(), counts.upper.tolist()),
        line("Observed", ages.tolist(), counts.mean.tolist(), "observed", shape="hv"),
        line("Plain power law", ages.tolist(), (fitted - fitted[0]).tolist()),
    ]
    x, y = axis(_age_title("Age", assessed)), axis("Repairs")
    return chart("Repairs so far, for each unit", traces, x=x, y=y, units={"x": "days"})
