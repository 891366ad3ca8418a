"""Static systems, what is refused, and a system as the lifetime of a policy."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.lifetimes import EVERY_FAMILY, build, exponential, peer_survival, weibull
from tests.support.systems import constant, described, gate, solved, system
from wearwise import InputError, solve
from wearwise.features.worksheets.freezing import pack, unpack
from wearwise.methods.systems.examples import EXAMPLES
from wearwise.specs.lifetimes.values import LIFETIME

ONE = exponential(1)
AGEING = weibull(2, 1)
PAIR = gate("standby", "a", "b")
BRIDGE = gate("or", *(gate("and", *names) for names in ("ab", "cd", "aed", "bec")))
COSTS = {"preventive_cost": 1, "failure_cost": 10}


def test_a_bridge():
    result = solved(described(BRIDGE, **dict.fromkeys("abcde", ONE)), 0.5, repair_time=0.25)

    def works(p):
        return 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5

    p = math.exp(-0.5)
    assert result["at"][0]["reliability"] == pytest.approx(works(p), rel=1e-12)
    assert result["mean_life"] == pytest.approx(49 / 60, rel=1e-12)
    assert works(math.exp(-result["median_life"])) == pytest.approx(0.5)
    assert result["simulation"] is result["at"][0]["standard_error"] is None
    assert result["with_repair"]["availability"] == pytest.approx(works(0.8), rel=1e-12)
    slope = 4 * 0.8 + 6 * 0.8**2 - 20 * 0.8**3 + 10 * 0.8**4
    assert result["with_repair"]["mean_down_time"] == pytest.approx((1 - works(0.8)) / (0.8 * slope))
    assert result["cut_set_count"] == 4
    assert [len(each["parts"]) for each in result["cut_sets"]] == [2, 2, 3, 3]
    assert result["cut_sets"][-1]["probability"] == pytest.approx((1 - p) ** 3)
    perfect, failed, middle = 1 - (1 - (1 - p) ** 2) ** 2, (1 - p**2) ** 2, result["importance"][-1]
    assert (middle["name"], middle["birnbaum"]) == ("e", pytest.approx(failed - perfect))
    assert middle["criticality"] == pytest.approx(1 - perfect / (1 - works(p)))
    assert middle["risk_achievement_worth"] == pytest.approx(failed / (1 - works(p)))


def test_dependencies_in_a_static_system_are_exact_and_may_form_a_ring():
    links = [{"trigger": trigger, "dependent": dependent} for trigger, dependent in ("pa", "pb", "qp", "pq")]
    result = solved(described(gate("parallel", "a", "b"), **dict.fromkeys("abpq", ONE)), 1, dependencies=links)
    assert result["at"][0]["reliability"] == pytest.approx((1 - (1 - 1 / math.e) ** 2) / math.e**2, rel=1e-12)
    assert sorted(sorted(each["parts"]) for each in result["cut_sets"]) == [["a", "b"], ["p"], ["q"]]


def test_with_no_ages_it_takes_the_one_by_which_a_tenth_fail():
    assert solved(described(gate("series", "a"), a=ONE))["at"][0]["time"] == pytest.approx(-math.log(0.9))


def test_what_has_no_effect_is_warned_of():
    top = gate("parallel", PAIR, "b", "c")
    warnings = solved(described(top, a=ONE, b=ONE, c={"lifetime": ONE, "hot": True}, d=ONE), 1)["warnings"]
    assert [text.rpartition(": ")[2] for text in warnings] == ["d.", "c.", "b."]


MANY = {f"p{number}": ONE for number in range(200)}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (described(PAIR, a=ONE), "structure names b, which parts does not list"),
        (described(PAIR, a=ONE, b={"lifetime": ONE, "repair_time": 1}), "there is none for a"),
        (described(PAIR, a=ONE, b={"lifetime": ONE, "hot": True, "dormant_lifetime": ONE}), r"parts\[1\]: a hot"),
        (described(PAIR, a=ONE, b=ONE) | {"dependencies": [{"trigger": "x", "dependent": "a"}]}, r"\[0\] names x"),
        (described(gate("or", PAIR, gate("standby", "b", "a")), a=ONE, b=ONE), "a runs in one standby gate"),
        (described(gate("standby", *MANY), **MANY), "720,896,000 steps, and the limit is 500,000,000. Set .* 8,192"),
        (described(PAIR, a=AGEING, b={"lifetime": ONE, "repair_time": 1e6}) | {"repair_time": 1}, "limit is 20,000"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        solved(given, 1)


def test_systems_cannot_be_nested_without_end():
    life = ONE
    for _ in range(4):
        life = system(gate("series", "a"), a=life)
    with pytest.raises(InputError, match="nested at most 3 deep"):
        solve("run-to-failure", {"lifetime": life, "failure_cost": 1})


@pytest.mark.parametrize("value", EVERY_FAMILY.values(), ids=EVERY_FAMILY)
def test_a_static_lifetime_of_any_family(value):
    other = weibull(2, 12)
    life = build(system(gate("k-out-of-n", *"abc", k=2), a=value, b=value, c=other))

    def survival(age):
        own = peer_survival(value, age)
        return own**2 + 2 * own * (1 - own) * peer_survival(other, age)

    ages = np.array([3.1, 6.3, 8.7, 11.9])
    assert life.survival(ages) == pytest.approx(survival(ages), rel=1e-9)
    assert life.density(ages) == pytest.approx((survival(ages - 1e-5) - survival(ages + 1e-5)) / 2e-5, abs=1e-8)
    steps = np.arange(0.001, 40, 0.002)
    assert life.restricted_mean(np.array([40.0])) == pytest.approx(0.002 * survival(steps).sum(), rel=1e-6)


def test_a_static_lifetime_keeps_its_digits_and_its_limits():
    life = build(system(gate("k-out-of-n", *"abc", k=2), a=ONE, b=exponential(2), c=weibull(2, 1)))
    assert life.cumulative_hazard(np.array([1e-30, 1e4])) == pytest.approx([2e-60, 3e4], rel=1e-9, abs=0)
    assert life.limiting_hazard() == pytest.approx(3)
    heavy = {"family": "loglogistic", "shape": 1, "scale": 1}
    assert build(system(gate("parallel", "a", "b"), a=heavy, b=ONE)).mean() == np.inf
    assert build(system(gate("series", "a", "b"), a=heavy, b=heavy)).mean() == pytest.approx(1)


@pytest.mark.parametrize("method", ["age-replacement", "block-replacement"])
def test_a_policy_takes_a_series_for_competing_modes_and_a_cold_pair_for_an_erlang(method):
    def optimum(lifetime):
        found = solve(method, {"lifetime": lifetime, **COSTS})["optimum"]
        return {name: found[name] for name in ("interval", "cost_rate")}

    modes = {"family": "competing", "lifetimes": [weibull(3, 1), ONE]}
    assert optimum(system(gate("series", "a", "b"), a=weibull(3, 1), b=ONE)) == pytest.approx(optimum(modes), rel=1e-6)
    found, expected = optimum(system(PAIR, a=ONE, b=ONE)), optimum({"family": "gamma", "shape": 2, "rate": 1})
    assert found == pytest.approx(expected, rel=1e-5)


def test_a_simulated_lifetime_says_so_and_levels_off_where_its_parts_do():
    disguised = {"family": "mixture", "weights": [1], "lifetimes": [ONE]}
    result = solve(
        "minimal-repair", {"lifetime": system(PAIR, a=ONE, b=disguised), "preventive_cost": 1, "repair_cost": 1}
    )
    assert result["run_to_failure"]["cost_rate"] == pytest.approx(1, rel=0.05)
    assert "simulated, from 131,072 histories with seed 0" in result["warnings"][0]


def test_a_simulated_lifetime_keeps_jumps_and_gaps():
    flawed = {
        "family": "mixture",
        "weights": [0.3, 0.3, 0.4],
        "lifetimes": [constant(1), weibull(20, 3), weibull(20, 9)],
    }
    life, ages = build(system(PAIR, a=flawed, b=constant(2))), np.linspace(2.01, 12, 500)
    assert life.jumps().tolist() == [[3]]
    assert life.survival(ages) == pytest.approx(peer_survival(flawed, ages - 2), abs=0.002)


def test_a_lifetime_that_may_never_end_is_taken_with_a_warning():
    life = system(gate("priority-and", "a", "b"), a=ONE, b=exponential(3))
    result = solve("age-replacement", {"lifetime": life, "evaluate_at": [1], **COSTS})

    def failed(age):
        return integrate.quad(lambda x: stats.expon.cdf(x) * 3 * math.exp(-3 * x), 0, age)[0]

    expected = (1 + 9 * failed(1)) / (1 - integrate.quad(failed, 0, 1)[0])
    assert result["evaluated"][0]["cost_rate"] == pytest.approx(expected, rel=0.003)
    assert "In 75% of histories" in result["warnings"][-1]
    inspected = {"time_to_defect": ONE, "delay": life, "inspection_cost": 0.1, **COSTS}
    assert solve("delay-time-inspection", inspected)["optimum"]["cost_rate"] == 0


def test_the_result_feeds_the_policies_and_is_a_part_of_a_larger_system():
    result = solve("system-reliability", EXAMPLES["A cooling loop"])
    onward = solve("run-to-failure", result["feeds"]["run-to-failure"] | {"failure_cost": 1})
    assert (onward["mean_life"], onward["warnings"]) == (result["mean_life"], [])
    twins = solved(described(gate("parallel", "a", "b"), a=result["lifetime"], b=result["lifetime"]), 365)
    assert twins["at"][0]["unreliability"] == pytest.approx(result["at"][0]["unreliability"] ** 2)


def test_a_system_that_has_been_built_can_still_be_stored_as_evidence():
    value = LIFETIME.validate_python(system(gate("series", "a"), a=ONE))
    value.build()
    assert unpack(pack(value)) == value


def test_the_catalogue_loads_without_the_diagram_library():
    code = "import sys, wearwise.methods.catalogue; print({'relibmss', 'scipy.stats'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
