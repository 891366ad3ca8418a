import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearwise import solve


def alarms(values, start=200, **limit):
    samples = [{"running_hours": start + 50 * n, "indicator": "iron", "value": each} for n, each in enumerate(values)]
    return solve("reading-alarms", {"samples": samples[::-1], "limits": [{"indicator": "Iron", **limit}] * bool(limit)})


@pytest.mark.parametrize("unit", [1, 0.001, 0.07, 3e5])
def test_a_jump_is_a_share_of_the_new_reading_in_any_unit(unit):
    assert [alarms([80 * unit, each * unit])["decision"] for each in (100, 101)] == ["continue", "investigate"]


@given(st.lists(st.integers(0, 1000), min_size=1, max_size=9))
def test_a_falling_series_never_jumps(values):
    assert alarms(sorted(values, reverse=True))["first_alarm_at"] is None


def test_run_in_limits_and_decisions():
    assert alarms([10, 20, 40, 45], start=0)["first_alarm_at"] is None
    assert alarms([162, 166, 179], upper_limit=166)["indicators"][0]["states"] == ["normal", "normal", "limit"]
    found = alarms([50, 70, 80, 85], upper_limit=80)
    assert (found["decision"], found["first_alarm_at"], found["indicators"][0]["level_at_first_jump"]) == (
        "retire",
        250,
        70,
    )
    assert alarms([101, 80], lower_limit=10)["indicators"][0]["state"] == "jump"
