import math

import pytest
from scipy import integrate, stats

from tests.support.limit_states import KNOWN, standard, tail
from tests.support.results import solved_example
from wearwise import InputError, solve

METHOD = "limit-state"


def variable(name, mean, deviation, distribution=None, **others):
    return {"name": name, "distribution": distribution, "mean": mean, "standard_deviation": deviation, **others}


def answer(formula, variables=(), **others):
    return solve(METHOD, {"limit_state": formula, "variables": list(variables), **others})


def assert_near(result, expected, within):
    """Within four of its own standard errors, which is itself at most `within` of the value."""
    error = result["simulation"]["standard_error"]
    assert error <= within * expected
    assert abs(result["failure_probability"] - expected) <= 4 * error + 1e-4 * expected


def test_the_curved_example_matches_its_quadrature():
    result = solved_example(METHOD, "A curved")
    assert_near(result, 1.7504e-4, 0.02)
    assert (result["estimator"], result["estimates"][0]["samples"]) == ("line-sampling", 450)


@pytest.mark.parametrize("name", KNOWN)
def test_an_awkward_limit_state_is_right_within_its_error(name):
    formula, count, expected = KNOWN[name]
    assert_near(answer(formula, standard(count)), expected, 0.15)


def test_a_linear_margin_is_exact_with_its_design_point():
    result = answer("R - S", [variable("R", 40, 4), variable("S", 20, 3)], alert_level=1e-5)
    assert result["reliability_index"] == pytest.approx(4, abs=1e-5)
    assert result["simulation"]["standard_error"] < 1e-6 * tail(4)
    rows = [(row["importance"], row["direction"], row["design_value"]) for row in result["variables"]]
    assert rows == [pytest.approx((0.64, -0.8, 27.2)), pytest.approx((0.36, 0.6, 27.2))]
    assert "1 in 32,000 (reliability index 4.00). That is above the alert level" in result["summary"]


def test_separate_regions_are_counted_and_a_disagreement_is_told():
    result = answer(KNOWN["such modes out of sight"][0], standard(2))
    assert result["failure_regions"] == 2
    assert "The one by subset simulation differs" in result["warnings"][0]


def test_one_lucky_sample_does_not_overrule_a_precise_estimate():
    results = [answer("4.2 - x1", standard(1), replications=5000, line_count=50, seed=seed) for seed in range(30)]
    assert any(result["estimates"][-1]["probability"] for result in results)
    assert [result["failure_probability"] for result in results] == pytest.approx([tail(4.2)] * 30, rel=1e-4)


def test_a_gumbel_load_against_a_weibull_strength():
    load, strength = stats.gumbel_r(100, 10), stats.weibull_min(20, scale=300)
    expected = integrate.quad(lambda x: load.pdf(x) * strength.cdf(x), 50, 600, epsabs=0)[0]
    given = [
        variable("R", strength.mean(), strength.std(), "weibull"),
        variable("S", load.mean(), load.std(), "gumbel"),
    ]
    assert_near(answer("R - S", given, line_count=20_000), expected, 0.03)


def test_correlated_lognormals_match_their_closed_form():
    of_strength, of_load, shared = math.log1p(0.3**2), math.log1p(0.6**2), math.log1p(0.5 * 0.3 * 0.6)
    index = (math.log(5) + (of_load - of_strength) / 2) / math.sqrt(of_strength + of_load - 2 * shared)
    given = [variable("R", 5, 1.5, "lognormal"), variable("S", 1, 0.6, "lognormal")]
    pairs = [{"first": "R", "second": "S", "correlation": 0.5}]
    forwards, backwards = (answer("R - S", order, correlations=pairs) for order in (given, given[::-1]))
    assert forwards["reliability_index"] == pytest.approx(index, abs=1e-4)
    for result in (forwards, backwards):
        assert result["variables"][0]["importance"] == pytest.approx(of_load / (of_load + of_strength), abs=1e-3)


def test_formulas_may_come_in_any_order_and_unused_names_are_told():
    formulas = [{"name": "a", "formula": "b + k"}, {"name": "b", "formula": "2 * x1"}]
    result = answer("a", standard(2), formulas=formulas, constants=[{"name": "k", "value": 6}])
    assert result["reliability_index"] == pytest.approx(3, abs=1e-5)
    assert result["warnings"] == ["The limit state does not use x2."]


@pytest.mark.parametrize("time", [{}, {"horizon": 1, "time_step": 0.5}])
def test_no_failure_is_a_bound(time):
    result = answer("2 - a", [{"name": "a", "low": 0, "high": 1}], replications=3000, **time)
    assert (result["failure_probability"], result["reliability_index"]) == (None, None)
    assert (1 - result["high"]) ** 3000 == pytest.approx(0.05)
    assert "is below 0.1%" in result["summary"]


def test_an_undefined_tail_is_refused_unless_it_cannot_matter():
    with pytest.raises(InputError, match=r"formulas\[0\].formula: at character 5, sqrt\(-.* too much to ignore"):
        answer("b - 0.5", [variable("a", 3, 1)], formulas=[{"name": "b", "formula": "1 * sqrt(a)"}])
    with pytest.raises(InputError, match="too much to ignore"):
        answer("9 - sqrt(a) - b", [variable("a", 5, 1), variable("b", 1, 1)])
    assert "count as safe" in answer("6 - sqrt(a) - b", [variable("a", 4, 1), variable("b", 1, 1)])["warnings"][0]
    assert_near(answer("sqrt(a) - 0.5", [variable("a", 3, 1, low=0)]), (tail(2.75) - tail(3)) / tail(-3), 0.01)


def pairs(*rows):
    return [dict(zip(("first", "second", "correlation"), row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("formula", "others", "fault"),
    [
        ("3 - X1", {}, 'limit_state: at character 5, "X1" is not defined. The nearest name is x1'),
        ("x1 - t", {}, "needs a horizon"),
        ("1 / x1", {}, "at character 3, 1 / 0 has no finite value"),
        ("x1" + "+1" * 600, {}, "600 operations"),
        ("a", {"formulas": [{"name": "a", "formula": "b"}, {"name": "b", "formula": "a"}]}, "depends on itself"),
        ("x1", {"constants": [{"name": "x1", "value": 1}]}, "x1 is named twice"),
        ("x1", {"constants": [{"name": "wall loss", "value": 1}]}, r"constants\[0\].name: must be letters"),
        ("x1", {"constants": [{"name": "t", "value": 1}], "horizon": 1}, "t is the time"),
        ("x1", {"correlations": pairs(("x1", "y", 0.5))}, r"correlations\[0\].second: y is not"),
        ("x1", {"correlations": pairs(("x1", "x2", 0.9), ("x1", "x3", 0.9))}, "cannot all hold"),
        ("x1 - t", {"horizon": 1, "time_step": 1e-4}, "Lengthen the time_step"),
        ("x1^t", {"horizon": 1, "time_step": 1e-3, "replications": 5_000_000}, "replications: .* Use at most"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_refusals(formula, others, fault):
    with pytest.raises(InputError, match=fault):
        answer(formula, standard(3), **others)


def test_the_example_with_a_random_load_matches_its_recomputed_curve():
    result = solved_example(METHOD, "smooth random load", replications=500_000)
    for row, expected in zip(result["curve"][4::4], [0.00121, 0.03122, 0.12070, 0.22224, 0.30921], strict=True):
        # The recomputed figures have the same standard error as ours.
        assert abs(row["probability"] - expected) < 3 * math.sqrt(2) * row["standard_error"]
    assert result["step_check"]["is_short_enough"]


def test_a_decaying_margin_and_its_alert_far_below_what_plain_sampling_resolves():
    result = answer("7 - 0.5 * t - x1", standard(1), horizon=10, time_step=0.5, alert_level=1e-7)
    chances = [row["probability"] or 0 for row in result["curve"]]
    assert chances == sorted(chances)
    for row in result["curve"][7:]:
        assert abs(row["probability"] - tail(7 - 0.5 * row["time"])) < 4 * row["standard_error"]
    assert (result["alert"]["last_within"], result["alert"]["time"]) == (3.5, 4)
    assert "between the times 3.5 and 4" in result["summary"]


@pytest.mark.parametrize("step", [1, 0.5])
def test_yearly_maxima_are_independent_trials(step):
    load = variable("Y", 0, 1, correlation_time=1, autocorrelation="pulse")
    assert_near(answer("4.5 - Y", processes=[load], horizon=10, time_step=step), 1 - tail(-4.5) ** 10, 0.08)


def test_a_smooth_load_follows_rices_formula():
    upcrossings = 5 * math.sqrt(2) / 2 / (2 * math.pi) * math.exp(-(4.5**2) / 2)
    result = answer("4.5 - Y", processes=[variable("Y", 0, 1, correlation_time=2)], horizon=5)
    assert_near(result, tail(4.5) + upcrossings, 0.08)


def test_a_rough_load_has_its_exponential_correlation():
    load = variable("Y", 0, 1, correlation_time=2, autocorrelation="exponential")
    expected = 0.75 - math.asin(math.exp(-0.5)) / (2 * math.pi)
    assert_near(answer("Y", processes=[load], horizon=1, time_step=1), expected, 0.01)


def test_a_rare_mode_is_found_over_time_behind_one_that_is_nearer_its_limit():
    result = answer("1 - max(0.9 + 0.015*t*x1, 0.3 + 0.14*t*x2)", standard(2), horizon=1, time_step=0.25)
    assert_near(result, tail(5), 0.1)


@pytest.mark.parametrize(
    ("formula", "processes"),
    [("5 - 3*sin(2*pi*t) - x1", []), ("3 - Y - x1/10", [variable("Y", 0, 1, correlation_time=1)])],
)
def test_too_long_a_step_gives_only_a_lower_bound(formula, processes):
    result = answer(formula, standard(1), processes=processes, horizon=20, time_step=1)
    assert (result["step_check"]["is_short_enough"], result["high"]) == (False, None)
    assert "is at least" in result["summary"]


def test_the_default_step_follows_a_yearly_cycle():
    assert_near(answer("5 - 3*sin(2*pi*t) - x1", standard(1), horizon=5, replications=10_000), tail(2), 0.1)


def test_a_formula_may_be_undefined_once_it_has_failed():
    assert_near(answer("sqrt(a - t) - 1", [variable("a", 12, 1)], horizon=10), tail(1), 0.01)
