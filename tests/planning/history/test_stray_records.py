import numpy as np
import pytest

from tests.support.fleets import event, plan_of, pump


def test_one_entry_a_year_after_the_records_stop_does_not_pass_for_a_year_without_failures():
    random = np.random.default_rng(5)
    assets = [pump(f"P{n}") for n in range(5)]
    events = [event(each.asset, day, "repair") for each in assets for day in random.uniform(0, 3650, 200)]
    (group,) = plan_of(assets, [*events, event("P0", 4015, "repair")], as_of=4015).groups
    assert group.expected_failures == pytest.approx(5 * 20, rel=0.25)
