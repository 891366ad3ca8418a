import numpy as np
import pytest
from scipy import stats

from tests.support.environment import field_file
from tests.support.lifetimes import build
from wearwise import InputError, solve

TRUCK = {"times": list(range(1, 16)), "levels": [6, 11, 13, 15, 16, 18, 18, 19, 21, 23, 25, 24, 27, 27, 29]}


def fit(paths, **more):
    return solve("fit-degradation", {"paths": paths} | more)


def drawn_paths(rises, units=400):
    random = np.random.default_rng(32)
    gaps = random.uniform(0.5, 4, (units, 12))
    return [
        {"times": [0, *np.cumsum(row).tolist()], "levels": [0, *np.cumsum(rises(random, row)).tolist()]} for row in gaps
    ]


@pytest.mark.parametrize(
    ("options", "rises", "truth"),
    [
        ({"process": "gamma"}, lambda random, gaps: random.gamma(2 * gaps, 4), {"shape_rate": 2, "rate": 0.25}),
        ({"estimator": "likelihood"}, lambda random, gaps: random.gamma(2 * gaps, 4), {"shape_rate": 2, "rate": 0.25}),
        (
            {"process": "negative-binomial"},
            lambda random, gaps: random.negative_binomial(gaps, 0.2),
            {"shape_rate": 1, "probability": 0.2},
        ),
        ({"process": "erlang"}, lambda random, gaps: random.poisson(3 * gaps), {"rate": 3}),
    ],
)
def test_a_process_is_recovered_from_uneven_gaps_and_feeds_the_policy(options, rises, truth):
    result = fit(drawn_paths(rises), failure_level=60, **options)
    assert {name: result["degradation"][name] for name in truth} == pytest.approx(truth, rel=0.08)
    assert result["warnings"] == []
    given = {"degradation": result["degradation"], "preventive_cost": 1, "failure_cost": 9, "inspection_interval": 1}
    assert 0 < solve("control-limit", given)["optimum"]["limit"] < 60


def test_with_even_gaps_the_likelihood_is_scipys():
    rises = stats.gamma(1.7, scale=3).rvs(60, random_state=33)
    shape, _, scale = stats.gamma.fit(rises, floc=0)
    found = fit([{"times": list(range(0, 122, 2)), "levels": [0, *np.cumsum(rises)]}], estimator="likelihood")[
        "degradation"
    ]
    assert (found["shape_rate"], found["rate"]) == pytest.approx((shape / 2, 1 / scale), rel=1e-6)


@pytest.mark.parametrize("estimator", ["moments", "likelihood"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_fit_does_not_depend_on_the_units(estimator, factor):
    paths = drawn_paths(lambda random, gaps: random.gamma(2 * gaps, 4), 5)
    scaled = [
        {"times": [t * factor for t in path["times"]], "levels": [x / factor for x in path["levels"]]} for path in paths
    ]
    plain, other = (fit(each, estimator=estimator)["degradation"] for each in (paths, scaled))
    assert (other["shape_rate"] * factor, other["rate"] / factor) == pytest.approx((plain["shape_rate"], plain["rate"]))


def test_power_paths_have_their_published_fits():
    root = fit([TRUCK], process="random-slope", exponent=0.5)["degradation"]
    free = fit([TRUCK], process="random-slope", fit_exponent=True)["degradation"]
    assert (root["slope_mean"], free["slope_mean"], free["exponent"]) == pytest.approx(
        (7.2315, 6.8103, 0.5276), abs=5e-5
    )


def test_random_slopes_give_a_lifetime_whose_range_is_students_prediction_interval():
    paths = [{"times": [0, 10], "levels": [0, end]} for end in (9, 10, 11)]
    result = fit(paths, process="random-slope", failure_level=30)
    early = 30 / (1 + stats.t.ppf(0.95, 2) * 0.1 * np.sqrt(1 + 1 / 3))
    assert result["degradation"]["slope_sd"] == pytest.approx(0.1)
    assert build(result["lifetime"]).survival(np.array([early])) == pytest.approx(0.95, abs=1e-4)


def test_it_gives_what_fit_wear_model_gives_for_the_same_process():
    paths = drawn_paths(lambda random, gaps: random.gamma(2 * gaps, 4), 5)
    thin = fit(paths, estimator="likelihood", failure_level=300)
    full = solve("fit-wear-model", {"paths": paths, "models": ["gamma"], "failure_level": 300})
    assert (thin["degradation"], thin["life"]) == (full["degradation"], full["life"])


def test_the_lasers_have_their_reference_fit_and_are_seen_to_differ():
    levels, units, hours = np.loadtxt(field_file("gaas_laser.txt"), skiprows=1).T
    paths = [
        {"times": hours[units == unit].tolist(), "levels": levels[units == unit].tolist()} for unit in np.unique(units)
    ]
    result = fit(paths, estimator="likelihood")
    assert (result["degradation"]["shape_rate"], 1 / result["degradation"]["rate"]) == pytest.approx(
        (0.0287836, 0.0708010), rel=1e-5
    )
    assert "faster than others" in result["warnings"][0]


@pytest.mark.parametrize(
    ("levels", "options", "message"),
    [
        ([0, 5, 11, 15], {"process": "negative-binomial"}, "needs a variance .* above its mean"),
        ([0, 5, 5, 15], {"estimator": "likelihood"}, r"paths\[0\]: a level fails to rise"),
        ([0, 5, 10, 15], {}, "no scatter"),
        ([9, 7, 4, 3], {"failure_level": 12}, "fall from .* away from it"),
        ([0, 5, 11], {}, "4 times but 3 levels"),
        ([0, 0, 5, 11], {"process": "random-slope", "fit_exponent": True}, "levels above 0"),
        ([0, 5, 11, 15], {"exponent": 2}, "only for the process"),
    ],
)
def test_paths_that_allow_no_fit_are_refused(levels, options, message):
    with pytest.raises(InputError, match=message):
        fit([{"times": [0, 1, 2, 3], "levels": levels}], **options)


@pytest.mark.parametrize(("first", "units"), [(0, 1), (0, 3), (1, 1)])
def test_readings_on_a_straight_line_give_the_age_at_which_it_meets_the_limit(first, units):
    path = {"times": [*range(first, 11)], "levels": [2 + time / 10 for time in range(first, 11)]}
    result = solve("fit-degradation", {"paths": [path] * units, "failure_level": 4.5})
    assert result["life"]["median"] == pytest.approx(25, rel=1e-3)
