"""Each position's own cost of a planned renewal: a fixed part, and a rate for each unit of its size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import CostRow
from wearwise.planning.consequences.stated import given_for_each
from wearwise.planning.history.histories import GroupHistory, sizes_of
from wearwise.planning.schemas.plan import GroupCosts
from wearwise.reliability.numerics.arrays import Flags, Floats, floats

# As a share of the group's, so that a renewal that costs nothing can still be divided by.
_LEAST_COST = 1e-6


class RenewalPrices(NamedTuple):
    """For each position. The cost is NaN where it is not known."""

    size: Floats
    """In the register's own unit. NaN where no asset of the group has one."""
    fixed: Floats
    rate: Floats

    @property
    def amount(self) -> Floats:
        """Of one renewal."""
        return self.fixed + np.where(self.rate > 0, self.rate * self.size, 0)

    def take(self, rows: Flags) -> "RenewalPrices":
        """Some of the positions."""
        return RenewalPrices(*(column[rows] for column in self))


class StatedPrices(NamedTuple):
    """The prices that a group's costs state, for all its positions, in service or not."""

    prices: RenewalPrices
    has_rate: bool
    is_assumed: Flags
    """Where no row applies to the position, so that it has the mean of the others."""


class RenewalCosts(NamedTuple):
    """The prices of the positions in service, with downtime and set-up in the fixed part."""

    prices: RenewalPrices
    relative: Floats
    """Each one's cost over the group's."""
    stated: StatedPrices | None
    """None where the costs give one figure for the whole group."""
    failure_factor: Floats
    """On the cost of a failure that ends a life, which includes the position's own renewal."""

    @property
    def has_rate(self) -> bool:
        """Whether a `preventive_cost_per_size` is given."""
        return bool(self.stated and self.stated.has_rate)

    @property
    def stated_factor(self) -> Floats:
        """`relative`, where it is the costs that make the positions differ. Otherwise 1."""
        return self.relative if self.stated else np.ones(len(self.relative))


def stated_prices(history: GroupHistory, rows: Sequence[CostRow]) -> StatedPrices | None:
    """None where the costs give no rate, and no cost for only some of the assets."""
    if not any(row.preventive_cost_per_size is not None or row.applies_to for row in rows):
        return None
    fixed = given_for_each(history, rows, "preventive_cost")
    rate = given_for_each(history, rows, "preventive_cost_per_size")
    if rate is None and (fixed is None or not (np.ptp(fixed.values) or fixed.is_assumed.any() or _only_for_some(rows))):
        return None
    nothing = np.zeros(len(history.assets))
    parts = (part.values if part else nothing for part in (fixed, rate))
    is_assumed = np.any([part.is_assumed for part in (fixed, rate) if part], axis=0)
    return StatedPrices(RenewalPrices(sizes_of(history.assets), *parts), rate is not None, is_assumed)


def _only_for_some(rows: Sequence[CostRow]) -> bool:
    return any(row.applies_to and row.preventive_cost is not None for row in rows)


def renewal_costs(
    history: GroupHistory, rows: Sequence[CostRow], costs: GroupCosts, *, in_proportion: bool
) -> RenewalCosts:
    """With no rate, `preventive_cost` is for the mean size if `in_proportion`, and otherwise for any size."""
    stated = stated_prices(history, rows)
    typical = (costs.preventive_cost and costs.preventive_cost.amount) or np.nan
    size, nothing = sizes_of(history.assets), np.zeros(len(history.assets))
    prices = RenewalPrices(size, nothing + typical, nothing)
    if stated:
        beyond_the_price = typical - stated.prices.amount.mean() if len(size) else 0
        prices = stated.prices._replace(fixed=np.maximum(stated.prices.fixed + beyond_the_price, 0))
    if in_proportion and not (stated and stated.has_rate) and not np.isnan(size).any():
        prices = RenewalPrices(size, 0 * prices.fixed, prices.fixed * history.size / size)
    prices = prices.take(history.in_service)
    relative = floats(np.maximum(np.nan_to_num(prices.amount / typical, nan=1), _LEAST_COST))

    failure_factor = np.ones(len(relative))
    if stated and costs.failure_cost and costs.failure_cost.amount and typical > 0:
        # A failure that costs less than the renewal that it includes can only be taken to grow with it.
        failure_factor += min(typical / costs.failure_cost.amount, 1) * (relative - 1)
    return RenewalCosts(prices, relative, stated, failure_factor)
