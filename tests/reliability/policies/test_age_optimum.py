import numpy as np
import pytest
from scipy import integrate, optimize

from tests.support.lifetimes import SMOOTH, peer, weibull
from wearwise import batch, solve
from wearwise.reliability.lifetimes import discounted
from wearwise.reliability.lifetimes.composite import Shifted
from wearwise.reliability.lifetimes.likelihood import FAMILIES
from wearwise.reliability.numerics.optimise import minimise
from wearwise.reliability.policies.age_replacement import AgeReplacement

WEARING = ["weibull", "gamma", "lognormal", "loglogistic", "gompertz"]


@pytest.mark.parametrize("rate", [0, 0.3])
@pytest.mark.parametrize("failure_cost", [6, 1e7])
@pytest.mark.parametrize("name", WEARING)
def test_the_optimum_is_where_scipy_finds_the_curve_level(name, failure_cost, rate):
    life, best = peer(SMOOTH[name]), batch.age_replacement(SMOOTH[name], 1, failure_cost, rate)

    def condition(age):
        running, failed = (
            integrate.tanhsinh(lambda t, each=each: np.exp(-rate * t) * each(t), 0, age, rtol=1e-13).integral
            for each in (life.sf, life.pdf)
        )
        return life.pdf(age) / life.sf(age) * running - failed - 1 / (failure_cost - 1)

    root = optimize.brentq(condition, best.interval[0] * 0.99, best.interval[0] * 1.01, xtol=1e-15)
    assert best.interval[0] == pytest.approx(root, rel=1e-8)
    assert best.cost_rate[0] == pytest.approx((failure_cost - 1) * life.pdf(root) / life.sf(root) - rate, rel=1e-8)


@pytest.mark.parametrize("name", WEARING)
def test_hard_problems_cost_what_a_search_of_the_whole_curve_finds(name):
    random, count = np.random.default_rng(3), 60
    steepness = np.append(1 + 10 ** random.uniform(-3, -1, 15), 10 ** random.uniform(-0.4, 1.6, count - 15))
    age = 10 ** random.uniform(-20, 20, count)
    life = Shifted(FAMILIES[name].at(steepness, age), age * random.choice([0, 0, 0.01, 3], count))
    failure_cost = np.append(1 + 10 ** random.uniform(-4, 9, count - 5), [0.1, 0.5, 0.9, 1, 1])
    rate = 10 ** random.uniform(-5, 0.5, count) / age
    policy = AgeReplacement(life, preventive_cost=1, failure_cost=random.permutation(failure_cost), discount_rate=rate)
    direct, searched = policy.direct_optimum(), minimise(policy.score, policy.candidates()).or_never(policy.never())
    assert 5 < np.isinf(direct.interval).sum() < count - 5
    assert direct.cost_rate == pytest.approx(searched.cost_rate, rel=1e-7, abs=0)
    assert direct.interval == pytest.approx(searched.interval, rel=1e-3, abs=0)


def test_a_heavy_tail_without_discounting_is_exact_beside_discounted_problems():
    best = batch.age_replacement({"family": "loglogistic", "shape": 1.001, "scale": 1}, 1, 2, discount_rate=[0, 0.1])
    assert best.cost_rate[0] == pytest.approx(2 * np.sin(np.pi / 1.001) / (np.pi / 1.001), rel=1e-9)


def test_a_failed_integral_is_never_taken_for_run_to_failure(monkeypatch):
    given = {"lifetime": SMOOTH["gompertz"], "preventive_cost": 1, "failure_cost": 9}
    right = solve("age-replacement", given)["optimum"]["interval"]
    monkeypatch.setattr(discounted, "integrate_to_tolerance", lambda _, __, so_far, order: so_far * np.nan)
    assert batch.age_replacement(**given).reason == ["the answer is too large or too small to compute"]
    assert solve("age-replacement", given)["optimum"]["interval"] == pytest.approx(right, rel=1e-6)


def test_a_batch_with_nothing_to_solve_is_still_answered():
    assert batch.age_replacement(weibull([], []), 1, 5).reason == []
    best = batch.age_replacement(weibull([0.5, 1, 3], 2), 1, [5, 5, 0])
    assert np.isinf(best.interval).all()
    assert best.cost_rate == pytest.approx([5 / 4, 5 / 2, 0])
