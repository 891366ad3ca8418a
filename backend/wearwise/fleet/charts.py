"""A group's charts, in the units that a planner thinks in."""

import numpy as np

from wearwise.fleet.group_plan import Assessment, recurrences_of
from wearwise.methods.charts import Figure, axis, band, chart, line
from wearwise.methods.policy_charts import cost_curve_chart
from wearwise.methods.policy_schema import Point, PolicyResult, RunToFailure
from wearwise.recurrence.trend import mean_cumulative

DAYS_A_YEAR = 365.25


def group_charts(assessed: Assessment) -> list[Figure]:
    return [figure for figure in (_cost_chart(assessed), _repairs_chart(assessed)) if figure]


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
    figure["data"][0]["name"] = "Expected cost"
    figure["data"].insert(0, band("90% range", curve.interval, yearly(doubt.lower), yearly(doubt.upper)))
    if plain:
        shown = np.searchsorted(plain.curve.interval, curve.interval[-1])
        rates = yearly(plain.curve.cost_rate[:shown])
        figure["data"].append(
            line("If the plain fit were true", plain.curve.interval[:shown], rates, "observed", dash="dot")
        )
    return figure


def _repairs_chart(assessed: Assessment) -> Figure | None:
    data, fit = recurrences_of(assessed.group), assessed.group.model.repairs
    if data is None or fit is None:
        return None
    ages = np.linspace(max(data.entry.min(), 0), data.end.max(), 80)
    counts, fitted = mean_cumulative(data, ages, 0.9), fit.model.cumulative_hazard(ages)
    traces = [
        band("90% range", ages.tolist(), counts.lower.tolist(), counts.upper.tolist()),
        line("Observed", ages.tolist(), counts.mean.tolist(), "observed", shape="hv"),
        line("Power law", ages.tolist(), (fitted - fitted[0]).tolist()),
    ]
    return chart("Repairs so far, for each unit", traces, x=axis(_age_title("Age", assessed)), y=axis("Repairs"))
