"""Putting all the groups' positions into one order, and all else about a position that depends on the whole fleet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import times
from wearwise.planning.consequences.severity import failure_costs, place_in_matrix
from wearwise.planning.results.positions import Columns, joined_columns, texts
from wearwise.planning.results.stability import judge_stability
from wearwise.planning.schemas.plan import Stability
from wearwise.reliability.numerics.arrays import Floats, Ints
from wearwise.reliability.numerics.groups import Groups

RANKED_BY = ("-risk", "-expected_failures", "remaining_days", "asset")
"""A minus sorts from the highest down. What is unknown comes last, and ties keep the order of their groups."""
# A group is remarked on if its median is at least this many times that of all positions.
_LEAST_NOTABLE_RATIO = 2
_FIGURES = ("risk", "expected_failures", "failure_probability", "safety_severity", "environmental_severity")
_NOTHING_NOTABLE = "Nothing raises it above the rest of its group."


class Standing(NamedTuple):
    """Where each position stands in the fleet."""

    columns: Columns
    """In order of rank: the rank and its range, the cell of the risk matrix, and the `remark`."""
    remarks: list[str | None]
    """By that number: what is to follow the position's own reasons."""
    stability: Stability | None
    risk_matrix: list[list[int]]
    """The number of positions in each cell, by likelihood and then by consequence."""


class Ranking(NamedTuple):
    """All positions in service, in order of risk."""

    columns: Columns
    """The positions' fields, in order of rank."""
    order: Ints
    """For each rank, the position's index when they are listed group after group."""
    standing: Standing


def rank(groups: Sequence[Columns], draws: Sequence[Floats]) -> Ranking:
    """The ranking of a fleet that is all at hand. `draws` has those of each group with a forecast."""
    positions = joined_columns(groups)
    order = np.arange(len(positions["asset"]))
    for key in reversed(RANKED_BY):
        values = positions[key.removeprefix("-")][order]
        if values.dtype == object:
            order = order[sorted(range(len(values)), key=values.tolist().__getitem__)]
        else:
            order = order[np.argsort(-values if key.startswith("-") else values, kind="stable")]
    standing = standing_of(figures_of(positions), order, np.concatenate(draws, axis=1) if draws else np.empty((0, 0)))
    columns = {name: values[order] for name, values in positions.items()} | standing.columns
    remarks = texts(standing.remarks)[columns.pop("remark")]
    columns["why"] = texts(
        [(own or "") + more if more else own for own, more in zip(columns["why"], remarks, strict=True)]
    )
    return Ranking(columns, order, standing)


def figures_of(positions: Columns) -> Columns:
    """The little of some positions' columns that their standing takes."""
    return {name: positions[name] for name in (*_FIGURES, "by_condition")} | {
        "group": positions["group"].astype(np.int32),
        "has_reason": positions["why"].astype(bool),
    }


def standing_of(figures: Columns, order: Ints, draws: Floats) -> Standing:
    """From the `figures_of` all positions, group after group, and their `order` by `RANKED_BY`.

    `draws`, which is overwritten, has a row for each parameter draw and a column for each position with a forecast.
    The others come last, and play no part in the ranking's stability.
    """
    has_forecast = ~np.isnan(figures["expected_failures"])
    remark, remarks = _remarks(figures)
    placed = dict(figures)
    risk_matrix = place_in_matrix(placed)
    columns = {name: placed.pop(name)[order] for name in ("likelihood", "consequence")}
    columns |= {"rank": np.arange(1, len(order) + 1), "remark": remark[order]}
    column_in_draws = (np.cumsum(has_forecast) - 1)[order[: has_forecast.sum()]]
    stability = judge_stability(columns, draws, column_in_draws, int(np.sum(~np.isnan(figures["risk"]))))
    return Standing(columns, remarks, stability, risk_matrix)


def _remarks(figures: Columns) -> tuple[Ints, list[str | None]]:
    """What sets each position's group apart, as a number for each position and the distinct texts."""
    group = figures["group"]
    numbers: dict[str | None, int] = {None: 0, _NOTHING_NOTABLE: 1}
    # By group, for a position with no reason of its own and for one with a reason. The last row has no remark.
    table = np.tile(np.array([1, 0], np.int32), (group.max(initial=0) + 2, 1))
    for number, sentences in _remarks_on_groups(figures).items():
        text = " ".join(sentences)
        table[number] = [numbers.setdefault(each, len(numbers)) for each in (text, f" {text}")]
    remark = table[np.where(figures["by_condition"], -1, group), figures["has_reason"].astype(int)]
    return np.where(np.isnan(figures["expected_failures"]), 0, remark), list(numbers)


def _remarks_on_groups(figures: Columns) -> dict[int, list[str]]:
    """By group number: remarks on those whose failures are much costlier or more frequent than the median."""
    costs, failures = failure_costs(figures), figures["expected_failures"]
    remarks: dict[int, list[str]] = {}
    for values, is_known, words in (
        (costs, costs > 0, "Failures in its group cost about {} the plant's usual."),
        (failures, ~np.isnan(failures), "Its group fails about {} as often as the plant's usual."),
    ):
        overall_median = np.median(values[is_known]) if is_known.any() else 0
        if not overall_median:
            continue
        group_ends = np.cumsum(Groups.sorting(figures["group"][is_known])[0].sizes)
        for group, in_group in enumerate(np.split(values[is_known], group_ends[:-1])):
            ratio = float(np.median(in_group) / overall_median) if len(in_group) else 0
            if ratio >= _LEAST_NOTABLE_RATIO:
                remarks.setdefault(group, []).append(words.format(times(ratio)))
    return remarks
