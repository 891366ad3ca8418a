import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tests.support.environment import field_file
from tests.support.lifetimes import SMOOTH, between, draw, in_other_unit, peer_survival
from wearwise.reliability.lifetimes.fitting import NoMaximumError, fit_family
from wearwise.reliability.lifetimes.likelihood import FAMILIES
from wearwise.reliability.lifetimes.observations import Observations


def awkward_sample(family, seed, size=120):
    """Late entry, right censoring, and a third of the failures found only at a later check."""
    random = np.random.default_rng(seed)
    life, entry = draw(SMOOTH[family], random, size), random.choice([0, 3.0], size)
    life, entry = life[life > entry], entry[life > entry]
    failed, found_later = life < 12, random.random(len(life)) < 0.33
    time = np.where(failed, np.where(found_later, np.ceil(life / 2) * 2, life), 12)
    return time, failed, entry, np.where(failed & found_later, time - 2, np.nan)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_fit_is_the_peak_of_a_likelihood_written_independently(family):
    time, failed, entry, after = awkward_sample(family, 4)
    fit = fit_family(family, Observations.checked(time, failed, 1, entry, after))

    def depth(logs):
        value = {"family": family, **dict(zip(fit.parameters, np.exp(logs), strict=True))}
        survival = peer_survival(value, time)
        density = (peer_survival(value, time - 1e-5) - peer_survival(value, time + 1e-5)) / 2e-5
        spanned = peer_survival(value, np.fmax(after, entry)) - survival
        chance = np.where(failed, np.where(np.isnan(after), density, spanned), survival)
        return -np.log(chance / peer_survival(value, entry)).sum()

    start = np.log([SMOOTH[family][name] for name in fit.parameters])
    peak = optimize.minimize(depth, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-8})
    assert fit.log_likelihood == pytest.approx(-peak.fun, rel=1e-7)
    assert list(fit.parameters.values()) == pytest.approx(np.exp(peak.x), rel=1e-3)


def test_complete_samples_have_their_closed_forms():
    lives = stats.lognorm(0.7, scale=50).rvs(30, random_state=5)
    data = Observations.checked(lives, True)
    assert fit_family("exponential", data).parameters == pytest.approx({"rate": 1 / lives.mean()})
    assert fit_family("lognormal", data).parameters == pytest.approx(
        {"mu": np.log(lives).mean(), "sigma": np.log(lives).std()}
    )


@given(st.sampled_from(list(FAMILIES)), st.integers(0, 20), between(1e-6, 1e6))
def test_the_fit_does_not_depend_on_the_unit_of_time(family, seed, factor):
    time, failed, entry, after = awkward_sample(family, seed)
    fit = fit_family(family, Observations.checked(time, failed, 1, entry, after))
    other = fit_family(family, Observations.checked(time * factor, failed, 1, entry * factor, after * factor))
    assert other.parameters == pytest.approx(in_other_unit(fit.parameters, factor), rel=1e-5, abs=0)


NO_PEAK = {
    "no failures": {"time": [5, 9], "failed": False},
    "tied failures": {"time": [7, 7, 7], "failed": True},
    "the one failure is the longest life": {"time": [3, 5, 9], "failed": [0, 0, 1]},
    "all failed before the first check": {"time": [4, 6], "failed": True, "failed_after": 0},
    "spans that all overlap": {"time": [6, 8], "failed": True, "failed_after": [2, 5]},
    "a single check": {"time": [5, 5], "failed": [1, 0], "count": [3, 7], "failed_after": [0, np.nan]},
    "fewer found failed at the later check": {
        "time": [5, 5, 10, 10],
        "failed": [1, 0, 1, 0],
        "count": [6, 4, 3, 7],
        "failed_after": [0, np.nan, 0, np.nan],
    },
}


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "exponential"])
@pytest.mark.parametrize("rows", NO_PEAK.values(), ids=NO_PEAK)
def test_a_likelihood_without_a_peak_is_refused(family, rows):
    with pytest.raises(NoMaximumError):
        fit_family(family, Observations.checked(**rows))


def test_a_gompertz_is_refused_where_the_hazard_falls():
    lives = draw(SMOOTH["weibull, falling hazard"], np.random.default_rng(6), 200)
    with pytest.raises(NoMaximumError):
        fit_family("gompertz", Observations.checked(lives, True))


def test_power_transformers_need_their_late_entry():
    time, failed, entry = np.loadtxt(field_file("power_transformers.csv"), delimiter=",", skiprows=1).T
    data = Observations.checked(time, failed, 1, entry)
    assert fit_family("weibull", data).parameters == pytest.approx({"shape": 3.465972, "scale": 81.44324}, rel=1e-6)
    assert fit_family("gompertz", data).log_likelihood == pytest.approx(-1685.1122, abs=1e-4)
