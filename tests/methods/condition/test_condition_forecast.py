import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from wearwise import InputError, solve
from wearwise.methods.catalogue import METHODS

ROADS = {"current_shares": [0.8566, 0.1337, 0.0097, 0, 0], "drop_probabilities": [0.726, 0.243, 0.031]}


def forecast(**given):
    return solve("condition-forecast", given)


def pairs(*rows):
    return [dict(zip(("before", "after", "count", "gap", "length"), row, strict=False)) for row in rows]


def test_the_road_network():
    found = forecast(**ROADS)
    years = {
        1: [0.6219, 0.3052, 0.0661, 0.0065, 0.0003],
        5: [0.1728, 0.3161, 0.2775, 0.1534, 0.0802],
        10: [0.0348, 0.1221, 0.2091, 0.2327, 0.4013],
        15: [0.0070, 0.0364, 0.0928, 0.1550, 0.7088],
        20: [0.0014, 0.0097, 0.0329, 0.0733, 0.8827],
        25: [0.0003, 0.0024, 0.0103, 0.0287, 0.9583],
        30: [0.0001, 0.0006, 0.0030, 0.0100, 0.9864],
    }
    for year, shares in years.items():
        assert found["forecast"][year]["shares"] == pytest.approx(shares, abs=5e-5)
    means = [each["mean_time_to_worst"] for each in found["bands"]]
    assert means == pytest.approx([13.448, 10.170, 6.886, 3.650, 0], abs=5e-4)


@given(st.integers(0, 100), st.integers(1, 40))
def test_single_drops_are_binomial(percent, steps):
    drop = percent / 100
    found = forecast(current_shares=[7, 0, 0, 0], drop_probabilities=[1 - drop, drop], horizon=steps)["forecast"]
    lost = stats.binom(steps, drop)
    assert found[-1]["shares"] == pytest.approx([*lost.pmf([0, 1, 2]), lost.sf(2)], abs=1e-12)
    assert np.all(np.diff([each["shares"][-1] for each in found]) >= 0)


def test_pairs_are_counted_by_length_without_those_that_improved_or_began_worst():
    found = forecast(survey_pairs=pairs((1, 1, 6), (2, 3, 1, 1, 3), (1, 3, 1), (3, 2, 4), (5, 5, 6)))
    assert found["drop_probabilities"] == pytest.approx([0.6, 0.3, 0.1])
    assert (found["pairs_used"], found["pairs_improved"]) == (8, 4)
    assert found["forecast"][0]["shares"] == pytest.approx([0.3, 0.2, 0.2, 0, 0.3])


@pytest.mark.parametrize(
    ("limits", "cuts", "measured"),
    [
        ({"low": 10, "high": 20}, [5, 10, 20, 25], (4.9, 10)),
        ({"low": 0.3, "high": 0.6, "lower_is_worse": True}, [0.75, 0.6, 0.3, 0.15], (0.75, 0.59)),
    ],
)
def test_bands_from_two_limits(limits, cuts, measured):
    found = forecast(band_limits=limits, survey_pairs=pairs(measured))
    assert found["band_thresholds"] == pytest.approx(cuts)
    assert found["drop_probabilities"] == [0, 0, 1]


@pytest.mark.parametrize(("rates", "chosen"), [([0.5, 0.1, 0.25], "by-band"), ([0.2] * 3, "shared")])
def test_rates_are_recovered_from_uneven_gaps(rates, chosen):
    random = np.random.default_rng(4)
    before, gap = random.integers(0, 3, 9000), random.choice([0.5, 1, 2, 3.5, 6], 9000)
    stays = random.exponential(1 / np.array(rates), (9000, 3)) * (np.arange(3) >= before[:, None])
    after = (np.cumsum(stays, axis=1) <= gap[:, None]).sum(axis=1)
    rows = zip((before + 1).tolist(), (after + 1).tolist(), [1] * 9000, gap.tolist(), strict=True)
    found = forecast(survey_pairs=pairs(*rows), bands=4)
    assert (found["transitions"], found["wear_rates"]) == (chosen, pytest.approx(rates, rel=0.08))


def test_two_bands_at_one_long_gap_have_a_closed_form():
    found = forecast(survey_pairs=pairs((1, 1, 70, 3), (1, 2, 30, 3)), bands=2)
    assert found["wear_rates"] == pytest.approx([-math.log(0.7) / 3], rel=1e-6)


@pytest.mark.parametrize("gap", [1, 2])
def test_no_fall_is_no_promise(gap):
    found = forecast(survey_pairs=pairs((1, 1, 5, gap)))
    assert (found["degradation"], found["bands"][0]["mean_time_to_worst"]) == (None, None)
    assert any("may only be chance" in each for each in found["warnings"])


@pytest.mark.parametrize("example", METHODS["condition-forecast"].examples.values())
def test_it_feeds_the_policies(example):
    found = forecast(**example)
    costs = {"preventive_cost": 1, "failure_cost": 1, "inspection_interval": 1, "limit": 4}
    renewing = solve("control-limit", found["feeds"]["control-limit"] | costs)
    # In continuous time, a failure waits for about half an interval to be found.
    waited = 0.5 * bool(found["degradation"]["generator"])
    assert 1 / renewing["optimum"]["cost_rate"] == pytest.approx(
        found["bands"][0]["mean_time_to_worst"] + waited, rel=1e-4
    )
    tiered, fed = next(iter(METHODS["tiered-markov"].examples.values())), found["feeds"]["tiered-markov"]
    rates = fed["rates"] | {"accelerated": 1, "malfunction": 0}
    given = {name: tiered[name] for name in ("durations", "costs")} | fed | {"rates": rates, "inspection_interval": 2}
    assert solve("tiered-markov", given)["optimum"]["cost_rate"] > 0


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"survey_pairs": pairs((1, 7.5))}, r"survey_pairs\[0\].after: 7.5 is no band"),
        ({"survey_pairs": pairs((3, 1))}, "Not enough data"),
        ({"survey_pairs": pairs((3, 4)), "band_thresholds": [1, 5, 3]}, "must all rise, or all fall"),
        (ROADS | {"bands": 4}, "one for each of the 4 bands"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises(InputError, match=cause):
        forecast(**given)
