"""Several positions of one component on an asset."""

import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, at, event, plan_of, pump, renewed_fleet
from wearwise.domain.records import Records
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest

SIDES = ("left", "right")


def seal(asset, day, side):
    return event(asset, day, component="seal", component_position=side)


def ages(assets, events):
    day = at(1000).date()
    planned = make_plan(Records(assets, events, [PUMP_COSTS]), PlanRequest(as_of=day), today=day)
    return {(each.asset, each.component_position): each.age_days for each in planned.plan.ranking}


def test_each_position_has_its_own_age():
    events = [seal("A", 300, "left"), seal("A", 700, "Right"), seal("A", 900, "left"), seal("B", 400, "Right")]
    assert ages([pump("A"), pump("B")], events) == {
        ("A", "left"): 100,
        ("A", "Right"): 300,
        ("B", "left"): 1000,
        ("B", "Right"): 600,
    }


def test_an_order_that_is_entered_twice_with_no_position_renews_one_unit():
    placed = [seal("A", 100, side) for side in SIDES]
    assert sorted(ages([pump("A")], [*placed, *[seal("A", 800, None)] * 8]).values()) == [200, 900]


@pytest.fixture(scope="module")
def pairs():
    """The same lives as single units, and as the two sides of half as many assets."""
    assets, events = renewed_fleet(np.random.default_rng(3), units=60, shape=3, scale=700, until=4000)
    start = {each.asset: each.installed - at(0) for each in assets}
    events = [each._replace(date=each.date - start[each.asset], component="seal") for each in events]
    events = [each for each in events if each.date < at(2000)]
    paired = [
        each._replace(asset=f"T{int(each.asset[1:]) // 2}", component_position=SIDES[int(each.asset[1:]) % 2])
        for each in events
    ]
    return ([pump(each.asset) for each in assets], events), ([pump(f"T{n}") for n in range(30)], paired)


def test_positions_share_the_fit_that_as_many_single_units_would_have(pairs):
    (single,), (paired,) = (plan_of(*fleet, as_of=2000).groups for fleet in pairs)
    assert paired.positions == single.positions == 60
    assert paired.life_fit.lifetime.shape == pytest.approx(single.life_fit.lifetime.shape)
    assert paired.life_fit.lifetime.scale == pytest.approx(single.life_fit.lifetime.scale)
    assert paired.advice.interval_days == single.advice.interval_days


def test_orders_that_name_no_position_blur_wear_out_and_the_group_says_so(pairs):
    assets, events = pairs[1]
    blurred = [each._replace(component_position=None) if n % 3 == 0 else each for n, each in enumerate(events)]
    (told,), (group,) = (plan_of(assets, own, as_of=2000).groups for own in (events, blurred))
    assert group.failures == told.failures
    assert group.life_fit.lifetime.shape < told.life_fit.lifetime.shape
    assert group.rough
    assert "positions_by_lot" in [each.code for each in group.notices]
