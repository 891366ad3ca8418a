import pytest
from scipy import stats

from tests.support.results import example
from wearwise import solve


def test_a_make_that_is_best_on_everything_outranks_all_and_survivors_count():
    best, second, _ = solve("compare-makes", example("compare-makes"))["makes"]
    assert (best["name"], best["outranks"], best["failure_rate"], second["name"]) == ("B", 2, 1 / 360, "A")
    assert best["failure_rate_interval"] == pytest.approx(stats.chi2.ppf([0.05, 0.95], [2, 4]) / 2 / 360)
    assert best["mean_cost_interval"] == pytest.approx(stats.t.interval(0.9, 1, 8100, stats.sem([7400, 8800])))
    only = {"failure_weight": 0, "cost_weight": 0, "criteria": [{"name": "Price", "weight": 1, "values": [20, 30, 10]}]}
    assert [each["name"] for each in solve("compare-makes", example("compare-makes") | only)["makes"]] == [
        "C",
        "A",
        "B",
    ]
