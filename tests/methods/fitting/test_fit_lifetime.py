import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.support.lifetimes import SMOOTH, draw
from wearwise import InputError, solve
from wearwise.reliability.lifetimes.likelihood import FAMILIES

FAILURES, SURVIVORS = np.array([410, 655, 720, 980, 1105, 1390, 1420]), np.repeat([300, 1000, 1500], [2, 3, 6])


def rows(failures=(), survivors=()):
    return [
        {"time": float(t), "failed": failed} for times, failed in ((failures, True), (survivors, False)) for t in times
    ]


def fit(observations, **more):
    return solve("fit-lifetime", {"observations": observations} | more)


@pytest.mark.parametrize(
    ("failures", "survivors"),
    [(FAILURES, SURVIVORS), ([2100, 3900, 5200], np.repeat([800, 3000, 6000], [150, 90, 12]))],
)
@pytest.mark.parametrize(
    ("quantity", "scale_for"),
    [
        ("b10", lambda value, shape: value / (-np.log(0.9)) ** (1 / shape)),
        ("mean_life", lambda value, shape: value / special.gamma(1 + 1 / shape)),
    ],
)
def test_intervals_end_where_an_independent_profile_likelihood_does(failures, survivors, quantity, scale_for):
    result = fit(rows(failures, survivors), family="weibull", confidence=0.95)

    def depth(shape, value):
        model = stats.weibull_min(shape, scale=scale_for(value, shape))
        return -model.logpdf(failures).sum() - model.logsf(survivors).sum()

    for end in ("lower", "upper"):
        profile = optimize.minimize_scalar(depth, bounds=(0.3, 15), args=(result[quantity][end],), method="bounded")
        assert 2 * (result["log_likelihood"] + profile.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=0.01)


def test_a_large_sample_has_the_weibulls_known_standard_errors():
    result = fit(rows(draw(SMOOTH["weibull"], np.random.default_rng(28), 8000)), family="weibull")
    shape, scale = (result["parameters"][name] for name in ("shape", "scale"))
    half_widths = [np.log(each["upper"] / each["lower"]) / 2 for each in (shape, scale)]
    assert result["interval_method"] == "wald"
    assert half_widths == pytest.approx(1.645 * np.sqrt(np.array([0.6079, 1.1087 / 2.5**2]) / 8000), rel=0.03)


def test_with_a_fixed_shape_the_scale_interval_covers_nine_times_in_ten():
    random, covered = np.random.default_rng(29), 0
    for _ in range(300):
        lives = draw(SMOOTH["weibull"], random, 15)
        scale = fit(rows(lives[lives < 10], [10] * sum(lives >= 10)), shape=2.5)["parameters"]["scale"]
        covered += scale["lower"] < 10 < scale["upper"]
    assert abs(covered - 270) < 3 * np.sqrt(300 * 0.9 * 0.1)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_is_recognised_and_bracketed(family):
    lives = draw(SMOOTH[family], np.random.default_rng(30), 1500)
    result = fit(rows(lives), confidence=0.999)
    ranked = {each["lifetime"]["family"]: each for each in result["candidates"]}
    count = len(SMOOTH[family]) - 1
    assert ranked[family]["aic"] <= result["aic"] + 2
    assert ranked[family]["aic"] == pytest.approx(2 * count - 2 * ranked[family]["log_likelihood"])
    assert ranked[family]["bic"] == pytest.approx(np.log(1500) * count - 2 * ranked[family]["log_likelihood"])
    assert result["b10"]["lower"] < np.quantile(lives, 0.1) < result["b10"]["upper"]
    assert (
        solve("run-to-failure", {"lifetime": result["lifetime"], "failure_cost": 1})["mean_life"]
        == result["mean_life"]["estimate"]
    )


def test_one_failure_with_a_fixed_shape_has_its_closed_form():
    result = fit(rows([9100], [4200, 5300]), shape=2)
    assert result["lifetime"] == pytest.approx(
        {"family": "weibull", "shape": 2, "scale": np.linalg.norm([9100, 4200, 5300])}
    )
    assert (list(result["parameters"]), result["aic"]) == (["scale"], pytest.approx(2 - 2 * result["log_likelihood"]))


def test_no_failures_with_a_fixed_shape_give_the_weibayes_bound():
    result = fit(rows(survivors=[100] * 20), shape=2, confidence=0.95)
    assert result["lifetime"]["scale"] == pytest.approx(100 * np.sqrt(20 / -np.log(0.05)))
    assert (result["is_bound"], result["b10"]["estimate"], result["b10"]["upper"]) == (True, None, None)


def test_tied_failures_are_not_passed_off_as_random():
    with pytest.raises(InputError, match="Fix the shape"):
        fit(rows([36] * 4))


def observed_at(result, ages):
    curve = result["observed"]
    return np.array(curve["survival"])[np.searchsorted(curve["age"], ages, side="right") - 1]


def test_the_kaplan_meier_curve_is_scipys():
    failures, survivors = [3, 5, 5, 8, 12, 12, 15], [1, 5, 9, 12, 20]
    expected = stats.ecdf(stats.CensoredData(uncensored=failures, right=survivors)).sf
    assert observed_at(fit(rows(failures, survivors), family="weibull"), np.arange(21)) == pytest.approx(
        expected.evaluate(np.arange(21))
    )


def test_late_entrants_join_those_at_risk_only_when_they_enter():
    # At risk: 2 at age 4 (the third enters only then), 3 at age 6, and 1 at age 9.
    given = [{"time": 4}, {"time": 7, "failed": False}, {"time": 6, "entry": 4}, {"time": 9, "entry": 5}]
    assert observed_at(fit(given, family="weibull"), [4, 6, 9]) == pytest.approx([1 / 2, 1 / 3, 0])


def test_the_turnbull_curve_of_single_checks_is_their_isotonic_regression():
    ages, found_failed = [2, 4, 6, 8, 10], np.array([1, 4, 2, 7, 9])
    given = [
        {"time": age, "failed_after": 0, "count": int(count)} for age, count in zip(ages, found_failed, strict=True)
    ]
    given += [
        {"time": age, "failed": False, "count": int(10 - count)} for age, count in zip(ages, found_failed, strict=True)
    ]
    result = fit(given, family="weibull")
    assert result["observed"]["estimator"] == "turnbull"
    assert observed_at(result, ages) == pytest.approx(1 - optimize.isotonic_regression(found_failed / 10).x, abs=1e-5)


def test_the_turnbull_curve_allows_for_late_entry():
    random = np.random.default_rng(31)
    lives, entries = draw(SMOOTH["weibull"], random, 6000), random.choice([0, 6], 6000, p=[0.3, 0.7])
    checks, seen = 3 * np.ceil(lives / 3), lives > entries
    given = [
        {"time": check, "failed_after": check - 3, "entry": float(entry)}
        for check, entry in zip(checks[seen], entries[seen], strict=True)
    ]
    ages = np.array([3, 6, 9, 12])
    assert observed_at(fit(given, family="weibull"), ages) == pytest.approx(np.exp(-((ages / 10) ** 2.5)), abs=0.025)
