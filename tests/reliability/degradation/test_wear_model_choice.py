import numpy as np
import pytest
from scipy import optimize, stats

from tests.support.environment import field_file
from tests.support.results import example, solved_example
from wearwise import InputError, solve
from wearwise.reliability.degradation.model_fitting import DegradationFit

METHOD = "fit-wear-model"
TIMES = np.arange(0.0, 13)


def fit(rises, *models, **others):
    paths = [{"times": TIMES[1:].tolist(), "levels": np.cumsum(row).tolist()} for row in rises]
    return solve(METHOD, {"paths": paths, "models": list(models), **others})


def assert_is_the_peak(log_likelihood, parameters, claimed):
    """An independent likelihood has the claimed height there, and a search from there finds none higher."""
    assert log_likelihood(*parameters) == pytest.approx(claimed, abs=1e-7)
    found = optimize.minimize(lambda point: -log_likelihood(*np.exp(point)), np.log(parameters), method="L-BFGS-B")
    assert -found.fun < claimed + 1e-5


def test_the_liners_have_their_reference_fits_and_a_warning():
    result = solved_example(METHOD, "against bounded")
    names = ("steady_wear_rate", "running_in_wear", "running_in_time", "gamma_scale")
    references = [((0, 5.2564, 40.7637, 0.1471), -22.9161, 51.83), ((0.0322, 2.4037, 23.395, 0.1463), -22.6599, 53.32)]
    for row, (parameters, log_likelihood, aic) in zip(result["comparison"], references, strict=True):
        assert [row["degradation"][name] for name in names] == pytest.approx(parameters, rel=1e-4, abs=5e-5)
        assert (row["log_likelihood"], round(row["aic"], 2)) == pytest.approx((log_likelihood, aic), abs=5e-5)
    assert any("never wear out" in warning for warning in result["warnings"])


def test_the_capacitors_published_aics_follow_from_their_likelihoods():
    aics = [DegradationFit({}, *each).aic for each in ((419.0179, 10), (413.2649, 6), (400.2388, 5), (363.9105, 2))]
    assert aics == pytest.approx([-818.0358, -814.5298, -790.4776, -723.8210], abs=2e-4)


def test_a_gamma_process_with_a_power_is_at_the_peak_of_scipys_likelihood():
    rises = np.random.default_rng(1).gamma(2 * np.diff(TIMES**1.4), 1 / 3, (10, 12))
    (row,) = fit(rises, "gamma-power")["comparison"]
    assert_is_the_peak(
        lambda k, rate, power: stats.gamma.logpdf(rises, k * np.diff(TIMES**power), scale=1 / rate).sum(),
        [row["degradation"][name] for name in ("shape_rate", "rate", "exponent")],
        row["log_likelihood"],
    )


@pytest.mark.parametrize(
    ("model", "truth", "mean"),
    [
        ("inverse-gaussian", {"wear_rate": 0.7}, lambda rate: rate * TIMES),
        ("inverse-gaussian-power", {"scale": 2, "exponent": 1.5}, lambda scale, power: (TIMES / scale) ** power),
        (
            "inverse-gaussian-hjorth",
            {"growth": 0.1, "first_rate": 3, "decay": 1},
            lambda growth, first, decay: growth * TIMES**2 / 2 + first / decay * np.log1p(decay * TIMES),
        ),
    ],
)
def test_inverse_gaussian_fits_are_at_the_peak_of_scipys_likelihood(model, truth, mean):
    def log_likelihood(steadiness, *path):
        means = np.diff(mean(*path))
        return stats.invgauss.logpdf(rises, 1 / (steadiness * means), scale=steadiness * means**2).sum()

    means = np.diff(mean(*truth.values()))
    rises = np.random.default_rng(2).wald(means, 40 * means**2, (30, 12))
    (row,) = fit(rises, model)["comparison"]
    found = [row["degradation"]["steadiness"], *(row["degradation"]["mean_path"][name] for name in truth)]
    assert_is_the_peak(log_likelihood, found, row["log_likelihood"])
    assert row["log_likelihood"] >= log_likelihood(40, *truth.values())


def test_gamma_wear_with_a_rate_for_each_unit_is_at_the_peak_of_the_likelihood_by_quadrature():
    random = np.random.default_rng(6)
    rises = random.gamma(3, random.lognormal(-1, 0.3, (8, 1)), (8, 12))
    scales = np.geomspace(0.03, 5, 400)

    def log_likelihood(shape_rate, rate, spread):
        prior = stats.invgamma.pdf(scales, 2 + spread**-2, scale=(1 + spread**-2) / rate) * scales
        given_scale = np.exp(stats.gamma.logpdf(rises[..., None], shape_rate, scale=scales).sum(axis=1))
        return np.log(np.trapezoid(given_scale * prior, np.log(scales))).sum()

    (row,) = fit(rises, "gamma-random-rate")["comparison"]
    found = [row["degradation"][name] for name in ("shape_rate", "rate", "rate_spread")]
    assert_is_the_peak(log_likelihood, found, row["log_likelihood"])


def noisy_rises(random, times, drift, drift_sd, diffusion, b, g):
    return random.normal(
        random.normal(drift, drift_sd, (20, 1)) * np.diff(times**b), diffusion * np.diff(times**g) ** 0.5
    )


def normal_likelihood(rises, times):
    def log_likelihood(drift, drift_sd, diffusion, b, g):
        trend, noise = times[1:] ** b - times[0] ** b, times[1:] ** g - times[0] ** g
        covariance = diffusion**2 * np.minimum.outer(noise, noise) + drift_sd**2 * np.outer(trend, trend)
        return stats.multivariate_normal.logpdf(np.cumsum(rises, axis=1), drift * trend, covariance).sum()

    return log_likelihood


PHASE = ("drift", "drift_sd", "diffusion", "drift_exponent", "variance_exponent")


def test_a_curved_wiener_fit_is_at_the_peak_of_the_multivariate_normal():
    rises = noisy_rises(np.random.default_rng(3), TIMES, 0.5, 0.1, 0.3, 1.4, 0.8)
    (row,) = fit(rises, "wiener-curved")["comparison"]
    found = [row["degradation"][name] for name in PHASE]
    assert_is_the_peak(normal_likelihood(rises, TIMES), found, row["log_likelihood"])


def test_two_phases_are_found_and_fitted_each_on_its_own():
    random, spans, truths = np.random.default_rng(4), (TIMES[:7], TIMES[6:]), [(0.02, 0.005, 0.05, 2.5, 1.2)]
    truths.append((0.5, 0.1, 0.1, 1.1, 1))
    rises = [noisy_rises(random, span, *truth) for span, truth in zip(spans, truths, strict=True)]
    result = fit(np.hstack(rises), "wiener", "wiener-curved", "two-phase-straight", "two-phase-curved", change_time=6)
    assert sorted(row["parameters"] for row in result["comparison"]) == [2, 5, 6, 10]
    found = [[result["degradation"][phase][name] for name in PHASE] for phase in ("early", "late")]
    early, late = map(normal_likelihood, rises, spans)
    claimed = result["comparison"][0]["log_likelihood"]
    assert claimed == pytest.approx(early(*found[0]) + late(*found[1]))
    assert claimed > early(*truths[0]) + late(*truths[1])


def test_the_average_weighs_by_prior_and_bic_and_lies_between_its_models():
    given = example(METHOD, "an average") | {"prior_weights": [3, 1]}
    result, rises = solve(METHOD, given), np.diff([path["levels"] for path in given["paths"]], prepend=0).ravel()
    gamma = stats.gamma.logpdf(rises, *stats.gamma.fit(rises, floc=0)).sum()
    odds = 3 * np.exp(gamma - stats.norm.logpdf(rises, rises.mean(), rises.std()).sum())
    assert {row["name"]: row["weight"] for row in result["comparison"]}["gamma"] == pytest.approx(odds / (1 + odds))
    parts, average = np.array([part["values"] for part in result["survival"]["parts"]]), result["survival"]["survival"]
    assert np.all((parts.min(axis=0) - 1e-12 <= average) & (average <= parts.max(axis=0) + 1e-12))
    assert solve("remaining-life", {"degradation": result["degradation"]})["remaining_life"] == result["life"]


def test_a_fall_rules_out_the_gamma_model():
    rises = np.random.default_rng(5).normal(1, 1, (3, 12))
    result = fit(rises, "gamma", "wiener", use="average")
    assert [(row["name"], row["weight"]) for row in result["comparison"]] == [("wiener", 1)]
    assert "fails to rise" in result["warnings"][0]


@pytest.mark.parametrize(
    ("rises", "message"), [(np.ones((4, 12)), "no scatter"), (np.zeros((4, 12)), "no wear overall")]
)
def test_readings_that_allow_no_fit_are_refused(rises, message):
    with pytest.raises(InputError, match=message):
        fit(rises)


def test_readings_at_one_age_cannot_show_a_curve():
    paths = [{"times": [5], "levels": [level]} for level in (1, 1.2, 0.8, 1.5, 1.1, 0.9, 1.3)]
    with pytest.raises(InputError, match="too few different ages"):
        solve(METHOD, {"paths": paths, "models": ["gamma-power"]})


def test_the_lasers_have_their_reference_fits_and_a_model_that_lets_units_differ():
    levels, units, hours = np.loadtxt(field_file("gaas_laser.txt"), skiprows=1).T
    paths = [{"times": hours[units == u].tolist(), "levels": levels[units == u].tolist()} for u in np.unique(units)]
    result = solve(METHOD, {"paths": paths, "failure_level": 10})
    fits = {row["name"]: row["degradation"] for row in result["comparison"]}
    found = (
        fits["gamma"]["shape_rate"],
        1 / fits["gamma"]["rate"],
        fits["wiener"]["drift"],
        fits["wiener"]["diffusion"],
    )
    assert found == pytest.approx((0.0287836, 0.0708010, 0.00203791, 0.0126597), rel=1e-5)
    assert result["comparison"][0]["name"] == "gamma-random-rate"
    (at,) = solve("remaining-life", {"degradation": result["degradation"], "evaluate_at": [4000]})["evaluated"]
    assert stats.binomtest(3, 15, 1 - at["reliability"]).pvalue > 0.2
