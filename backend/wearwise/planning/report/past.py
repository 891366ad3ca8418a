"""The failures and the cost of the recent past, in periods like a forecast's, so that the two can be drawn as one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.domain.calendar import date_of
from wearwise.planning.consequences.severity import criticalities
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.projection import Periods
from wearwise.planning.history.actions import ACTION_TYPES
from wearwise.planning.schemas.practice import PastPeriod
from wearwise.reliability.numerics.arrays import Flags, Floats, floats


class GroupPast(NamedTuple):
    """One group's, for each period."""

    failures: Floats
    cost: Floats
    is_on_record: Flags


def _edges(as_of: float, periods: Periods) -> Floats:
    """The last period ends with the as-of day."""
    return floats(np.round(as_of + 1 - periods.edges[::-1]))


def past_of(group: FittedGroup, as_of: float, periods: Periods) -> GroupPast | None:
    """At the plan's costs, with each failure's consequences, as a forecast counts them. None: it has no events."""
    history = group.records.history
    if not history.has_events:
        return None
    actions, edges = history.actions, _edges(as_of, periods)
    weight = criticalities(history.assets)
    weight[history.in_service] = group.consequences.weight
    cost = np.zeros(len(actions.day))
    for name in ACTION_TYPES:
        price = getattr(group.costs, f"{name}_cost")
        cost[history.on_record(name)] = price.amount if price else 0
    failed = history.on_record("failure", "repair")
    cost[failed] *= weight[actions.owner[failed]]
    period = np.searchsorted(edges, actions.day, side="right")

    def by_period(amounts: Floats | Flags) -> Floats:
        return floats(np.bincount(period, amounts, periods.number + 2)[1:-1])

    since = max(history.records_from, (history.lives.start + history.lives.entry).min())
    return GroupPast(by_period(failed), by_period(cost), (edges[:-1] >= since) & (edges[:-1] < history.recorded_until))


def past_periods(groups: Sequence[GroupPast], as_of: float, periods: Periods) -> list[PastPeriod]:
    """The groups together, in the periods that any of them has records of."""
    if not groups:
        return []
    failures, cost, observed = np.sum(groups, axis=0)
    return [
        PastPeriod(start=date_of(start), failures=failures[number], cost=cost[number])
        for number, start in enumerate(_edges(as_of, periods)[:-1].tolist())
        if observed[number]
    ]
