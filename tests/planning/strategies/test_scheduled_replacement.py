"""Renewal at an age."""

import numpy as np

from tests.support.fleets import PUMP_COSTS, plan_of, repaired_fleet


def test_renewal_that_would_pay_only_in_centuries_is_not_advised():
    assets, events = repaired_fleet(np.random.default_rng(0), units=200, shape=1.3, scale=900, until=4000)
    dear = plan_of(assets, events, [PUMP_COSTS._replace(preventive_cost=1e6)], as_of=4000)
    assert (dear.groups[0].advice.action, {row.due for row in dear.ranking}) == ("keep_repairing", {None})
    assert plan_of(assets, events, as_of=4000).groups[0].advice.action == "renew"
