"""Putting all the groups' positions into one order."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import figure
from wearwise.planning.consequences.severity import failure_costs, place_in_matrix
from wearwise.planning.results.positions import Columns, joined_columns
from wearwise.planning.results.stability import judge_stability
from wearwise.planning.schemas.plan import Stability
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints
from wearwise.reliability.numerics.groups import Groups


class Ranking(NamedTuple):
    columns: Columns
    order: Ints
    """For each rank, the position's place when they are listed group after group."""
    stability: Stability | None
    risk_matrix: list[list[int]]


def rank(groups: Sequence[Columns], draws: Sequence[Floats]) -> Ranking:
    """Highest risk first. Positions with no forecast have no `draws`: they come last, and play no part in stability."""
    listed = joined_columns(groups)
    risk, failures = listed["risk"], listed["expected_failures"]
    has_forecast = ~np.isnan(failures)
    listed["why"][has_forecast] = _explained(listed, has_forecast)
    # Groups are in order of component already. NaN sorts last.
    by_name = np.array(sorted(range(len(risk)), key=listed["asset"].tolist().__getitem__), dtype=int)
    order = by_name[np.lexsort((listed["remaining_days"][by_name], -failures[by_name], -risk[by_name]))]
    columns = {name: values[order] for name, values in listed.items()} | {"rank": np.arange(1, len(order) + 1)}
    drawn_as = (np.cumsum(has_forecast) - 1)[order[: has_forecast.sum()]]
    stability = judge_stability(
        columns, np.concatenate(draws, axis=1).take(drawn_as, axis=1) if draws else np.empty((0, 0))
    )
    return Ranking(columns, order, stability, place_in_matrix(columns))


def _explained(positions: Columns, has_forecast: Flags) -> list[str]:
    """Adds to what sets a position apart in its group what sets the group apart in the fleet."""
    group, costs = positions["group"], failure_costs(positions)
    remarks: dict[int, list[str]] = {}
    for values, counts, words in (
        (costs, costs > 0, "a costly group"),
        (positions["expected_failures"], has_forecast, "a group that fails often"),
    ):
        if counts.any() and (usual := np.median(values[counts])):
            ends = np.cumsum(Groups.sorting(group[counts])[0].sizes)
            for number, own in enumerate(np.split(values[counts], ends[:-1])):
                if len(own) and (times := float(np.median(own) / usual)) >= 2:
                    remarks.setdefault(number, []).append(f"{words} (\u00d7{figure(times, 2)})")

    @cache
    def sentence(own: str, number: int, by_condition: bool) -> str:
        text = own if by_condition else "; ".join(filter(None, [own, *remarks.get(number, ())]))
        text = text or "nothing raises it above the rest of its group"
        return text[0].upper() + text[1:]

    return list(map(sentence, *(positions[name][has_forecast].tolist() for name in ("why", "group", "by_condition"))))
