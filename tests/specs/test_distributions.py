import numpy as np
import pytest
from scipy import special, stats

from wearwise import InputError
from wearwise.common.schema import validated
from wearwise.specs.distributions import Distribution

SCORES = np.array([-6, -2.013, -0.31, 0.77, 3.14, 6])


@pytest.mark.parametrize(
    ("family", "peer", "limits"),
    [
        ("normal", stats.norm(10, 2), {}),
        ("lognormal", stats.lognorm(0.8, scale=3), {}),
        ("gumbel", stats.gumbel_r(5, 2), {}),
        ("gumbel-min", stats.gumbel_l(5, 2), {}),
        ("weibull", stats.weibull_min(12, scale=400), {}),
        ("weibull", stats.weibull_min(0.6), {}),
        ("gamma", stats.gamma(0.3, scale=2), {}),
        ("gamma", stats.gamma(40), {}),
        ("uniform", stats.uniform(2, 5), {}),
        ("exponential", stats.expon(scale=7), {"mean": 7}),
        (None, stats.uniform(2, 5), {"low": 2, "high": 7}),
        (None, stats.triang(0.25, 2, 8), {"low": 2, "likely": 4, "high": 10}),
        (None, stats.triang(0, 2, 8), {"low": 2, "likely": 2, "high": 10}),
        ("pert", stats.beta(2, 4, 2, 8), {"low": 2, "likely": 4, "high": 10}),
        (None, stats.truncnorm(-1, 3, 10, 2), {"mean": 10, "coefficient_of_variation": 0.2, "low": 8, "high": 16}),
    ],
)
def test_quantiles_are_scipys_far_into_both_tails(family, peer, limits):
    given = limits or {"mean": peer.mean(), "standard_deviation": peer.std()}
    expected = np.where(SCORES < 0, peer.ppf(special.ndtr(SCORES)), peer.isf(special.ndtr(-SCORES)))
    assert Distribution(distribution=family, **given).marginal().at(SCORES) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ({}, "needs a mean and a standard_deviation, or low"),
        ({"mean": 1}, "either a standard_deviation or"),
        ({"mean": 1, "standard_deviation": 1, "coefficient_of_variation": 1}, "either a standard_deviation or"),
        ({"mean": 0, "coefficient_of_variation": 1}, "a mean of 0"),
        ({"low": 1, "likely": 5, "high": 3}, "rising order"),
        ({"low": 1, "likely": 2}, "needs high"),
        ({"distribution": "normal", "low": 1, "likely": 2, "high": 3}, "takes no likely"),
        ({"distribution": "lognormal", "low": 1, "high": 3}, "needs mean"),
        ({"distribution": "weibull", "mean": -1, "standard_deviation": 1}, "a mean above 0"),
        ({"mean": 1, "standard_deviation": 1, "low": 2}, "between low and high"),
    ],
)
def test_fields_that_do_not_make_a_distribution_are_refused(given, fault):
    with pytest.raises(InputError, match=fault):
        validated(Distribution, given)
