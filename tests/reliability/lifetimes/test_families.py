import numpy as np
import pytest
from scipy import integrate

from tests.support.lifetimes import EVERY_FAMILY, SMOOTH, build, draw, exponential, peer_survival, weibull
from tests.support.simulation import assert_mean_agrees
from wearwise.reliability.lifetimes.renewal import accumulate_over_renewals

AGES = np.array([0.3, 2.5, 4.1, 8.9, 9.0, 13.3, 21.0])
every_family = pytest.mark.parametrize("value", EVERY_FAMILY.values(), ids=EVERY_FAMILY)
smooth = pytest.mark.parametrize("value", SMOOTH.values(), ids=SMOOTH)


@every_family
def test_survival_is_scipys(value):
    assert build(value).survival(AGES) == pytest.approx(peer_survival(value, AGES), rel=1e-10, abs=1e-15)


@every_family
def test_restricted_mean_is_the_area_under_survival(value):
    corners = [2.5, 4, 5, 7.5, 9, 10, 12.5, 15]
    areas = [integrate.quad(lambda t: peer_survival(value, t), 0, age, points=corners, limit=200)[0] for age in AGES]
    assert build(value).restricted_mean(AGES) == pytest.approx(areas, rel=1e-7)


@every_family
def test_the_mean_is_that_of_drawn_lives(value):
    assert_mean_agrees(build(value).mean().item(), draw(value, np.random.default_rng(3), 200_000))


@smooth
def test_density_is_the_fall_in_survival(value):
    slope = (peer_survival(value, AGES - 1e-5) - peer_survival(value, AGES + 1e-5)) / 2e-5
    assert build(value).density(AGES) == pytest.approx(slope, rel=1e-6, abs=1e-10)


@smooth
def test_age_at_inverts_the_cumulative_hazard_beyond_where_survival_underflows(value):
    lifetime, hazards = build(value), np.array([1e-9, 0.2, 3, 50, 2000])
    assert lifetime.cumulative_hazard(lifetime.age_at(hazards)) == pytest.approx(hazards, rel=1e-8)


def test_heavy_tails_have_their_known_means():
    assert build({"family": "loglogistic", "shape": 2, "scale": 3}).mean().item() == pytest.approx(3 * np.pi / 2)
    assert build({"family": "loglogistic", "shape": 1, "scale": 3}).mean().item() == np.inf


def test_competing_exponentials_are_one_exponential():
    both = build({"family": "competing", "lifetimes": [exponential(1e-6), exponential(3e-6)]})
    assert both.mean().item() == pytest.approx(250_000, rel=1e-12)


def test_the_renewal_function_of_an_erlang_has_its_closed_form():
    erlang, ages = build({"family": "gamma", "shape": 2, "rate": 1}), np.linspace(0, 12, 2001)
    renewals = accumulate_over_renewals(erlang, ages, erlang.failure_probability(ages))
    assert renewals == pytest.approx(ages / 2 - (1 - np.exp(-2 * ages)) / 4, abs=1e-5)


def test_the_renewal_function_keeps_its_slope_on_steps_longer_than_a_life():
    lifetime, ages = build(weibull(0.7, 1)), np.linspace(0, 5000, 501)
    renewals = accumulate_over_renewals(lifetime, ages, lifetime.failure_probability(ages))
    assert renewals[-1] == pytest.approx(5000 / lifetime.mean().item(), rel=1e-3)
