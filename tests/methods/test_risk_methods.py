"""Each against its source's figures, a closed form, or a second solution."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.support.environment import field_file
from wearwise import InputError, solve
from wearwise.methods.catalogue import METHODS
from wearwise.reliability.risk.multi_attribute import chance_of_tau

# Days between claims, three for each unit.
CLAIMS = """142 56 35 201 259 21 206 281 29 26 195 423 251 461 117 74 269 552 530 59 266 14 403 223 314 15 176 60 9 28
117 26 156 146 127 62 46 93 41 448 45 9 378 169 261 270 16 103 301 38 45 304 32 42 97 41 413 436 795 207 648 22 175
315 231 54"""


def example(name):
    return next(iter(METHODS[name].examples.values()))


def test_the_claims_forecast():
    ages = np.array(CLAIMS.split(), dtype=float).reshape(-1, 3).cumsum(axis=1).tolist()
    ahead = {"current_age": 365, "length": 365, "mean_cost": 10, "mean_squared_cost": 200}
    units = [{"failures": each, "end": each[-1]} for each in ages]
    found = solve("fit-power-law", {"units": units, "forecast": ahead, "confidence": 0.95})
    assert (found["lifetime"]["shape"], found["lifetime"]["scale"]) == pytest.approx((1.237796, 239.29945), rel=1e-6)
    assert list(found["aic"].values()) == pytest.approx([823.53, 825.17, 826.97], abs=0.005)
    forecast = found["forecast"]
    assert [forecast["expected_failures"], *forecast["interval"]] == pytest.approx([2.2907, 1.724, 3.044], abs=5e-4)
    assert (forecast["cost"], forecast["cost_standard_deviation"] ** 2) == pytest.approx((22.907, 458.14), rel=1e-4)
    assert forecast["count_range"] == [0, 6]


@pytest.mark.parametrize(
    ("name", "curve", "age", "expected"),
    [("valve_seats.txt", "observed", 400, 0.6585), ("earthmover_repair_costs.txt", "cost", 4000, 57.403)],
)
def test_mean_cumulative_functions_of_field_data(name, curve, age, expected):
    units = {}
    for unit, at, *cost, event in map(str.split, field_file(name).read_text().splitlines()[1:]):
        each = units.setdefault(unit, {"failures": [], "costs": []})
        if event.lower() == "end":
            each["end"] = min(float(at), age)
        elif float(at) <= age:
            each["failures"].append(float(at))
            each["costs"] += map(float, cost)
    found = solve("fit-power-law", {"units": list(units.values())})["cumulative_failures"]
    assert found[curve][-1] == pytest.approx(expected, rel=1e-4)


def test_the_onset_of_wear_out():
    found = solve("wear-out-onset", example("wear-out-onset"))
    hazards = [3.4, 2.651, 2.5, 2.222, 2.143, 2, 2.222, 2, 1.667, 2.424, 4.138, 6.957]
    assert [1e6 * band["hazard"] for band in found["bands"]] == pytest.approx(hazards, abs=5e-4)
    assert (found["wear_out_onset"], found["search_range"]) == (450_000, [300_000, 600_000])
    assert [window["bands"] for window in found["windows"]] == [2, 2, 1, 1]
    assert [w["mean_rise"] for w in found["windows"]] == pytest.approx(
        [1.1111e-7, 3.7879e-7, 1.7137e-6, 2.8186e-6], rel=1e-4
    )
    steady = solve("wear-out-onset", {"population_size": 1000, "band_width": 3, "failures": [100, 90, 81]})
    assert (steady["wear_out_onset"], steady["windows"]) == (None, [])


def test_causes_that_are_sometimes_present_are_recovered():
    random = np.random.default_rng(1)
    times = np.where(random.random((20_000, 2)) < [0.5, 0.2], random.exponential([10, 30], (20_000, 2)), np.inf)
    records = [{"time": float(min(*t, 200)), "cause": "ab"[t.argmin()] if t.min() < 200 else None} for t in times]
    found = solve("competing-risks", {"records": records, "horizon": 50, "model": "sometimes-present"})
    a, b = found["causes"]
    assert [c[name] for c in (a, b) for name in ("presence_probability", "rate_when_present")] == pytest.approx(
        [0.5, 0.1, 0.2, 1 / 30], rel=0.06
    )
    assert a["incidence"] + b["incidence"] + found["survival"] == pytest.approx(1)
    assert (found["never_fails"], a["survival_without"]) == pytest.approx((0.4, np.mean(times[:, 1] > 50)), abs=0.01)
    assert a["incidence"] == pytest.approx(np.mean((times[:, 0] < 50) & (times.argmin(axis=1) == 0)), abs=0.01)


def test_each_weibull_cause_is_scipys_censored_fit():
    given = example("competing-risks")
    causes = {each["name"]: each for each in solve("competing-risks", given)["causes"]}
    lives = {}
    for name, cause in causes.items():
        times = [(r["time"], r.get("cause") == name) for r in given["records"] for _ in range(r.get("count", 1))]
        data = stats.CensoredData([t for t, own in times if own], right=[t for t, own in times if not own])
        shape, _, scale = stats.weibull_min.fit(data, 2, floc=0, scale=900)
        assert (cause["lifetime"]["shape"], cause["lifetime"]["scale"]) == pytest.approx((shape, scale), rel=1e-4)
        lives[name] = stats.weibull_min(shape, scale=scale)
    exact = integrate.quad(lambda t: lives["Seal"].pdf(t) * lives["Bearing"].sf(t), 0, 730)[0]
    assert causes["Seal"]["incidence"] == pytest.approx(exact, rel=1e-4)


def test_the_harsh_duty_fit_is_a_general_optimisers():
    units = example("compare-duty")["units"]
    age, failed, harsh = np.array([(u["age"], u["failed"], "group" in u) for u in units], dtype=float).T

    def loss(logs):
        alpha, gamma, factor = np.exp(logs)
        life = stats.gompertz(gamma * factor**harsh / alpha, scale=1 / alpha)
        return -np.where(failed, life.logpdf(age), life.logsf(age)).sum()

    best = optimize.minimize(
        loss, np.log([0.05, 0.002, 2]), method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12}
    )
    steps = 1e-3 * np.eye(3)
    curvature = [
        [sum(i * j * loss(best.x + i * a + j * b) for i in (1, -1) for j in (1, -1)) / 4e-6 for a in steps]
        for b in steps
    ]
    found = solve("compare-duty", {"units": units})
    estimates = [found[name] for name in ("alpha", "gamma", "acceleration_factor")]
    assert [each["estimate"] for each in estimates] == pytest.approx(np.exp(best.x), rel=1e-5)
    assert [each["upper"] for each in estimates] == pytest.approx(
        np.exp(best.x + 1.644854 * np.sqrt(np.diag(np.linalg.inv(curvature)))), rel=1e-3
    )
    assert found["log_likelihood"] == pytest.approx(-best.fun)
    with pytest.raises(InputError, match="at least one failure"):
        solve("compare-duty", {"units": units[:8]})


def test_one_linear_dimension_ranks_by_probability_times_consequence():
    scenarios = [
        {"item": n, "probability": p, "consequences": [c]} for n, p, c in (("a", 0.1, 2), ("b", 0.1, 9), ("c", 0.5, 1))
    ]
    given = {"dimensions": [{"name": "Money", "weight": 3, "worst": 10}], "scenarios": scenarios, "top": 1}
    found = solve("risk-ranking", given | {"uncertainty": 0})
    assert [(each["name"], round(each["risk"], 9)) for each in found["ranking"]] == [
        ("b", 0.09),
        ("c", 0.05),
        ("a", 0.02),
    ]
    assert (found["ranking"][0]["gap_ratio"], found["kendall_tau"]["mean"]) == pytest.approx((4 / 3, 1))
    b, c = np.random.default_rng(1).uniform(0.5, 1.5, (2, 2, 200_000))
    chance = np.mean(0.1 * b[0] * np.minimum(0.9 * b[1], 1) > 0.05 * c[0] * c[1])
    shaken = solve("risk-ranking", given | {"scenarios": scenarios[1:], "uncertainty": 0.5})
    assert shaken["ranking"][0]["chance_in_top"] == pytest.approx(chance, abs=0.03)
    assert shaken["kendall_tau"]["mean"] == pytest.approx(2 * shaken["ranking"][0]["chance_in_top"] - 1)


def test_exact_chances_of_kendalls_tau():
    assert [chance_of_tau(tau, 9) for tau in (0.5556, 0.4444, 0.3889)] == pytest.approx(
        [0.0223, 0.0597, 0.0901], abs=5e-5
    )


def test_modes_are_costed_and_held_to_their_targets():
    given = example("failure-mode-costs")
    modes = {each["name"]: each for each in solve("failure-mode-costs", given)["modes"]}
    assert (modes["Digging"]["interval"], modes["Digging"]["cost"]) == (None, pytest.approx(20 * 25_000 * 0.12))
    life = stats.weibull_min(2.8, scale=6)
    allowed = optimize.brentq(lambda t: 3 * life.cdf(t) / integrate.quad(life.sf, 0, t)[0] - 0.06, 0.1, 6)
    assert modes["Water ingress"]["interval"] == pytest.approx(allowed, rel=1e-6)
    free = {each["name"]: each for each in solve("failure-mode-costs", given | {"targets": None})["modes"]}
    policy = {name: given["modes"][0][name] for name in ("lifetime", "failure_cost", "preventive_cost")}
    assert free["Water ingress"]["interval"] == pytest.approx(solve("age-replacement", policy)["optimum"]["interval"])


def test_a_make_that_is_best_on_everything_outranks_all_and_survivors_count():
    best, second, _ = solve("compare-makes", example("compare-makes"))["makes"]
    assert (best["name"], best["outranks"], best["failure_rate"], second["name"]) == ("B", 2, 1 / 360, "A")
    assert best["failure_rate_interval"] == pytest.approx(stats.chi2.ppf([0.05, 0.95], [2, 4]) / 2 / 360)
    assert best["mean_cost_interval"] == pytest.approx(stats.t.interval(0.9, 1, 8100, stats.sem([7400, 8800])))
    only = {"failure_weight": 0, "cost_weight": 0, "criteria": [{"name": "Price", "weight": 1, "values": [20, 30, 10]}]}
    assert [each["name"] for each in solve("compare-makes", example("compare-makes") | only)["makes"]] == [
        "C",
        "A",
        "B",
    ]
