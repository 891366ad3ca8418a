import math

import pytest

from tests.support.lifetimes import weibull
from wearwise import solve


def trend(values, **settings):
    return solve("outage-recovery", {"history": {"values": values, **settings}})["trend"]["forecast"]


def test_holts_forecast():
    assert trend([3, 5, 7, 9, 11]) == pytest.approx(13)
    assert trend([8, 4, 12], level_smoothing=0.5, trend_smoothing=0, initial_trend=0) == 8 / 4 + 4 / 4 + 12 / 2
    # Level 12 and trend 2, then level 17 and trend 3.5.
    assert trend([10, 12, 20], level_smoothing=0.5, trend_smoothing=0.5) == 20.5


def test_reliability_and_usable_life():
    given = {"reliability_limit": 0.5, "repair_rate": 0.04, "design_life": 1500, "life_used": 500}
    found = solve("outage-recovery", {"failures": given | {"mean_time_between_failures": 100}})["failures"]
    assert (found["time_to_reliability_limit"], found["usable_remaining_life"]) == pytest.approx(
        (100 * math.log(2), 800)
    )
    found = solve("outage-recovery", {"failures": given | {"lifetime": weibull(2, 100)}})["failures"]
    assert found["time_to_reliability_limit"] == pytest.approx(100 * math.log(2) ** 0.5)


@pytest.mark.parametrize(("reworked", "boosted", "expected"), [(False, 12, 150), (True, 12, 185), (False, 10, None)])
def test_catching_up(reworked, boosted, expected):
    parts = ("order", "production", "inspection", "rework", "transport", "loading", "unloading")
    outage = {name: n for n, name in enumerate(parts, 1)} | {"fitting_time": 2, "reworked": reworked}
    found = solve("outage-recovery", {"outage": outage | {"normal_capacity": 10, "boosted_capacity": boosted}})
    assert found["recovery"]["catch_up_time"] == expected
