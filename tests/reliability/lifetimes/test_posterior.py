import numpy as np
import pytest
from scipy import stats

from tests.support.lifetimes import renewal_of
from wearwise import solve
from wearwise.reliability.lifetimes.evidence import NO_TABLE, LifeEvidence, condensed
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.lifetimes.points import Points
from wearwise.reliability.lifetimes.posterior import Posterior, explore
from wearwise.reliability.lifetimes.priors import LOG_SHAPES, WEAK_FOR_LIVES, learn_prior
from wearwise.reliability.policies.expected_cost import Prices


def evidence_of(random, count, shape, until, scale=900):
    lives = scale * random.weibull(shape, count)
    ends = np.minimum(lives, until)
    return LifeEvidence(0 * ends, ends, np.ones(count), lives[lives < until], NO_TABLE)


def by_brute_force(log_likelihood, log_shapes, log_medians):
    """The posterior means of the log shape, the log median and being lognormal, on a plain grid with SciPy."""
    shape, median = np.exp(log_shapes)[:, None, None], np.exp(log_medians)[:, None]
    lives = [
        stats.weibull_min(shape, scale=median / np.log(2) ** (1 / shape)),
        stats.lognorm(1 / shape, scale=median),
        stats.gamma(shape**2, scale=median / stats.gamma.median(shape**2)),
    ]
    prior = np.interp(log_shapes, LOG_SHAPES, WEAK_FOR_LIVES.shapes)[:, None] * stats.t(4, np.log(1826.25), 2).pdf(
        log_medians
    )
    with np.errstate(all="ignore"):
        heights = np.nan_to_num([log_likelihood(life) for life in lives], nan=-np.inf, neginf=-np.inf)
    weights = np.exp(heights - heights.max()) * prior * np.array([0.6, 0.2, 0.2])[:, None, None]
    weights /= weights.sum()
    return weights.sum(axis=(0, 2)) @ log_shapes, weights.sum(axis=(0, 1)) @ log_medians, weights[1].sum()


def means(evidence):
    posterior = explore(evidence, WEAK_FOR_LIVES).given(WEAK_FOR_LIVES)
    points = posterior.points
    return tuple(posterior.weights @ each for each in (points.log_shape, points.log_median, points.family == 1))


@pytest.mark.parametrize(("count", "until"), [(6, 1200), (40, 350), (30, 5000)])
def test_the_posterior_is_that_of_a_plain_grid(count, until):
    data = evidence_of(np.random.default_rng(count), count, 2.5, until)
    running = np.full(count - len(data.failure_ages), until)
    expected = by_brute_force(
        lambda life: life.logpdf(data.failure_ages).sum(axis=-1) + life.logsf(running).sum(axis=-1),
        np.linspace(-1.8, 3, 90),
        np.linspace(5, 12, 350),
    )
    assert means(data) == pytest.approx(expected, abs=0.015)


def test_spans_and_late_entry_enter_as_they_should():
    table = Observations.checked([400, 800, 800], [1, 1, 0], [2, 5, 9], [0, 100, 300], [0, 400, np.nan])
    empty = np.zeros(0)

    def log_likelihood(life):
        spans = 2 * life.logcdf([400]) + 5 * (np.log(life.sf([400]) - life.sf([800])) - life.logsf([100]))
        return (spans + 9 * (life.logsf([800]) - life.logsf([300])))[..., 0]

    expected = by_brute_force(log_likelihood, np.linspace(-1.8, 3, 90), np.linspace(3, 12, 400))
    assert means(LifeEvidence(empty, empty, empty, empty, table)) == pytest.approx(expected, abs=0.015)


def test_with_many_failures_it_narrows_to_the_normal_approximation():
    posterior = explore(evidence_of(np.random.default_rng(1), 40_000, 3, np.inf), WEAK_FOR_LIVES).given(WEAK_FOR_LIVES)
    lower, upper = posterior.range_of(posterior.points.log_shape)
    error = np.sqrt(6 / np.pi**2 / 40_000)
    assert upper - lower == pytest.approx(2 * 1.645 * error, rel=0.05)
    assert (lower + upper) / 2 == pytest.approx(np.log(3), abs=3 * error)


@pytest.mark.parametrize("shape", [0.5, 3, 10])
def test_condensing_keeps_the_exposure(shape):
    random = np.random.default_rng(2)
    ages, weights = random.weibull(2, 5000), random.random(5000)
    logs, kept = condensed(ages, weights)
    assert (len(logs) < 100, kept @ np.exp(shape * logs)) == (True, pytest.approx(weights @ ages**shape, rel=1e-3))


def test_related_groups_teach_the_prior_their_shape_and_life():
    random = np.random.default_rng(3)
    groups = [explore(evidence_of(random, 12, 4, 1000), WEAK_FOR_LIVES) for _ in range(60)]
    prior = learn_prior(WEAK_FOR_LIVES, [(each.points, each.log_mass) for each in groups])
    assert np.exp(LOG_SHAPES[prior.shapes.argmax()]) == pytest.approx(4, rel=0.15)
    assert np.exp(prior.log_median) == pytest.approx(900, rel=0.1)


def certain(*lifetimes):
    shapes, scales = np.array(lifetimes, dtype=float).T
    points = Points(np.zeros(len(shapes), int), np.log(shapes), np.log(scales * np.log(2) ** (1 / shapes)))
    return Posterior(points, np.full(len(shapes), 1 / len(shapes)))


@pytest.mark.parametrize("shape", [0.7, 1.5, 3, 8])
def test_with_no_doubt_the_costs_are_the_catalogues(shape):
    given = {"lifetime": {"family": "weibull", "shape": shape, "scale": 900}, "preventive_cost": 1, "failure_cost": 7}
    given["repairs"] = {"lifetime": {"family": "weibull", "shape": 2, "scale": 500}, "repair_cost": 0.5}
    exact, prices = solve("age-replacement", given), Prices(1, 7, 0.5)
    found = renewal_of(certain((shape, 900)), certain((2, 500)), around=900).frequencies()
    assert found.best_age(prices) == pytest.approx(exact["optimum"]["interval"], rel=5e-3)
    assert found.expected(prices).min() == pytest.approx(exact["optimum"]["cost_rate"], rel=1e-3)
    assert found.expected(prices)[-1] == pytest.approx(exact["run_to_failure"]["cost_rate"], rel=5e-3)


def test_the_expected_cost_of_minimal_repair_is_the_mean_of_the_closed_forms():
    found = renewal_of(None, certain((2, 400), (3, 600)), around=700).frequencies()
    expected = (5 + ((700 / 400) ** 2 + (700 / 600) ** 3) / 2) / 700
    assert found.at(found.expected(Prices(5, 0, 1)), 700) == pytest.approx(expected, rel=1e-3)
