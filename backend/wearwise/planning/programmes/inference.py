"""Today's tasks where no file lists them: from the costs, and from the planned orders that recur."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from statistics import median

import numpy as np
from scipy import special

from wearwise.common.wording import joined
from wearwise.domain.records import Asset, TaskRow
from wearwise.planning.programmes.groups import ReviewedGroup
from wearwise.planning.programmes.orders import Order, OrderBook, days_done, gist
from wearwise.planning.schemas.practice import Practice
from wearwise.planning.schemas.programme import TaskSource
from wearwise.reliability.numerics.arrays import Floats

_FEWEST_ORDERS, _LAST_GAPS = 3, 12
# A task has ended if so many of its intervals have passed with no order.
_LAPSED = 2.5
# Two gaps in a row are alike if the shorter is this share of the longer. Random dates give that in one case of four.
_ALIKE, _ALIKE_BY_CHANCE = 0.6, 0.25
_LEAST_SHARE_ALIKE, _SIGNIFICANCE = 0.6, 0.005
# Renewals at no fixed age are a task only if they are many.
_MANY_RENEWALS, _MANY_LATELY, _WIDEST_QUARTILES = 30, 10, 1.6

_Series = tuple[str | None, ...]


def inferred_renewal(group: ReviewedGroup) -> tuple[TaskRow, TaskSource] | None:
    """The class's task that `current_interval_days` or the group's planned renewals stand for."""
    plan = group.planned.plan
    task = TaskRow(
        asset_class=plan.asset_class,
        component=plan.component,
        description=f"Replace {plan.component or plan.asset_class}",
        type="scheduled_replacement",
    )
    if days := plan.costs.current_interval_days:
        return task._replace(interval_days=days), "costs"
    practice = plan.costs.practice
    if practice is None or plan.positions_by_condition:
        return None
    are_many = plan.preventive_renewals >= _MANY_RENEWALS and practice.planned_renewals >= _MANY_LATELY
    if not (is_regular(practice) or are_many):
        return None
    days, lives = practice.typical_days, group.evidence.lives
    if not is_regular(practice) and lives.times_done:
        # The interval that would be as much work.
        days = float(lives.days.sum() / lives.times_done)
    if plan.use_per_day:
        return task._replace(interval_meter=float(f"{days * plan.use_per_day:.2g}")), "orders"
    return task._replace(interval_days=round(days) or 1), "orders"


def is_regular(practice: Practice) -> bool:
    """Whether the middle half of the planned renewals come at much the same age."""
    ages = practice.ages_days
    lower, upper = ages[len(ages) // 4], ages[3 * len(ages) // 4 - 1]
    return bool(lower and upper and upper <= _WIDEST_QUARTILES * lower)


def recurring_tasks(book: OrderBook, assets: Mapping[str, Asset]) -> Iterator[TaskRow]:
    """A task for each of these assets on which like inspections or services still come at a steady interval.

    They are steady on the asset itself, or on its class's assets together. Orders with a PM number need not be.
    """
    by_series: dict[_Series, dict[str, list[Order]]] = defaultdict(lambda: defaultdict(list))
    for name, asset in assets.items():
        for order in book.orders.get(name, ()):
            if order.type != "preventive":
                text = None if order.task else gist(order.text)
                by_series[asset.asset_class, order.component, order.type, order.task, text][name].append(order)
    for (asset_class, component, order_type, number, _), by_asset in by_series.items():
        days = {name: days_done(orders) for name, orders in by_asset.items()}
        gaps = {name: np.diff(own)[-_LAST_GAPS:] for name, own in days.items() if len(own) >= _FEWEST_ORDERS}
        going = {name: own for name, own in gaps.items() if book.until - days[name][-1] <= _LAPSED * np.median(own)}
        going = going if number else _steady(going)
        if not going:
            continue
        orders = [order for name in going for order in by_asset[name]]
        texts = Counter(order.text for order in orders if order.text)
        costs = [order.cost for order in orders if order.cost and order.cost > 0]
        verb = "Inspect" if order_type == "inspection" else "Service"
        usual = float(np.median(np.concatenate([*going.values()])))
        for name, own in going.items():
            interval = float(np.median(own))
            yield TaskRow(
                task=number,
                asset=name,
                asset_class=asset_class,
                component=component,
                description=texts.most_common(1)[0][0] if texts else f"{verb} {joined(asset_class or name, component)}",
                type="on_condition" if order_type == "inspection" else "service",
                interval_days=round(usual if _are_alike(interval, usual, share=0.75) else interval),
                cost=median(costs) if costs else None,
            )


def _are_alike(one: float, other: float, *, share: float = _ALIKE) -> bool:
    return min(one, other) >= share * max(one, other)


def _steady(gaps: Mapping[str, Floats]) -> dict[str, Floats]:
    """The assets whose gaps are mostly alike, and too much so for chance: on their own, or all together."""
    alike = {name: sum(_are_alike(*pair) for pair in pairwise(own.tolist())) for name, own in gaps.items()}
    pairs = {name: len(own) - 1 for name, own in gaps.items()}

    def chance(count: int, of: int) -> float:
        return float(special.bdtrc(count - 1, of, _ALIKE_BY_CHANCE)) if count else 1

    all_alike, all_pairs = sum(alike.values()), sum(pairs.values())
    are_steady = all_alike >= _LEAST_SHARE_ALIKE * all_pairs and chance(all_alike, all_pairs) < _SIGNIFICANCE
    # Each asset is one more chance of a false find.
    return {
        name: own
        for name, own in gaps.items()
        if alike[name] >= _LEAST_SHARE_ALIKE * pairs[name]
        and (are_steady or chance(alike[name], pairs[name]) < _SIGNIFICANCE / len(gaps))
    }
