import numpy as np
import pytest

from tests.support.lifetimes import EVERY_FAMILY, SMOOTH, exponential, peer_survival, weibull
from tests.support.results import solved_example
from wearwise import InputError, solve

NAME = "constant-risk-inspection"


def column(result, name):
    return [row[name] for row in result["inspections"]]


def dates_for(lifetime, **more):
    return solve(NAME, {"lifetime": lifetime} | more)


@pytest.mark.parametrize(
    ("words", "dates"),
    [
        ("young", [16.65, 66.61, 149.86, 266.42, 416.28, 599.45, 815.91, 1065.68, 1348.75, 1665.13]),
        ("wears out", [334.61, 531.17, 696.02, 843.17, 978.42, 1104.87, 1224.45, 1338.45, 1447.79, 1553.14]),
        ("High risk", [267.69, 424.93, 556.82, 674.54, 782.73, 883.89, 983.89, 1083.89, 1183.89, 1283.89]),
    ],
)
def test_the_published_dates(words, dates):
    assert column(solved_example(NAME, words), "date") == pytest.approx(dates, abs=0.0051)


def test_the_published_overhaul_is_found_however_few_dates_are_listed():
    result = solved_example(NAME, "High risk")
    assert column(result, "failure_probability") == pytest.approx(
        [0.0726] * 6 + [0.0759, 0.0797, 0.0833, 0.0867], abs=5e-5
    )
    assert column(result, "floored") == [False] * 6 + [True] * 4
    for each in (result, solved_example(NAME, "High risk", inspection_count=2)):
        assert round(each["overhaul_age"], 2) == 883.89


@pytest.mark.parametrize("family", [*SMOOTH, "uniform", "random-slope"])
def test_survival_falls_by_the_same_share_in_each_gap(family):
    result = dates_for(EVERY_FAMILY[family], allowed_failure_probability=0.2)
    assert peer_survival(EVERY_FAMILY[family], column(result, "date")) == pytest.approx(0.8 ** np.arange(1, 11))
    assert result["warnings"] == []


def test_random_failures_get_equal_gaps_up_to_the_horizon():
    result = dates_for(exponential(0.01), adjustment_factor=0.5, horizon=100, minimum_reaction_time=1)
    assert column(result, "gap") == pytest.approx([-50 * np.log(0.9)] * 18)
    assert result["overhaul_age"] is None


def test_a_low_class_exceeds_the_allowed_chance_and_says_so():
    result = dates_for(weibull(2, 10), risk_class="low")
    assert column(result, "failure_probability") == pytest.approx([1 - 0.9**1.44] * 10)
    assert "above the 10% allowed in 10 gaps" in result["warnings"][0]


@pytest.mark.parametrize("lifetime", [weibull(0.5, 1500), weibull(0.5, 1500) | {"location": 500}, exponential(0.01)])
def test_short_gaps_bring_no_overhaul_unless_the_hazard_rises(lifetime):
    result = dates_for(lifetime, minimum_reaction_time=100)
    assert any(column(result, "floored"))
    assert result["overhaul_age"] is None


def test_a_bathtub_is_overhauled_only_once_it_wears_out():
    result = dates_for(
        {"family": "competing", "lifetimes": [weibull(0.5, 3000), weibull(5, 1500)]},
        minimum_reaction_time=60,
        inspection_count=40,
    )
    floored = column(result, "floored")
    assert floored[0]
    assert result["overhaul_age"] == column(result, "date")[floored.index(True, 2) - 1]


def test_what_inspection_cannot_do_is_said():
    assert "cannot cope" in dates_for(weibull(2, 10), minimum_reaction_time=5)["warnings"][-1]
    exact = dates_for(EVERY_FAMILY["constant"])
    assert column(exact, "date") == [9]
    assert "exact age" in exact["warnings"][-1]
    with pytest.raises(InputError, match="over 1,000 inspections"):
        dates_for(exponential(1), horizon=200)
