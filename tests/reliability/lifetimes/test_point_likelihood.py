import numpy as np
import pytest
from scipy import special, stats

from tests.support.lifetimes import renewal_of
from wearwise.reliability.lifetimes import posterior
from wearwise.reliability.lifetimes.evidence import NO_TABLE, LifeEvidence
from wearwise.reliability.lifetimes.point_likelihood import PointLikelihood
from wearwise.reliability.lifetimes.points import FAMILIES, Points
from wearwise.reliability.lifetimes.priors import WEAK_FOR_LIVES
from wearwise.reliability.policies.expected_cost import Prices


def evidence_of(seed, lives, late):
    random = np.random.default_rng(seed)
    life, limit = 400 * random.weibull(random.uniform(0.8, 4), lives), random.uniform(100, 900, lives)
    end = np.minimum(life, limit)
    entry = end * random.random(lives) * (random.random(lives) < late)
    return LifeEvidence(entry, end, np.ones(lives), end[life < limit], NO_TABLE)


def candidates(family, count):
    random = np.random.default_rng(family)
    return Points(np.full(count, family), random.uniform(-1, 1.5, count), np.log(350) + random.normal(0, 0.4, count))


def scipy_lifetime(family, shape, median):
    return {
        "weibull": stats.weibull_min(shape, scale=median / np.log(2) ** (1 / shape)),
        "lognormal": stats.lognorm(1 / shape, scale=median),
        "gamma": stats.gamma(shape**2, scale=median / special.gammaincinv(shape**2, 0.5)),
    }[FAMILIES[family]]


@pytest.mark.parametrize("late", [0, 0.5])
@pytest.mark.parametrize("family", range(3))
def test_the_likelihood_is_scipys(family, late):
    data, points = evidence_of(1, 40, late), candidates(family, 30)
    life = scipy_lifetime(family, np.exp(points.log_shape)[:, None], np.exp(points.log_median)[:, None])
    survived = (life.logsf(data.end) - life.logsf(data.entry)).sum(axis=1)
    expected = survived + (life.logpdf(data.failure_ages) - life.logsf(data.failure_ages)).sum(axis=1)
    assert PointLikelihood(data)(points, family) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("late", [0, 0.5, 1])
@pytest.mark.parametrize("family", range(3))
def test_the_ceiling_is_never_below_the_likelihood(family, late):
    likelihood, points = PointLikelihood(evidence_of(2, 500, late)), candidates(family, 300)
    assert np.all(likelihood(points, family, ceiling=True) >= likelihood(points, family))


@pytest.mark.parametrize(("lives", "late"), [(100, 0), (300, 1), (1000, 0), (5000, 0.3)])
def test_short_cuts_leave_the_posterior_as_it_is(lives, late, monkeypatch):
    data = evidence_of(lives, lives, late)
    quick = posterior.explore(data, WEAK_FOR_LIVES)
    monkeypatch.setattr(posterior, "_MANY_FAILURES", np.inf)
    monkeypatch.setattr(posterior, "_SMOOTH_SIDE", 0)
    plain = posterior.explore(data, WEAK_FOR_LIVES)
    assert quick.log_mass == pytest.approx(plain.log_mass, abs=1e-6)
    assert np.array(quick.points) == pytest.approx(np.array(plain.points), abs=1e-8)


def test_curves_are_read_alike_at_one_age_and_at_many():
    points = candidates(0, 5)
    frequencies = renewal_of(posterior.Posterior(points, np.full(5, 0.2)), None, around=300).frequencies()
    rates, grid = frequencies.rates(Prices(1, 5, 0)), frequencies.ages
    ages = np.array([grid[0] / 4, grid[0], 77.7, grid[100], grid[-1], 10 * grid[-1]])
    expected = np.array([np.interp(np.log(ages), np.log(grid), row) for row in rates]) * [4, 1, 1, 1, 1, 1]
    assert frequencies.along(rates, ages) == pytest.approx(expected)
    assert np.column_stack([frequencies.at(rates, age) for age in ages]) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_short_cuts_hold_for_lives_of_any_family_with_any_entry_and_censoring(seed, monkeypatch):
    random = np.random.default_rng(seed)
    count = int(random.choice([150, 600, 4000]))
    life = scipy_lifetime(seed % 3, random.uniform(0.6, 5), 400).rvs(count, random_state=random)
    end = np.minimum(life, np.quantile(life, random.uniform(0.4, 1)))
    entry = end * random.uniform(0.5, 1, count) * (random.random(count) < random.choice([0, 0.5, 1]))
    data = LifeEvidence(entry, end, np.ones(count), life[life == end], NO_TABLE)
    quick = posterior.explore(data, WEAK_FOR_LIVES)
    monkeypatch.setattr(posterior, "_MANY_FAILURES", np.inf)
    plain = posterior.explore(data, WEAK_FOR_LIVES)
    assert np.array(quick.points) == pytest.approx(np.array(plain.points), abs=1e-8)
