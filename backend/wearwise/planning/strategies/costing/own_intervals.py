"""Each position's own interval of renewal, by its own hazard and its own costs."""

from typing import NamedTuple

import numpy as np

from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.strategies.costing.replacement import ReplacementCosts
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, distinct_rows, floats
from wearwise.reliability.policies.expected_cost import Frequencies, Prices

# Positions whose hazards and costs are within about this share of each other get the same interval.
_LOG_BAND = 0.05
FURTHEST_DATE_DAYS = 50 * DAYS_IN["years"]
"""No renewal of a repaired unit is put forward that lies further ahead."""


class OwnIntervals(NamedTuple):
    """A value for each position in service. Costs are for one day, and NaN where there is none for the long run."""

    days: Floats
    saving: Floats
    """The share of the cost of running to failure. It is 0 where the records cannot bear the interval out."""
    is_typical: Flags
    cost_if_renewed: Floats
    cost_if_left: Floats
    cost_today: Floats


def own_intervals(group: FittedGroup, costs: ReplacementCosts, required: Floats | None = None) -> OwnIntervals:
    """Like positions are worked out once. Where an age is `required`, and is not NaN, it stands for the best."""
    factors = _banded_factors(group)
    kinds, kind_of = kinds_of_position(group, costs)
    rows, curves = [], []
    for frequencies, prices in kinds:
        curve = frequencies.expected(prices)
        days = costs.rounded(frequencies, prices).days
        if_renewed = float(frequencies.at(curve, days))
        saving = 0 if costs.is_out_of_reach(days) else 1 - if_renewed / curve[-1]
        # Repairs for ever have no long-run cost, so those as far as the records reach stand for it.
        if_left = float(curve[-1] if group.life else frequencies.at(curve, min(days, costs.reach)))
        today = costs.todays_costs(frequencies, prices) if costs.ages_today is None else None
        curves.append((frequencies, curve))
        rows.append((days, saving, if_renewed, if_left, np.nan if today is None else today.item()))
    ages, savings, cost_if_renewed, cost_if_left, cost_today = floats(rows).reshape(-1, 5)[kind_of].T

    def cost_at(own_ages: Floats) -> Floats:
        own_costs = np.zeros(len(own_ages))
        for kind, (frequencies, curve) in enumerate(curves):
            is_of_kind = kind_of == kind
            own_costs[is_of_kind] = frequencies.along(curve, np.minimum(own_ages[is_of_kind], frequencies.ages[-1]))
        return own_costs

    if costs.ages_today is not None:
        cost_today = np.where(np.isinf(costs.ages_today), cost_if_left, cost_at(costs.ages_today))
    if required is not None:
        ages = np.where(np.isnan(required), ages, required)
        cost_if_renewed = cost_at(ages)

    is_unproven = costs.main.is_spared[group.running]
    if not group.life:
        is_unproven = is_unproven | (ages - group.present.age > FURTHEST_DATE_DAYS)
    is_typical = (factors == 1).all(axis=1) & ~is_unproven
    own_costs = (group.renewal.relative * cost for cost in (cost_if_renewed, cost_if_left, cost_today))
    return OwnIntervals(ages, np.where(is_unproven, 0, savings), is_typical, *own_costs)


def kinds_of_position(group: FittedGroup, costs: ReplacementCosts) -> tuple[list[tuple[Frequencies, Prices]], Ints]:
    """The job frequencies and the prices of each kind of position, and each position's kind.

    The best age turns on the ratios of the prices alone. So every kind has the group's price of a renewal, and a
    position's costs are those of its kind times `RenewalCosts.relative`.
    """
    # A cost that the group has no job for would only make more kinds.
    matters = np.array([True, group.life is not None, "repair" in costs.frequencies.jobs])
    kinds, kind_of = distinct_rows(np.where(matters, _banded_factors(group), 1))
    prices = [
        costs.prices._replace(failure=costs.prices.failure * on_failures, repair=costs.prices.repair * on_repairs)
        for _, on_failures, on_repairs in kinds.tolist()
    ]
    return list(zip(costs.means_for(kinds[:, 0]), prices, strict=True)), kind_of


def _banded_factors(group: FittedGroup) -> Floats:
    """A row for each position: its factors on the life's hazard, on the cost of failure and on that of its repairs.

    Those on costs are against its own renewal. Where that has no price for its size, a life is that of the mean size.
    """
    count, renewal = len(group.in_service), group.renewal
    size = group.present.size if renewal.has_rate or not group.life else np.ones(count)
    life = group.life.factor[group.running] if group.life else np.ones(count)
    repairs = group.repairs.factor[group.running] if group.repairs else np.ones(count)
    weight = group.consequences.weight / renewal.relative
    on_failures = weight * renewal.failure_factor if group.life else group.consequences.weight
    factors = [life * size if group.life else life, on_failures, weight * repairs * size]
    logs = np.log(np.maximum(factors, 1e-9)).T
    return floats(np.exp(np.round(logs / _LOG_BAND) * _LOG_BAND))
