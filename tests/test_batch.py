import numpy as np
import pytest
from scipy import optimize, special, stats

import wearwise
from tests.support.lifetimes import SMOOTH, weibull
from wearwise import InputError, batch


def test_weibull_optima_solve_the_first_order_condition():
    random = np.random.default_rng(1)
    shape, scale, ratio = random.uniform(1.5, 6, 600), 10 ** random.uniform(-3, 6, 600), random.uniform(3, 40, 600)
    best = batch.age_replacement(lifetime=weibull(shape, scale), preventive_cost=1, failure_cost=ratio)

    def condition(x, shape, ratio):
        running = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, x**shape)
        return shape * x ** (shape - 1) * running + np.expm1(-(x**shape)) - 1 / (ratio - 1)

    roots = np.array([optimize.brentq(condition, 1e-6, 10, args=each) for each in zip(shape, ratio, strict=True)])
    assert best.interval == pytest.approx(roots * scale, rel=1e-6)
    assert best.cost_rate == pytest.approx((ratio - 1) * shape * roots ** (shape - 1) / scale, rel=1e-9)


@pytest.mark.parametrize("name", ["gamma", "lognormal", "loglogistic", "gompertz", "shifted"])
def test_a_batch_equals_its_problems_solved_alone(name):
    costs, rates = [2, 5, 30], [0, 0.05, 0.01]
    best = batch.age_replacement(SMOOTH[name], 1, costs, discount_rate=rates)
    for index, (cost, rate) in enumerate(zip(costs, rates, strict=True)):
        given = {"lifetime": SMOOTH[name], "preventive_cost": 1, "failure_cost": cost, "discount_rate": rate}
        alone = wearwise.solve("age-replacement", given)["optimum"]
        assert best.cost_rate[index] == pytest.approx(alone["cost_rate"], rel=1e-9)
        assert best.interval[index] == pytest.approx(alone["interval"] or np.inf, rel=1e-5)


def test_a_bad_problem_gets_a_reason_and_spares_the_rest():
    best = batch.age_replacement(weibull([3, np.nan, 0.8, 3], 100), [1, 1, 1, -1], 5)
    assert best.reason == [None, "shape must be a finite number", None, "preventive_cost must be above 0"]
    assert np.isfinite(best.interval[0])
    assert best.interval[2] == np.inf
    assert np.isnan(best.interval[[1, 3]]).all()


@pytest.mark.parametrize(("family", "peer"), [("weibull", stats.weibull_min), ("loglogistic", stats.fisk)])
def test_groups_in_any_order_are_fitted_as_scipy_fits_each(family, peer):
    random = np.random.default_rng(2)
    group = random.choice([0, 1, 3], 150)
    life = (group + 1) * random.weibull(2, 150)
    time, failed = np.minimum(life, group + 1.2), life < group + 1.2
    fits = batch.fit_lifetime(family, time=time, failed=failed, group=group)
    for each in (0, 1, 3):
        shape, _, scale = peer.fit(
            stats.CensoredData.right_censored(time[group == each], ~failed[group == each]), floc=0
        )
        assert (fits.parameters["shape"][each], fits.parameters["scale"][each]) == pytest.approx(
            (shape, scale), rel=1e-3
        )
    assert np.isnan(fits.parameters["shape"][2])
    assert fits.reason == [None, None, "no unit has failed", None]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: batch.age_replacement({"family": "weibull", "shape": 2}, 1, 5), "takes shape and scale"),
        (lambda: batch.age_replacement({"family": "normal"}, 1, 5), "family: must be one of"),
        (lambda: batch.age_replacement(weibull([2, 3], [1, 2, 3]), 1, 5), "arrays of one length"),
        (lambda: batch.fit_lifetime("weibull", [1, -2], [1, 1]), r"observations\[1\].time"),
        (lambda: batch.fit_lifetime("weibull", [1, 2], [1, 1], [0, -1]), "group: must hold whole numbers"),
    ],
)
def test_malformed_calls_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
