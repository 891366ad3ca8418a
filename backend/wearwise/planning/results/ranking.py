"""Putting all the groups' positions into one order."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import times
from wearwise.planning.consequences.severity import failure_costs, place_in_matrix
from wearwise.planning.results.positions import Columns, joined_columns
from wearwise.planning.results.stability import judge_stability
from wearwise.planning.schemas.plan import Stability
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints
from wearwise.reliability.numerics.groups import Groups

# A group is remarked on if its median is at least this many times that of all positions.
_LEAST_NOTABLE_RATIO = 2


class Ranking(NamedTuple):
    """All positions in service, in order of risk."""

    columns: Columns
    """The positions' fields, in order of rank."""
    order: Ints
    """For each rank, the position's index when they are listed group after group."""
    stability: Stability | None
    risk_matrix: list[list[int]]
    """The number of positions in each cell, by likelihood and then by consequence."""


def rank(groups: Sequence[Columns], draws: Sequence[Floats]) -> Ranking:
    """Ranks by highest risk, then most expected failures, then shortest remaining life, and then by name.

    `draws` has an array for each group with a forecast: a row for each parameter draw and a column for each position.
    Positions with no forecast come last, and play no part in the ranking's stability.
    """
    positions = joined_columns(groups)
    risk, failures = positions["risk"], positions["expected_failures"]
    has_forecast = ~np.isnan(failures)
    positions["why"][has_forecast] = _explanations(positions, has_forecast)
    # The sorts are stable, and the groups are in order of component already. NaN sorts last.
    names = positions["asset"].tolist()
    by_name = np.array(sorted(range(len(names)), key=names.__getitem__), dtype=int)
    order = by_name[np.lexsort((positions["remaining_days"][by_name], -failures[by_name], -risk[by_name]))]
    columns = {name: values[order] for name, values in positions.items()} | {"rank": np.arange(1, len(order) + 1)}

    column_in_draws = (np.cumsum(has_forecast) - 1)[order[: has_forecast.sum()]]
    ranked_draws = np.concatenate(draws, axis=1).take(column_in_draws, axis=1) if draws else np.empty((0, 0))
    stability = judge_stability(columns, ranked_draws)
    return Ranking(columns, order, stability, place_in_matrix(columns))


def _explanations(positions: Columns, has_forecast: Flags) -> list[str]:
    """Why each position with a forecast ranks where it does: what sets it apart in its group, and its group overall."""
    remarks = _remarks_on_groups(positions, has_forecast)

    @cache
    def sentence(within_group: str, group: int, by_condition: bool) -> str:
        reasons = [within_group] if by_condition else [within_group, *remarks.get(group, ())]
        return " ".join(filter(None, reasons)) or "Nothing raises it above the rest of its group."

    return list(map(sentence, *(positions[name][has_forecast].tolist() for name in ("why", "group", "by_condition"))))


def _remarks_on_groups(positions: Columns, has_forecast: Flags) -> dict[int, list[str]]:
    """By group number: remarks on those whose failures are much costlier or more frequent than the median."""
    costs = failure_costs(positions)
    remarks: dict[int, list[str]] = {}
    for values, is_known, words in (
        (costs, costs > 0, "Failures in its group cost about {} the plant's usual."),
        (positions["expected_failures"], has_forecast, "Its group fails about {} as often as the plant's usual."),
    ):
        overall_median = np.median(values[is_known]) if is_known.any() else 0
        if not overall_median:
            continue
        group_ends = np.cumsum(Groups.sorting(positions["group"][is_known])[0].sizes)
        for group, in_group in enumerate(np.split(values[is_known], group_ends[:-1])):
            ratio = float(np.median(in_group) / overall_median) if len(in_group) else 0
            if ratio >= _LEAST_NOTABLE_RATIO:
                remarks.setdefault(group, []).append(words.format(times(ratio)))
    return remarks
