"""Plotly figures, as plain JSON. A trace names its part in `meta`; the page that draws it chooses the colours."""

import html
from collections.abc import Iterable, Sequence
from typing import Any, Literal

Figure = dict[str, Any]
Trace = dict[str, Any]
Part = Literal["main", "part", "reference", "best", "current", "observed", "band"]
Values = Sequence[float | None]
Places = Sequence[float | str | None]
"""Along the x axis: numbers, or dates as ISO text."""


def plain(text: str) -> str:
    """The text with its HTML escaped: Plotly reads some HTML in labels, and users' text must stay text."""
    return html.escape(text, quote=False)


def line(name: str, x: Places, y: Values, part: Part = "main", **style: Any) -> Trace:
    """A trace of points joined by a line. `style` has Plotly's line attributes, and a None leaves a gap."""
    return _scatter(name, x, y, part) | {"mode": "lines", "line": style}


def points(name: str, x: Places, y: Values, part: Part = "observed", **style: Any) -> Trace:
    """A trace of markers. `style` has Plotly's marker attributes."""
    return _scatter(name, x, y, part) | {"mode": "markers", "marker": style}


def band(name: str, x: Places, lower: Values, upper: Values) -> Trace:
    """A trace that shades the area between two curves."""
    return line(name, [*x, *reversed(x)], [*upper, *reversed(lower)], "band") | {"fill": "toself", "hoverinfo": "skip"}


def bars(name: str, labels: Iterable[str], values: Values) -> Trace:
    """A trace of horizontal bars, one for each label."""
    return {
        "type": "bar",
        "orientation": "h",
        "name": plain(name),
        "y": [plain(label) for label in labels],
        "x": list(values),
        "meta": "main",
    }


def columns(name: str, x: Places, y: Values, part: Part = "main") -> Trace:
    """A trace of vertical bars."""
    return _scatter(name, x, y, part) | {"type": "bar"}


def axis(title: str, **settings: Any) -> dict[str, Any]:
    """An axis with a title. `settings` has Plotly's other axis attributes."""
    return {"title": {"text": plain(title)}, **settings}


def chart(
    title: str, traces: Iterable[Trace], *, x: dict[str, Any], y: dict[str, Any], units: dict[str, str] | None = None
) -> Figure:
    """A figure of these traces and axes.

    `units` says which axes are in "money" or "days", so that a page can show them in the units that are set.
    """
    layout = {"title": {"text": plain(title)}, "xaxis": x, "yaxis": y}
    return {"data": list(traces), "layout": layout | ({"meta": units} if units else {})}


def _scatter(name: str, x: Places, y: Values, part: Part) -> Trace:
    return {"type": "scatter", "name": plain(name), "x": list(x), "y": list(y), "meta": part}
