import numpy as np
import pytest
from scipy import stats

from wearwise.reliability.degradation.paths import Paths
from wearwise.reliability.degradation.unit_rates import UnitRates, UnitStates, _candidates, fit_unit_rates


def known(level, rate, diffusion, level_variance=0, rate_variance=0, covariance=0, age=0, exponent=1):
    figures = (age, level, rate, level_variance, rate_variance, covariance, diffusion)
    return UnitRates(1, exponent, rate, 0, 0, UnitStates(*(np.array([each], dtype=float) for each in figures)))


def test_a_known_unit_has_an_inverse_gaussian_life():
    model, days = known(level=2, rate=0.5, diffusion=0.8), np.array([[4.0], [16], [40]])
    life = stats.invgauss(16 / 80, scale=80)
    assert model.chance_past(model.units, 10, days) == pytest.approx(life.cdf(days), rel=1e-9)
    assert model.days_until(model.units, 10, [0.05, 0.5])[:, 0] == pytest.approx(life.ppf([0.05, 0.5]), rel=1e-5)


def test_doubt_about_level_and_rate_is_that_of_simulated_paths():
    model = known(2, 0.05, 0.02, level_variance=0.2, rate_variance=4e-4, covariance=0.004, age=5, exponent=1.5)
    random, clock = np.random.default_rng(1), np.linspace(0, 30**1.5 - 5**1.5, 401)
    level, rate = random.multivariate_normal([2, 0.05], [[0.2, 0.004], [0.004, 4e-4]], 20_000).T
    untouched, variance = np.ones(len(level)), 0.02 * clock[1]
    for _ in clock[1:]:
        before, level = level, level + rate * clock[1] + random.normal(0, variance**0.5, len(level))
        untouched *= -np.expm1(-2 * np.maximum(10 - before, 0) * np.maximum(10 - level, 0) / variance)
    assert model.chance_past(model.units, 10, np.array([25.0])).item() == pytest.approx(1 - untouched.mean(), abs=0.012)


def generated(random, *, units, readings, noise=0.15, exponent=1):
    age = np.cumsum(random.uniform(5, 15, (units, readings)), axis=1)
    steps = np.diff((age / 100) ** exponent, prepend=0)
    rises = random.normal(5, 1, (units, 1)) * steps + random.normal(0, 0.5 * np.sqrt(steps))
    level = random.normal(3, 1, (units, 1)) + np.cumsum(rises, axis=1) + random.normal(0, noise, age.shape)
    return Paths(np.repeat(np.arange(units), readings), age.ravel(), level.ravel())


@pytest.mark.parametrize("error_scale", [np.ones(20), np.linspace(0.3, 1.5, 20)], ids=["one error", "scaled errors"])
def test_the_banded_solution_is_that_of_dense_generalised_least_squares(error_scale):
    paths, share = generated(np.random.default_rng(2), units=4, readings=5), 0.5
    found = _candidates(paths, 100, 1, share, 0, error_scale)
    spread = found.rate_variance[8] / (found.noise[8] / (share / 2))
    age, same = paths.age / 100, np.equal.outer(paths.unit, paths.unit)
    diffusion = (1 - share) / np.diff(age.reshape(4, 5)).mean()
    of_levels = same * (diffusion * np.minimum.outer(age, age) + spread * np.outer(age, age))
    inverse = np.linalg.inv(of_levels + share / 2 * np.diag(error_scale**2))
    design = np.column_stack([np.eye(4)[paths.unit], age])
    fixed = np.linalg.solve(design.T @ inverse @ design, design.T @ inverse @ paths.level)
    weighted = inverse @ (paths.level - design @ fixed)
    assert found.mean_rate[8] == pytest.approx(fixed[-1])
    assert found.units().rate[8] == pytest.approx(fixed[-1] + spread * np.bincount(paths.unit, age * weighted))
    assert found.units().level[8] == pytest.approx((design @ fixed + of_levels @ weighted)[4::5])


@pytest.mark.parametrize("exponent", [1, 2])
def test_known_parameters_are_recovered(exponent):
    fit = fit_unit_rates(generated(np.random.default_rng(3), units=200, readings=10, exponent=exponent), resolution=0)
    per_hundred = (100 / fit.span) ** exponent
    assert fit.exponent == exponent
    assert fit.mean_rate * per_hundred == pytest.approx(5, rel=0.05)
    assert fit.rate_deviation * per_hundred == pytest.approx(1, rel=0.2)
    assert fit.reading_error == pytest.approx(0.15, rel=0.2)
