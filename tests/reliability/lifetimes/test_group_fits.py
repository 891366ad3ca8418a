import numpy as np
import pytest
from scipy import optimize

from tests.support.lifetimes import SMOOTH, peer
from wearwise import batch
from wearwise.reliability.lifetimes.fitting import NoMaximumError, fit_family
from wearwise.reliability.lifetimes.likelihood import FAMILIES
from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.lifetimes.weibull_profile import NO_FAILURES, TOO_STEEP, WeibullProfile

every_family = pytest.mark.parametrize("family", FAMILIES)


def sample(family, size, seed=0):
    """Tied, censored, counted, and half of them entering late."""
    random = np.random.default_rng(seed)
    life = np.ceil(peer(SMOOTH[family]).rvs(size, random_state=random))
    time = np.minimum(life, 12)
    entry = time * random.uniform(0, 0.7, size) * (random.random(size) < 0.5)
    return {"time": time, "failed": life <= 12, "count": random.integers(1, 4, size), "entry": entry}


def scipy_likelihood(family, parameters, time, failed, count, entry):
    life = peer({"family": family, **parameters})
    return count @ (np.where(failed, life.logpdf(time), life.logsf(time)) - life.logsf(entry))


@every_family
def test_each_group_sits_on_the_peak_of_scipys_likelihood(family):
    data, group = sample(family, 90), np.arange(90) % 2
    fits = batch.fit_lifetime(family, group=group, **data)
    for number in (0, 1):
        rows = {name: column[group == number] for name, column in data.items()}
        fitted = np.array([each[number] for each in fits.parameters.values()])

        def depth(logs, rows=rows, fitted=fitted):
            return -scipy_likelihood(family, dict(zip(fits.parameters, fitted * np.exp(logs), strict=True)), **rows)

        found = optimize.minimize(depth, np.full(len(fitted), 0.05))
        assert fits.log_likelihood[number] == pytest.approx(-depth(0 * fitted), abs=1e-9)
        assert fits.log_likelihood[number] == pytest.approx(-found.fun, abs=1e-8)


@every_family
@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_the_unit_of_time_changes_only_the_typical_age(family, unit):
    data = sample(family, 40)
    scaled = data | {"time": data["time"] * unit, "entry": data["entry"] * unit}
    usual, other = (fit_family(family, Observations.checked(**each)) for each in (data, scaled))
    assert (other.steepness, other.age / unit) == pytest.approx((usual.steepness, usual.age), rel=1e-6)


@every_family
def test_a_very_narrow_span_fits_as_an_exact_age(family):
    data = sample(family, 40)
    spans = Observations.checked(**data, failed_after=np.where(data["failed"], data["time"] * (1 - 1e-10), np.nan))
    exact = fit_family(family, Observations.checked(**data))
    assert fit_family(family, spans).parameters == pytest.approx(exact.parameters, rel=1e-6)


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "exponential"])
def test_groups_that_cannot_be_fitted_spare_the_rest(family):
    good = [3, 5, 6, 7, 9]
    time, failed = [*good, 4, 5, 7, 7, 7, 1, -2], [1] * 5 + [0, 0] + [1] * 5
    fits = batch.fit_lifetime(family, time, failed, group=[0] * 5 + [1, 1, 2, 2, 2, 4, 4])
    assert fits.reason == [
        None,
        NO_FAILURES,
        TOO_STEEP,
        NO_FAILURES,
        "observations[11].time must be an age of 0 or more",
    ]
    assert np.isnan([each[1:] for each in fits.parameters.values()]).all()
    assert fits.log_likelihood[0] == pytest.approx(batch.fit_lifetime(family, good).log_likelihood[0])


@pytest.mark.parametrize("count", [1, 1e4])
def test_a_plateau_is_not_a_fit(count):
    """Far beyond its scale a log-logistic is a Pareto, whatever the scale, and that fits these best."""
    data = Observations.checked([10.5, 12, 20, 90, 101, 104, 5000], True, count, [10, 10, 10, 10, 100, 100, 100])
    with pytest.raises(NoMaximumError, match="no single peak"):
        fit_family("loglogistic", data)


@pytest.mark.parametrize("size", [4, 30, 3000])
def test_the_likelihood_drops_by_the_right_amount_at_the_shapes_bounds(size):
    data = sample("weibull", size, seed=2)
    failures = data["count"] * data["failed"]
    profile = WeibullProfile(time=data["time"], entry=data["entry"], failures=failures, weight=data["count"])
    fit = profile.fit()
    lower, upper = profile.shape_interval(fit.shape, 0.95)
    assert lower < fit.shape < upper
    for shape in (lower, upper):
        height = scipy_likelihood("weibull", {"shape": shape, "scale": profile.scale(shape)}, **data)
        assert 2 * (fit.log_likelihood - height) == pytest.approx(3.841458821, abs=1e-6)
