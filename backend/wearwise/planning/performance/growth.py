"""Reliability growth: the Crow-AMSAA slope of a branch's failures, and the days on which their rate changed."""

from itertools import pairwise

import numpy as np
from scipy.special import xlogy

from wearwise.domain.calendar import date_of
from wearwise.planning.performance.changes import dispersion_of
from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.selection import Selection
from wearwise.planning.schemas.performance import Growth, Stretch
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

_STEPS, _FEWEST_FAILURES, _MOST_CHANGES, _SHORTEST_STRETCH = 72, 10, 3, 3
# Twice the log-likelihood ratio that the best of all cuts passes by chance about once in a hundred times.
_CLEAR_CHANGE = 13


def growth_in(selection: Selection, period: Period) -> Growth | None:
    """Against the time in service of all the branch's assets together. None with too few failures."""
    history, nodes = selection.history, selection.history.nodes
    start, end = max(period.start, history.recorded[0]), min(period.end, history.recorded[1])
    rows = selection.orders_in(Period(date_of(start), date_of(end - 1)))
    days = history.orders.day[rows[history.orders.is_failure[rows]]]
    if len(days) < _FEWEST_FAILURES:
        return None
    edges = np.unique(np.round(np.linspace(start, end, _STEPS + 1)))
    since, until = (
        np.maximum(nodes.start[selection.nodes], start),
        np.minimum(nodes.end, nodes.quiet_from)[selection.nodes],
    )
    time = floats([np.maximum(np.minimum(until, edge) - since, 0).sum() for edge in edges])
    if not time[-1]:
        return None
    counts = floats(np.searchsorted(days, edges))
    # A failure with a date but no time is taken to be at noon.
    ages = np.interp(np.floor(days) + 0.5, edges, time)
    cuts = _cuts(counts, time)
    return Growth(
        slope=np.sum(ages > 0) / max(np.log(time[-1] / ages[ages > 0]).sum(), 1e-9),
        dates=[date_of(edge - 1) for edge in edges[1:]],
        days_in_service=time[1:].tolist(),
        failures=counts[1:].tolist(),
        stretches=[
            Stretch(
                first=date_of(edges[first]),
                last=date_of(edges[last] - 1),
                failures=counts[last] - counts[first],
                days_in_service=time[last] - time[first],
            )
            for first, last in pairwise(cuts)
        ],
    )


@quietly
def _cuts(counts: Floats, time: Floats) -> list[int]:
    """By binary segmentation of the cumulative counts, for a rate that is steady between its changes."""
    dispersion = dispersion_of(np.diff(counts), np.diff(time))

    def likelihood(first: int | slice, last: int | slice) -> Floats:
        failures = counts[last] - counts[first]
        return floats(xlogy(failures, failures / (time[last] - time[first])))

    def best_cut(first: int, last: int) -> tuple[float, int]:
        within = slice(first + _SHORTEST_STRETCH, max(last - _SHORTEST_STRETCH + 1, 0))
        gains = likelihood(first, within) + likelihood(within, last) - likelihood(first, last)
        gains = np.append(np.where(np.isfinite(gains), 2 * gains / dispersion, 0), 0)
        return float(gains.max()), within.start + int(gains.argmax())

    cuts = [0, len(counts) - 1]
    for _ in range(_MOST_CHANGES):
        gain, cut = max(best_cut(*pair) for pair in pairwise(cuts))
        if gain > _CLEAR_CHANGE:
            cuts = sorted([*cuts, cut])
    return cuts
