import pytest

from tests.support.lifetimes import EVERY_FAMILY, SMOOTH, exponential
from wearwise import solve

COSTS = {"preventive_cost": 10, "failure_cost": 90}


def compare(lifetime, **more):
    result = solve("compare-policies", COSTS | {"lifetime": lifetime} | more)
    return result, {policy["method"]: policy for policy in result["policies"]}


@pytest.mark.parametrize("lifetime", EVERY_FAMILY.values(), ids=EVERY_FAMILY)
def test_for_one_unit_age_beats_block_which_beats_failure(lifetime):
    result, found = compare(lifetime)
    age, block, never = (
        found[name]["cost_rate"] for name in ("age-replacement", "block-replacement", "run-to-failure")
    )
    assert age <= block * (1 + 1e-9) <= never * (1 + 2e-9)
    assert found["age-replacement"]["saving"] == pytest.approx(1 - age / never)
    assert {each["method"] for each in result["not_applicable"]} == {"minimal-repair", "scheduled-down-replacement"}


def test_a_shared_setup_favours_the_block_and_each_row_is_its_methods_answer():
    result, found = compare(SMOOTH["weibull"], units=20, setup_cost=60, repair_cost=80, down_interval=3)
    assert result["best"] == result["policies"][0]["method"] == "block-replacement"
    assert found["age-replacement"]["input"]["preventive_cost"] == 70
    for name, policy in found.items():
        each = solve(name, policy["input"])["optimum"]["cost_rate"]
        assert policy["cost_rate"] == pytest.approx(each * (1 if name == "block-replacement" else 20))


def test_among_equals_the_simplest_wins():
    assert compare(exponential(0.1))[0]["best"] == "run-to-failure"


def test_minimal_repair_does_not_win_by_a_hazard_that_fades():
    result, _ = compare(SMOOTH["lognormal"], repair_cost=80)
    assert result["best"] == "age-replacement"
    assert "would seem free" in result["not_applicable"][0]["reason"]
