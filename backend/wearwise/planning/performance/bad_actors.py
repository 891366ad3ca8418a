"""Bad actors: the assets that fail more often than the rest of their class, by more than chance."""

import numpy as np

from wearwise.planning.performance.changes import chance_of_as_many, discoveries
from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.selection import Selection
from wearwise.planning.performance.tally import days_in_service
from wearwise.planning.schemas.performance import BadActor
from wearwise.reliability.numerics.arrays import Flags, Floats, floats, quietly

_FEWEST_ALIKE, _FEWEST_FAILURES, _LEAST_SHARE_METERED, _MOST_LISTED = 3, 3, 0.8, 100
# With many failures, a small excess is beyond chance too.
_LEAST_FACTOR = 1.5


@quietly
def bad_actors_in(selection: Selection, period: Period) -> list[BadActor]:
    """Those of the branch, the dearest first. Each is set against its class in the whole plant."""
    history, orders = selection.history, selection.history.orders
    classes, count = history.nodes.asset_class, len(history.tree.rows)

    def of_its_class(amounts: Floats | Flags) -> Floats:
        return floats(np.bincount(classes.codes, amounts)[classes.codes])

    def relative(amounts: Floats) -> Floats:
        """To the mean of its class, which also stands in where it is not known."""
        mean = of_its_class(np.nan_to_num(amounts)) / of_its_class(~np.isnan(amounts))
        return floats(np.nan_to_num(amounts / mean, nan=1))

    # An asset whose records have stopped would make all the others look bad.
    days = days_in_service(selection, period.start, np.minimum(history.nodes.quiet_from, period.end))
    use, days_metered = history.meters.within(period.start, period.end)
    by_meter = of_its_class(use > 0) >= _LEAST_SHARE_METERED * of_its_class(days > 0)
    pace = relative(np.where(by_meter & (use > 0), use / days_metered, np.nan))
    exposure = days * relative(history.nodes.size) * pace

    rows = Selection(history).orders_in(period)
    failed = rows[orders.is_failure[rows]]
    failures = floats(np.bincount(orders.node[failed], minlength=count))
    # Several orders of one day may well be one breakdown.
    bad_days = np.unique(orders.node[failed] + count * np.floor(orders.day[failed]).astype(int)) % max(count, 1)
    episodes = floats(np.bincount(bad_days, minlength=count))
    is_compared = (exposure > 0) & (of_its_class(exposure > 0) >= _FEWEST_ALIKE)
    p_values = chance_of_as_many(episodes, of_its_class(episodes) - episodes, exposure / of_its_class(exposure))
    is_bad = discoveries(np.where(is_compared, p_values, np.nan)) & (episodes >= _FEWEST_FAILURES)

    expected = exposure * (of_its_class(failures) - failures) / (of_its_class(exposure) - exposure)
    costed = failed[~np.isnan(orders.cost[failed])]
    spent, priced = (floats(np.bincount(orders.node[costed], own, count)) for own in (orders.cost[costed], None))
    excess = (failures - expected) * np.where(priced > 0, spent / priced, of_its_class(spent) / of_its_class(priced))
    found = np.flatnonzero(is_bad & (failures >= _LEAST_FACTOR * expected) & selection.has(np.arange(count)))
    found = found[np.lexsort(((expected - failures)[found], -np.nan_to_num(excess[found])))]
    return [
        BadActor(
            asset=history.tree.names[node],
            name=history.tree.rows[node].name,
            asset_class=classes.names[classes.codes[node]],
            failures=int(failures[node]),
            expected=expected[node],
            by_meter=by_meter[node],
            excess_cost=None if np.isnan(excess[node]) else excess[node],
        )
        for node in found[:_MOST_LISTED].tolist()
    ]
