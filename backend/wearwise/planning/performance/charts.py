"""Pareto charts and the jack-knife diagram."""

import numpy as np

from wearwise.planning.performance.tally import Tally
from wearwise.planning.schemas.performance import MEASURES
from wearwise.reliability.numerics.arrays import Floats
from wearwise.specs.charts import Figure, axis, bars, chart, line, plain, points

_BARS, _POINTS, _LABELLED, _FEWEST_POINTS = 10, 300, 6, 2
_LOG = {"type": "log", "dtick": "D2"}
# The width and the height of a label, as shares of the diagram's.
_LABEL = (0.3, 0.1)
_UNITS = {"cost": "Cost", "failures": "Failures", "downtime_hours": "Hours"}


def charts_of(tally: Tally) -> list[Figure]:
    """Those that the records allow."""
    return [figure for figure in (*(_pareto(tally, name) for name in _UNITS), _jack_knife(tally)) if figure]


def _label(tally: Tally, item: int) -> str:
    return tally.selection.names[item] or f"No {tally.selection.by}"


def _pareto(tally: Tally, measure: str) -> Figure | None:
    amounts = np.maximum(np.nan_to_num(tally.kpis[measure]), 0)
    top = np.argsort(-amounts, kind="stable")[: min(_BARS, np.count_nonzero(amounts))]
    if not len(top):
        return None
    trace = bars(_UNITS[measure], [_label(tally, item) for item in top], amounts[top].tolist())
    trace["text"] = [f"{share:.0%}" for share in np.cumsum(amounts[top]) / amounts.sum()]
    return chart(
        f"{MEASURES[measure].title} by {tally.selection.by}",
        [trace | {"textposition": "outside", "cliponaxis": False}],
        x=axis(_UNITS[measure], range=[0, 1.18 * float(amounts.max())], nticks=4),
        y=axis("", type="category", autorange="reversed"),
        units={"x": "money"} if measure == "cost" else None,
    )


def jack_knife_limits(tally: Tally) -> tuple[float, float]:
    """Above the mean number of failures an item is chronic, and above the MTTR of all it is acute."""
    is_shown = tally.kpis["mttr_hours"] > 0
    mttr = tally.repair_hours[is_shown].sum() / tally.failures_with_downtime[is_shown].sum()
    return float(tally.failures[is_shown].mean()), float(mttr)


def _jack_knife(tally: Tally) -> Figure | None:
    mttr, failures = tally.kpis["mttr_hours"], tally.failures
    if len(shown := np.flatnonzero(mttr > 0)) < _FEWEST_POINTS:
        return None
    shown = shown[np.argsort(-(mttr * failures)[shown], kind="stable")][:_POINTS]
    chronic, acute = jack_knife_limits(tally)
    x, y = failures[shown].tolist(), mttr[shown].tolist()
    names = [plain(_label(tally, item)) for item in shown.tolist()]
    marks = points("Each", x, y, "main", size=10) | {
        "mode": "markers+text",
        "text": _labels(names, np.log([x, y]).T),
        "hovertext": names,
        "textposition": "top center",
        "cliponaxis": False,
        "showlegend": False,
    }
    wide, tall = ([min(*own, limit) / 1.5, max(*own, limit) * 1.5] for own, limit in ((x, chronic), (y, acute)))
    limits = [
        line("Acute above", wide, [acute] * 2, "current", dash="dash"),
        line("Chronic to the right", [chronic] * 2, tall, "reference", dash="dot"),
    ]
    return chart("Jack-knife diagram", [marks, *limits], x=axis("Failures", **_LOG), y=axis("MTTR (hours)", **_LOG))


def _labels(names: list[str], places: Floats) -> list[str]:
    """The first few names, less those that would be written over an earlier one."""
    room = np.multiply(_LABEL, np.ptp(places, axis=0) + 1)
    written: list[int] = []
    for number, place in enumerate(places):
        if len(written) < _LABELLED and not (np.abs(places[written] - place) < room).all(axis=1).any():
            written.append(number)
    return [name if number in written else "" for number, name in enumerate(names)]
