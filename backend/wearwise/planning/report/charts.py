"""A group's charts, in the units that a planner thinks in."""

import numpy as np

from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.report.group_plan import recurrences_of
from wearwise.planning.schemas.inspection import InspectionCurve
from wearwise.planning.schemas.plan import Advice
from wearwise.planning.strategies.costing.defect_advice import POLICY_NAMES
from wearwise.planning.strategies.costing.defects import DefectCosts
from wearwise.planning.strategies.costing.explanation import Explanation
from wearwise.reliability.lifetimes.evidence import LifeEvidence
from wearwise.reliability.lifetimes.nonparametric import observed_survival
from wearwise.reliability.numerics.arrays import Floats, floats, quietly, spaced_rows
from wearwise.reliability.numerics.weighted import quantiles
from wearwise.reliability.recurrence.trend import mean_cumulative
from wearwise.specs.charts import Figure, axis, band, chart, line, points
from wearwise.specs.policies import Point, PolicyResult, RunToFailure
from wearwise.specs.policy_charts import cost_curve_chart

_YEAR = DAYS_IN["years"]
_COST_TITLE = "Cost a year, for one position"


def replacement_chart(group: FittedGroup, explanation: Explanation) -> Figure | None:
    """The expected cost against the age of renewal. None where the advice has no such curve."""
    advice, curve, cost_range = explanation.advice, explanation.curve, explanation.band
    if curve is None or cost_range is None:
        return None
    current, never = group.costs.current_interval_days, advice.run_to_failure_cost_rate

    def point(age: float | None) -> Point:
        return Point(interval=age, cost_rate=float(np.interp(age, curve.interval, curve.cost_rate)) if age else None)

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
        interval_title=_age_title("Age at planned renewal", group),
        rate_title=_COST_TITLE,
        rate_factor=_YEAR,
        names=("Current interval", "Advised"),
    )
    figure["layout"]["meta"] = {"x": "days", "y": "money"}
    figure["data"][0]["name"] = "Expected cost"
    figure["data"].insert(0, band("90% range", curve.interval, _yearly(cost_range.lower), _yearly(cost_range.upper)))
    # The point estimate is of all the positions together, which is another model where they differ.
    if explanation.point_result and not any(hazard.regression for hazard in group.hazards):
        point_curve = explanation.point_result.curve
        shown = np.searchsorted(point_curve.interval, curve.interval[-1])
        ages, costs = point_curve.interval[:shown], _yearly(point_curve.cost_rate[:shown])
        figure["data"].append(line("If the point estimate were true", ages, costs, "observed", dash="dot"))
    return figure


def inspection_chart(costs: DefectCosts, curve: InspectionCurve, advice: Advice | None) -> Figure:
    """The cost of each policy against its interval, under the delay-time model."""
    days, never = curve.interval, _YEAR * costs.without_tasks
    rates = {"inspect": curve.cost_rate}
    if "renew" in costs.policies:
        rates["renew"] = costs.curve("renew", floats(days)).tolist()
    traces = [line(POLICY_NAMES[policy].capitalize(), days, _yearly(own), "part") for policy, own in rates.items()]
    traces.append(line("Run to failure", [days[0], days[-1]], [never, never], "reference", dash="dash"))
    if advice and (advised := advice.inspection_interval_days or advice.interval_days) and advice.cost_rate:
        traces.append(points("Advised", [advised], [_YEAR * advice.cost_rate], "best", size=13))
    today = 0.0
    if usual := costs.defects.current_interval:
        today = _YEAR * costs.priced("inspect", usual).cost_rate
        traces.append(points("Today", [usual], [today], "current", size=13))
    x = axis("Interval (days)", type="log")
    y = axis(_COST_TITLE, range=[0, 1.3 * max(never, today)])
    title = "Cost against interval" if costs.defects.group.main is None else "Cost against the interval of inspection"
    return chart(title, traces, x=x, y=y, units={"x": "days", "y": "money"})


@quietly
def diagnostic_charts(group: FittedGroup) -> list[Figure]:
    """The fits against the records."""
    return [figure for figure in (_survival_chart(group), _repairs_chart(group)) if figure]


def _yearly(rates: list[float]) -> list[float]:
    return [_YEAR * rate for rate in rates]


def _age_title(subject: str, group: FittedGroup) -> str:
    return f"{subject} ({'days at the mean use' if group.history.use_per_day else 'days'})"


def _survival_chart(group: FittedGroup) -> Figure | None:
    life = group.life
    if life is None or not life.is_informed or not life.evidence.failures:
        return None
    posterior = life.posterior
    ages = np.linspace(0, 1.1 * life.evidence.oldest, 80)[1:]
    survivals = np.exp(-posterior.points.cumulative_hazard(np.log(ages)))
    lower, upper = quantiles(survivals, posterior.weights, floats([0.05, 0.95])).tolist()
    traces = [
        band("90% range", ages.tolist(), lower, upper),
        line("Model", ages.tolist(), (posterior.weights @ survivals).tolist()),
    ]
    if observed := _observed_survival(life.evidence):
        failure_ages, survival = observed
        rows = spaced_rows(len(failure_ages), 200)
        steps = [0, *failure_ages[rows].tolist()], [1, *survival[rows].tolist()]
        traces.append(line("Observed", *steps, "observed", shape="hv"))
    x = axis(_age_title("Age", group))
    y = axis("Still running", tickformat=".0%", hoverformat=".1%")
    return chart("Survival of a typical position", traces, x=x, y=y, units={"x": "days"})


def _observed_survival(evidence: LifeEvidence) -> tuple[Floats, Floats] | None:
    """By Nelson and Aalen, with each position at risk by its own factor; or by Turnbull, for a table of spans alone."""
    if evidence.table.bracketed.any():
        return None if len(evidence.end) else observed_survival(evidence.table)
    entry, end, weight = evidence.stretches()
    ages, counts = evidence.exact_failures()
    ages, age_of = np.unique(ages, return_inverse=True)
    entered, left = (np.bincount(np.searchsorted(ages, at, "right"), weight, len(ages) + 1) for at in (entry, end))
    at_risk = np.cumsum(entered - left)[:-1]
    return ages, np.exp(-np.cumsum(np.where(at_risk > 1e-9, np.bincount(age_of, counts) / at_risk, 0)))


def _repairs_chart(group: FittedGroup) -> Figure | None:
    repairs, fit = recurrences_of(group), group.point_fits.repairs
    if repairs is None or fit is None:
        return None
    ages = np.linspace(max(repairs.entry.min(), 0), repairs.end.max(), 80)
    observed = mean_cumulative(repairs, ages, 0.9)
    fitted = fit.model.cumulative_hazard(ages)
    traces = [
        band("90% range", ages.tolist(), observed.lower.tolist(), observed.upper.tolist()),
        line("Observed", ages.tolist(), observed.mean.tolist(), "observed", shape="hv"),
        line("Fitted power law", ages.tolist(), (fitted - fitted[0]).tolist()),
    ]
    x, y = axis(_age_title("Age", group)), axis("Repairs")
    return chart("Repairs so far, for each unit", traces, x=x, y=y, units={"x": "days"})
