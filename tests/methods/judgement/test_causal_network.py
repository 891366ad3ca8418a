import math

import pytest
from scipy import stats

from tests.support.results import example, solved_example
from wearwise import InputError, solve

METHOD = "causal-network"


def links(*pairs):
    return [{"cause": cause, "effect": effect} for cause, effect in pairs]


def levels(**given):
    return [{"name": name, "level": level} for name, level in given.items()]


def voted(*votes):
    rows = [{"cause": "a", "level": level, "predicted_shares": shares} for level, shares in votes]
    return solve(METHOD, {"links": links("aT"), "votes": rows})


def test_the_flight_tests_recomputed_figures():
    result = solved_example(METHOD, "Flight")
    assert (result["level"], round(result["value"], 4)) == ("low", 0.3139)
    leading = [(cause["name"], round(cause["influence"], 4)) for cause in result["root_causes"][:4]]
    assert leading == [("C1", 0.1140), ("A1", 0.0967), ("A3", 0.0967), ("F1", 0.0957)]
    assert sum(cause["influence"] for cause in result["root_causes"]) == pytest.approx(1)
    assert sum(cause["contribution"] for cause in result["root_causes"]) == pytest.approx(result["value"])
    assert "E1 (very high)" in result["warnings"][0]


def test_each_reduction_is_what_controlling_that_cause_gives():
    given = example(METHOD, "Flight")
    result = solve(METHOD, given)
    for cause in result["root_causes"]:
        roots = [each | {"level": "VL"} if each["name"] == cause["name"] else each for each in given["root_causes"]]
        controlled = solve(METHOD, given | {"root_causes": roots})
        assert result["value"] - controlled["value"] == pytest.approx(cause["reduction"])


def test_experts_weights_are_averaged_and_a_very_low_cause_is_not_the_one_to_control():
    given = [{"cause": "a", "effect": "T", "weights": [5, 4, 3]}, *links("bT")]
    result = solve(METHOD, {"links": given, "root_causes": levels(a="Very low", b="4")})
    assert result["value"] == pytest.approx(0.8 * 0.1 + 0.2 * 0.7)
    assert result["root_causes"][0]["name"] == "a"
    assert "Control b first" in result["summary"]


def test_level_probabilities_are_those_of_a_truncated_normal():
    result = solve(METHOD, {"links": links("aT"), "root_causes": levels(a="low"), "spread": 0.2})
    peer = stats.truncnorm(-1.5, 3.5, 0.3, 0.2)
    expected = [peer.cdf(0.2 * (band + 1)) - peer.cdf(0.2 * band) for band in range(5)]
    assert list(result["effects"][0]["level_probabilities"].values()) == pytest.approx(expected, abs=0.012)


def test_the_truth_serum_prefers_the_surprisingly_common_answer():
    expecting_low = [2, 85, 2, 9, 2]
    result = voted(("low", expecting_low), ("low", expecting_low), ("high", expecting_low))
    of_low, of_high = math.log(2 / 3 / 0.85), math.log(1 / 3 / 0.09)
    prediction = -(2 * of_low + of_high) / 3
    assert result["panel"][0]["scores"] == pytest.approx({"low": of_low + prediction, "high": of_high + prediction})
    assert result["level"] == "high"
    assert "most experts did not" in result["warnings"][0]


def test_votes_without_predictions_give_their_upper_median():
    assert voted(("L", []), ("L", []), ("M", []), ("H", []))["level"] == "medium"


def test_a_long_chain_of_diamonds_is_not_walked_path_by_path():
    pairs = [
        pair for n in range(250) for side in "lr" for pair in ((f"n{n}", f"{side}{n}"), (f"{side}{n}", f"n{n + 1}"))
    ]
    result = solve(METHOD, {"links": links(*pairs), "root_causes": levels(n0="high")})
    assert (result["value"], result["root_causes"][0]["influence"]) == pytest.approx((0.7, 1))


@pytest.mark.parametrize(
    ("pairs", "roots", "fault"),
    [
        (["ab", "bc", "cb", "cT"], "a", "its own cause, as in b, c, b"),
        (["aT", "aU"], "a", "T, U lead to nothing"),
        (["aT", "aT"], "a", "given twice"),
        (["aT", "bT"], "a", "needed for b"),
        (["aT"], "ab", "No link names b"),
        (["aT"], "aT", "give none for T"),
    ],
)
def test_refusals(pairs, roots, fault):
    with pytest.raises(InputError, match=fault):
        solve(METHOD, {"links": links(*pairs), "root_causes": levels(**dict.fromkeys(roots, "low"))})
