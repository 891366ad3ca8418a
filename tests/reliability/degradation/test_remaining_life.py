import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from tests.support.lifetimes import build
from tests.support.results import example, solved_example
from tests.support.simulation import assert_chance_agrees, assert_rate_agrees
from wearwise import InputError, solve

METHOD = "remaining-life"
GAMMA = {"process": "gamma", "shape_rate": 0.8, "rate": 2, "failure_level": 5}
WIENER = {"process": "wiener", "drift": 0.4, "diffusion": 0.5, "failure_level": 5}
HJORTH = {"shape": "hjorth", "growth": 0.05, "first_rate": 0.9, "decay": 0.7}


def life(wear, **others):
    return solve(METHOD, {"degradation": wear, **others})


def reliabilities(result):
    return [each["reliability"] for each in result["evaluated"]]


def inverse_gaussian(path, steadiness=3):
    return {"process": "inverse-gaussian", "mean_path": path, "steadiness": steadiness, "failure_level": 5}


@pytest.mark.parametrize(
    ("name", "meets", "trade_off", "action", "age"),
    [
        ("37.31", 43.34, 37.81, "replace", 37.81),
        ("49.5", 70.45, 58.74, "inspect", 54.5),
        ("38.5", 54.82, 45.35, "inspect", 43.5),
    ],
)
def test_the_liners_in_service_have_their_reference_figures(name, meets, trade_off, action, age):
    result = solved_example(METHOD, name)
    found = (result["mean_path_age"], result["trade_off_age"], result["advice"]["age"])
    assert found == pytest.approx((meets, trade_off, age), abs=0.005)
    assert result["advice"]["action"] == action
    assert f"{trade_off}" in result["summary"]


def test_a_new_liner_has_its_reference_figures():
    result = solved_example(METHOD, "A new liner")
    assert (result["remaining_life"]["mean"], result["trade_off_age"]) == pytest.approx((60.43, 44.10), abs=0.005)
    assert reliabilities(result) == pytest.approx([0.9715, 0.6836, 0.2834], abs=5e-5)


@pytest.mark.parametrize(("name", "never"), [("is bounded", 0.0888), ("in jumps", 0.0859)])
def test_bounded_wear_has_no_mean_life_and_says_so(name, never):
    result = solved_example(METHOD, name)
    assert result["remaining_life"]["never"] == pytest.approx(never, abs=5e-5)
    assert (result["remaining_life"]["mean"], result["remaining_life"]["late"]) == (None, None)
    assert "never wear out" in result["warnings"][0]
    assert solve("run-to-failure", {"lifetime": result["lifetime"], "failure_cost": 1})["optimum"]["cost_rate"] > 0


def test_without_running_in_it_is_the_plain_gamma_process():
    wear = example(METHOD, "A new liner")["degradation"] | {"running_in_wear": 0}
    expected = stats.gamma.cdf(4, 0.0341 * 100 / 0.1483, scale=0.1483)
    assert reliabilities(life(wear, evaluate_at=[100])) == pytest.approx([expected])


def test_without_scatter_the_life_is_where_the_mean_path_meets_the_limit():
    root = optimize.brentq(lambda t: 0.0341 * t + 2.1944 * (1 - np.exp(-t / 21.3963)) - 4, 1, 200)
    cases = [
        (example(METHOD, "A new liner")["degradation"] | {"gamma_scale": 1e-9}, root),
        (WIENER | {"diffusion": 1e-7}, 12.5),
        (WIENER | {"diffusion": 1e-30}, 12.5),
        (inverse_gaussian({"shape": "power", "scale": 3, "exponent": 2}, 1e10), 3 * 5**0.5),
    ]
    for wear, expected in cases:
        assert life(wear)["remaining_life"]["mean"] == pytest.approx(expected, rel=1e-6)


def test_the_capacitor_has_its_reference_figures_by_formula_and_by_simulation():
    formula, simulated = solved_example(METHOD, "20 months"), solved_example(METHOD, "simulated", replications=50_000)
    assert formula["simulation"] is None
    assert formula["remaining_life"]["mean"] == pytest.approx(50.49, abs=0.005)
    points = [formula["remaining_life"][name] for name in ("early", "median", "late")]
    assert points == pytest.approx([41.0, 49.7, 62.6], abs=0.1)
    assert abs(simulated["remaining_life"]["mean"] - 50.49) < 4 * simulated["simulation"]["standard_error"] < 0.15


def test_plain_wiener_wear_gives_an_inverse_gaussian_life():
    result, peer = life(WIENER, current_age=3, current_level=1, evaluate_at=[5, 13, 40]), stats.invgauss(10 / 64, 0, 64)
    assert reliabilities(result) == pytest.approx(peer.sf([2, 10, 37]), rel=1e-9)
    assert result["remaining_life"]["mean"] == pytest.approx(10, rel=1e-6)
    assert result["remaining_life"]["early"] == pytest.approx(peer.ppf(0.05))


def test_a_random_drift_is_the_average_over_fixed_ones():
    def given_drift(drift, clock=9**1.3 - 2**1.3):
        spread = 0.5 * np.sqrt(clock)
        mirrored = np.exp(2 * drift * 4 / 0.25 + special.log_ndtr(-(4 + drift * clock) / spread))
        return (special.ndtr((4 - drift * clock) / spread) - mirrored) * stats.norm.pdf(drift, 0.4, 0.2)

    wear, now = (
        WIENER | {"drift_sd": 0.2, "drift_exponent": 1.3},
        {"current_age": 2, "current_level": 1, "own_rate": False},
    )
    exact = life(wear | {"variance_exponent": 1.3}, **now, evaluate_at=[9])
    assert reliabilities(exact) == pytest.approx([integrate.quad(given_drift, -2, 3)[0]])
    nearly = life(wear | {"variance_exponent": 1.300001}, **now, evaluate_at=[9])
    assert reliabilities(nearly) == pytest.approx(reliabilities(exact), abs=0.003)
    assert exact["remaining_life"]["mean"] is nearly["remaining_life"]["mean"] is None


def test_equal_phases_are_one_phase_and_a_seed_repeats():
    phase = {"drift": 0.4, "diffusion": 0.5}
    wear = {"process": "two-phase-wiener", "change_time": 9, "early": phase, "late": phase, "failure_level": 5}
    result = life(wear, seed=5)
    assert abs(result["remaining_life"]["mean"] - 12.5) < 4 * result["simulation"]["standard_error"] < 0.2
    assert result == life(wear, seed=5)
    assert result["remaining_life"] != life(wear, seed=6)["remaining_life"]


def test_wear_before_the_change_carries_over_as_in_finely_stepped_paths():
    random, times, count = np.random.default_rng(1), np.linspace(1, 9, 801), 6000
    early = {"drift": 0.15, "drift_sd": 0.04, "diffusion": 0.05, "drift_exponent": 2, "variance_exponent": 1.2}
    late = {"drift": 0.8, "drift_sd": 0.1, "diffusion": 0.1, "drift_exponent": 0.9, "variance_exponent": 1}
    rises = []
    for phase, span in ((early, times[:401]), (late, times[400:])):
        trend = random.normal(phase["drift"], phase["drift_sd"], (count, 1)) * np.diff(span ** phase["drift_exponent"])
        rises.append(random.normal(trend, phase["diffusion"] * np.sqrt(np.diff(span ** phase["variance_exponent"]))))
    highest = np.maximum.accumulate(0.2 + np.cumsum(np.hstack(rises), axis=1), axis=1)
    wear = {"process": "two-phase-wiener", "change_time": 5, "early": early, "late": late, "failure_level": 5}
    result = life(wear, current_age=1, current_level=0.2, evaluate_at=[5, 7, 9], replications=60_000, own_rate=False)
    for claimed, step in zip(reliabilities(result), (399, 599, 799), strict=True):
        assert_chance_agrees(claimed, highest[:, step] < 5)


@pytest.mark.parametrize(
    ("path", "mean"),
    [
        ({"shape": "linear", "wear_rate": 0.5}, lambda t: 0.5 * t),
        ({"shape": "power", "scale": 2, "exponent": 1}, lambda t: 0.5 * t),
        (HJORTH | {"growth": 0, "first_rate": 0.5, "decay": 0}, lambda t: 0.5 * t),
        ({"shape": "power", "scale": 4, "exponent": 1.7}, lambda t: (t / 4) ** 1.7),
        (HJORTH, lambda t: 0.05 * t**2 / 2 + 0.9 / 0.7 * np.log(1 + 0.7 * t)),
    ],
)
def test_inverse_gaussian_wear_agrees_with_scipy(path, mean):
    result = life(inverse_gaussian(path), current_age=2, current_level=1, evaluate_at=[6, 10, 13])
    rises = mean(np.array([6, 10, 13])) - mean(2)
    assert reliabilities(result) == pytest.approx(stats.invgauss.cdf(4, 1 / (3 * rises), scale=3 * rises**2))
    last = mean(result["levels"]["age"][-1]) - mean(2)
    band = [result["levels"][name][-1] - 1 for name in ("lower", "upper")]
    assert band == pytest.approx(stats.invgauss.ppf([0.05, 0.95], 1 / (3 * last), scale=3 * last**2))


@pytest.mark.parametrize(
    ("hours", "each", "average"),
    [("1,707", (0.9796, 0.9726), 0.9755), ("3,924", (0.9401, 0.937), 0.9393), ("5,595", (0.908, 0.903), 0.905)],
)
def test_the_engines_have_their_published_averages(hours, each, average):
    (at,) = solved_example(METHOD, hours)["evaluated"]
    weight = example(METHOD, hours)["degradation"]["weights"][0]
    assert [*at["by_model"], at["reliability"]] == pytest.approx([*each, average], abs=5e-5)
    assert at["spread"] == pytest.approx(np.sqrt(weight * (1 - weight)) * (each[0] - each[1]), rel=1e-3)


def test_a_weight_of_one_gives_that_model():
    both = {"process": "average", "models": [GAMMA, WIENER], "weights": [0, 1], "failure_level": 5}
    assert life(both)["remaining_life"] == pytest.approx(life(WIENER)["remaining_life"])


@pytest.mark.parametrize("seed", range(8))
def test_the_lifetime_follows_the_model_between_its_rows(seed):
    random = np.random.default_rng(seed)
    shape_rate, rate, exponent = np.exp(random.uniform([-6, -3, -1], [6, 5, 1])).tolist()
    result = life(GAMMA | {"shape_rate": shape_rate, "rate": rate, "exponent": exponent})
    ages = random.uniform(0, 1.5 * result["remaining_life"]["late"], 200)
    expected = stats.gamma.cdf(5, shape_rate * ages**exponent, scale=1 / rate)
    assert build(result["lifetime"]).survival(ages) == pytest.approx(expected, abs=2e-5)


def test_a_stored_gamma_fit_goes_through_to_a_policy():
    wear = solved_example("fit-degradation", "gradual wear")["degradation"]
    known = {name: wear[name] for name in ("process", "shape_rate", "rate", "failure_level")}
    assert life(wear)["remaining_life"]["median"] == pytest.approx(life(known)["remaining_life"]["median"])
    assert life(wear)["remaining_life"]["early"] < life(known)["remaining_life"]["early"]
    assert life(known)["remaining_life"]["mean"] == pytest.approx((60 * wear["rate"] + 0.5) / wear["shape_rate"])
    costs = {"lifetime": life(WIENER)["lifetime"], "preventive_cost": 1, "failure_cost": 6}
    best, lives = solve("age-replacement", costs)["optimum"], np.random.default_rng(2).wald(12.5, 100, 200_000)
    assert_rate_agrees(best["cost_rate"], np.where(lives < best["interval"], 6, 1), np.minimum(lives, best["interval"]))


def test_a_table_never_lets_units_live_for_ever():
    table = build({"family": "tabulated", "ages": [1, 100], "cumulative_hazards": [0.5, 1]})
    assert table.cumulative_hazard(np.array([0, 10, 300, np.inf])) == pytest.approx([0, 0.5**0.5, 3, np.inf])
    assert table.limiting_hazard().item() == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("wear", "others", "message"),
    [
        (GAMMA | {"failure_level": None}, {}, "failure_level is required"),
        (GAMMA, {"current_level": 5}, "no life is left"),
        (GAMMA, {"current_age": 5}, "current_level is required"),
        (GAMMA, {"current_age": 5, "current_level": 1, "evaluate_at": [2]}, "before current_age"),
        (inverse_gaussian(HJORTH | {"growth": 0, "first_rate": 0}), {}, "ever reaches the limit"),
        (example(METHOD, "A new liner")["degradation"] | {"running_in_wear": -1}, {}, "would fall at first"),
    ],
)
def test_what_has_no_answer_is_refused(wear, others, message):
    with pytest.raises(InputError, match=message):
        life(wear, **others)
