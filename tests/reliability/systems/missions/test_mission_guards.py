import pytest
from scipy import stats

from tests.support.lifetimes import exponential, weibull
from tests.support.missions import gate, phases_of
from wearwise import InputError, solve
from wearwise.methods.catalogue import METHODS

METHOD = "mission-reliability"
A, B = ({"name": name, "lifetime": exponential(0.1)} for name in "ab")
PHASES = phases_of(gate("parallel", *"ab"), gate("series", *"ab"))
PAIR = {"parts": [A, B], "phases": PHASES}


def group(count, failures, **part):
    names = [f"p{n}" for n in range(count)]
    parts = [A | {"name": name} | part for name in names]
    return {"parts": parts, "phases": phases_of(*(gate("vote", *names, k=k) for k in failures))}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"parts": [A]}, r"phases\[0\].structure names b"),
        ({"parts": [A, A, B]}, "parts has a more than once"),
        ({"phases": [each | {"name": "Run"} for each in PHASES]}, "phases has Run more than once"),
        ({"parts": [A, {"name": "b"}]}, r"parts\[1\]: needs either"),
        ({"parts": [A, B | {"phase_failure_probabilities": [0, 0]}]}, r"parts\[1\]: needs either"),
        ({"parts": [A, {"name": "b", "phase_failure_probabilities": [0, 0], "age": 1}]}, "need a lifetime"),
        ({"parts": [A, {"name": "b", "phase_failure_probabilities": [0]}]}, "probabilities needs a number for each"),
        ({"parts": [A, B | {"usage": [1, 1, 1]}]}, r"parts\[1\].usage needs a number for each phase: 2, not 3"),
        ({"compare_steps": [4, [1]]}, r"compare_steps\[1\] needs"),
        ({"parts": [A, B | {"lifetime": {"family": "constant", "value": 2}, "age": 2}]}, r"parts\[1\].age: "),
        ({"phases": phases_of(gate("standby", *"ab"))}, r"phases\[0\].structure has a standby"),
        ({"parts": [A, B | {"lifetime": weibull(2, 5), "repair_time": 1}], "solver": "exact"}, "unlike that of b"),
        ({"parts": [A, B | {"lifetime": weibull(2, 5)}], "compare_steps": [3]}, "compare_steps: "),
    ],
)
def test_bad_input_is_refused_with_its_place(change, words):
    with pytest.raises(InputError, match=words):
        solve(METHOD, PAIR | change)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (group(17, [3], repair_time=1) | {"solver": "exact"}, "chain has 17 parts, and the limit is 16"),
        (group(14, [12], repair_time=1e-6) | {"solver": "exact"}, "chain takes"),
        (group(14, [3]) | {"compare_steps": [100_000]}, "step by step"),
        (group(100, [3] * 30) | {"solver": "exact"}, "diagrams join"),
        (group(20, [19], lifetime=weibull(2, 1e-3), repair_time=1e-6), "simulating it takes"),
    ],
)
def test_what_is_too_large_is_refused_with_its_size_and_the_limit(given, words):
    with pytest.raises(InputError, match=words) as caught:
        solve(METHOD, given)
    assert caught.value.details["size"] > caught.value.details["limit"]


def test_what_is_too_large_to_be_exact_is_simulated():
    result = solve(METHOD, group(40, [6], repair_time=1e9))
    assert result["warnings"] == ["The mission is simulated, not solved exactly, because it is too large."]
    expected = stats.binom.cdf(5, 40, stats.expon.cdf(0.1))
    assert result["reliability"] == pytest.approx(expected, abs=4 * result["simulation"]["standard_error"])


def test_a_simulation_with_no_loss_gives_a_bound_and_a_warning():
    result = solve(METHOD, group(12, [12]) | {"solver": "simulation", "replications": 3000})
    assert result["summary"].endswith("the chance of a loss is below 0.1%.")
    assert "too few" in result["warnings"][0]


def test_it_warns_of_a_part_that_no_phase_names_and_of_a_phase_with_no_cost():
    phases = [PHASES[0] | {"consequence": 5}, PHASES[1]]
    result = solve(METHOD, {"parts": [A, B, A | {"name": "c"}], "phases": phases})
    assert result["warnings"] == ["No phase names c.", "A loss in a phase that has no cost is counted as free."]


def test_names_stay_text_in_charts():
    method = METHODS[METHOD]
    phases = [{"name": "<b>x", "duration": 1, "structure": gate("series", "<b>y")}]
    assert "<b>" not in str(method.charts(method.solve({"parts": [A | {"name": "<b>y"}], "phases": phases})))
