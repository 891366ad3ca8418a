"""A tracked benefit as Plotly figures."""

from collections.abc import Sequence
from datetime import date, timedelta

from wearwise.planning.schemas.benefit import BenefitMonth, TrackedAmount
from wearwise.specs.charts import Figure, Part, Trace, axis, band, chart, line, points

_DATES = axis("Month ending", type="date", hoverformat="%e %b %Y")
_TITLES = {"cost": "Cost", "failures": "Failures", "planned_jobs": "Planned jobs"}
_PROGRAMMES: tuple[tuple[str, Part], ...] = (("old", "current"), ("new", "main"))


def benefit_charts(months: Sequence[BenefitMonth]) -> list[Figure]:
    """The saving, where one is counted. Then each amount as a running total, and month by month."""
    if not months:
        return []
    figures = [_saving(months)] if months[0].saving_so_far else []
    for name in _TITLES:
        if (last := getattr(months[-1], f"{name}_so_far")).old.high or last.new.high or name == "failures":
            figures += [_against_predictions(months, name, so_far=so_far) for so_far in (True, False)]
    return figures


def _from_approval(months: Sequence[BenefitMonth]) -> list[str]:
    return [*map(date.isoformat, (months[0].start - timedelta(days=1), *(month.end for month in months)))]


def _saving(months: Sequence[BenefitMonth]) -> Figure:
    savings = [month.saving_so_far for month in months if month.saving_so_far]
    days = _from_approval(months)
    followed = days[: len(savings) + 1]
    high = [saving.estimate if saving.high is None else saving.high for saving in savings]
    traces = [
        band("90% range", followed, [0, *(saving.low for saving in savings)], [0, *high]),
        line("As predicted", days, [0, *(month.predicted_saving_so_far for month in months)], "reference", dash="dash"),
        line("Counted", followed, [0, *(saving.estimate for saving in savings)]),
    ]
    return chart("Saving since approval", traces, x=_DATES, y=axis("Saving"), units={"y": "money"})


def _against_predictions(months: Sequence[BenefitMonth], name: str, *, so_far: bool) -> Figure:
    amounts: list[TrackedAmount] = [getattr(month, f"{name}_so_far" if so_far else name) for month in months]
    origin: list[float] = [0] if so_far else []
    days = _from_approval(months)[1 - len(origin) :]
    actual = [*origin, *(amount.actual for amount in amounts if amount.actual is not None)]
    traces: list[Trace] = []
    for side, part in _PROGRAMMES:
        label, predicted = f"{side.capitalize()} programme", [getattr(amount, side) for amount in amounts]
        mean, low, high = ([*origin, *(getattr(own, end) for own in predicted)] for end in ("mean", "low", "high"))
        together = {"legendgroup": side, "tint": part}
        traces.append(band(label, days, low, high) | together | {"showlegend": False})
        traces.append(line(label, days, mean, part, dash="dash", width=2) | together)
    if so_far:
        traces.append(line("Actual", days[: len(actual)], actual, "observed", width=3))
    else:
        traces.append(points("Actual", days[: len(actual)], actual, size=8))
    title = _TITLES[name]
    return chart(
        f"{title} since approval" if so_far else f"{title} in each month",
        traces,
        x=_DATES,
        y=axis(title, rangemode="tozero"),
        units={"y": "money"} if name == "cost" else None,
    )
