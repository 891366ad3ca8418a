"""Levelling each trade's hours over the weeks ahead, by choosing when each series of work starts.

Trades that share no series are levelled apart. Local search gives an answer at any size, and HiGHS then improves it
one aim at a time. Both stop by counts of steps, so the answer depends on the machine only if time runs out.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from wearwise.reliability.numerics.arrays import Floats, Ints, floats
from wearwise.reliability.scheduling.workload import ROUNDING, Aim, Options, Series, Workload, is_better, options_of
from wearwise.reliability.scheduling.workload_programme import WorkloadProgramme
from wearwise.reliability.scheduling.workload_search import flatten, prioritise

__all__ = ["Levelled", "Series", "level"]

_MOST_EXACT_CHOICES = 1e6
"""With no more ways than this to choose the starts, every aim is met exactly."""
_MOST_INTEGER_ENTRIES = 2_000
_MOST_LINEAR_ENTRIES = 300_000
_CLOSE_GAP = 0.02


class Levelled(NamedTuple):
    """The week in which each series starts, and the hours that result."""

    starts: Ints
    load: Floats
    """Trade by week, the fixed load included."""
    gap: float | None
    """The most by which the sum of the trades' peaks could still fall, as a share of it, by the solver's bound.

    None if no trade is flattened.
    """


def level(
    series: Sequence[Series],
    *,
    trades: int,
    weeks: int,
    capacity: Floats,
    fixed: Floats | None = None,
    flatten_within_capacity: bool = True,
    seconds: float,
) -> Levelled:
    """Choose the starts, in about `seconds` at most. `capacity` is each trade's hours a week, infinite if not known.

    The aims, in order of importance: the fewest hours over capacity; the lowest peaks; the most even weeks; the least
    delay cost; and starts near the preferred ones. Without `flatten_within_capacity`, peaks and evenness count only
    for trades whose capacity is not known.

    Small cases are solved exactly. In larger ones, a trade's peak may be left 3% above the lowest found, so that the
    worthiest work can come first, or 1%, so that work can stay near its preferred week.

    Visits after the last week are left out of the load. A series never moves so far that a trade's heaviest visit
    leaves the year, and any other visit that leaves it is scored as if it fell on an average week.
    """
    deadline = time.monotonic() + seconds
    for index, one in enumerate(series):
        _check(index, one, trades)
    capacity = floats(capacity)
    fixed = np.zeros((trades, weeks)) if fixed is None else floats(fixed)
    flattened = np.isinf(capacity) | flatten_within_capacity
    options = [options_of(one, weeks) for one in series]
    starts = np.array([one.starts[one.preferred] for one in options], dtype=np.intp)
    load = fixed.copy()
    peaks = bound = 0.0
    groups = _independent_groups(options, trades, weeks)
    series_left = sum(len(group) for group in groups)
    for group in groups:
        workload = Workload([options[index] for index in group], fixed, capacity, flattened)
        choice, group_bound = _level_group(workload, (deadline - time.monotonic()) * len(group) / series_left)
        series_left -= len(group)
        starts[group] = [options[index].starts[option] for index, option in zip(group, choice, strict=True)]
        group_load = workload.load(choice)
        load += workload.table(group_load) - fixed
        peaks += workload.peaks(group_load).sum()
        bound += group_bound
    return Levelled(starts, load, max(round(float(1 - bound / peaks), 6), 0) if peaks else None)


def _check(index: int, series: Series, trades: int) -> None:
    if not 0 <= series.earliest <= series.latest or series.step < 1:
        raise ValueError(f"Series {index} has no week in which to start.")
    if not ((series.trades >= 0) & (series.trades < trades) & (series.weeks >= 0) & (series.hours >= 0)).all():
        raise ValueError(f"Series {index} has a load with an unknown trade, a negative week, or no valid hours.")
    if not np.isfinite(series.hours.sum() + series.delay_cost) or series.delay_cost < 0:
        raise ValueError(f"Series {index} needs finite hours, and a finite delay cost of 0 or more.")


def _independent_groups(series: Sequence[Options], trades: int, weeks: int) -> list[list[int]]:
    """The series that have loads, in groups that share no trade, from the smallest."""
    trades_of = {index: one.cells[0] // (weeks + 1) for index, one in enumerate(series) if len(one.hours)}
    coupled = np.zeros((trades, trades))
    for own in trades_of.values():
        coupled[own[0], own] = 1
    _, group_of_trade = connected_components(coupled, directed=False)
    groups: dict[int, list[int]] = {}
    for index, own in trades_of.items():
        groups.setdefault(group_of_trade[own[0]], []).append(index)
    return sorted(groups.values(), key=len)


def _level_group(workload: Workload, seconds: float) -> tuple[Ints, float]:
    """The best choice found, and a lower bound on the sum of its peaks."""
    deadline = time.monotonic() + seconds
    programme = WorkloadProgramme(workload)
    exactly = sum(math.log(len(options.starts)) for options in workload.series) <= math.log(_MOST_EXACT_CHOICES)
    bound = float(programme.least_peaks.sum())
    choice = flatten(workload, deadline - 0.6 * seconds)
    for aim in Aim:
        if aim == Aim.DELAY and not exactly:
            choice = prioritise(workload, choice, deadline)
        score = workload.score(choice)
        seconds_left = deadline - time.monotonic()
        # With the squares as an aim or a limit, branching takes seconds and seldom beats the local search.
        needs_squares = aim >= Aim.SQUARES and workload.flattened.any()
        is_worth_solving = exactly or (programme.entries <= _MOST_INTEGER_ENTRIES and not needs_squares)
        if is_worth_solving and seconds_left > 0 and score[aim] > ROUNDING:
            improved, aim_bound = programme.improve(aim, choice, seconds_left / 2, exactly=exactly)
            if is_better(workload.score(improved), score):
                choice = improved
            if aim == Aim.PEAKS:
                bound = max(bound, aim_bound)
    seconds_left = deadline - time.monotonic()
    is_far_from_bound = workload.peaks(workload.load(choice)).sum() > (1 + _CLOSE_GAP) * bound
    if is_far_from_bound and seconds_left > 0 and programme.entries <= _MOST_LINEAR_ENTRIES:
        bound = max(bound, programme.bound_on_peaks(choice, seconds_left) or 0)
    return choice, bound
