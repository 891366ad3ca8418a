import numpy as np
import pytest
from scipy import integrate, optimize

from tests.support.results import example, solved_example
from wearwise import InputError, solve
from wearwise.reliability.recurrence.goodness_of_fit import _statistics

METHOD = "fit-imperfect-repair"
CAR = example(METHOD, "car")["units"][0]["failures"]


def fitted(units, **others):
    result = solve(METHOD, {"units": units, "bootstrap_samples": 0} | others)
    return result, {each["model"]: each for each in result["models"]}


def generated(random, model, effect, *, units, end=None, failures=np.inf):
    """From a Weibull of shape 2.5 and scale 100."""
    found = []
    for _ in range(units):
        ages, virtual = [0], 0
        while len(ages) <= failures:
            gap = (virtual**2.5 + 1e5 * random.exponential()) ** 0.4 - virtual
            gap *= effect ** (len(ages) - 1) if model == "quasi-renewal" else 1
            if ages[-1] + gap > (end or np.inf):
                break
            ages.append(ages[-1] + gap)
            virtual = {"ara1": virtual + (1 - effect) * gap, "ara-infinity": (1 - effect) * (virtual + gap)}.get(
                model, 0
            )
        found.append({"failures": ages[1:], "end": end})
    return found


@pytest.mark.parametrize(
    ("model", "parameters", "statistics"),
    [
        ("ara1", (1.304e-7, 3.1019, 0.8981, -91.9959), (1.5852, 10.280, 0.2128, 0.3952, 0.0314, 0.2160)),
        ("ara-infinity", (2.12e-9, 3.5829, 0.2458, -92.6778), (3.6292, 108.58, 1.5008, 0.8521, 0.1322, 0.8443)),
        ("quasi-renewal", (1.045e-4, 1.8606, 0.9473, -92.0765), (1.6158, 15.349, 0.2947, 0.5653, 0.0695, 0.4217)),
    ],
)
def test_the_car(model, parameters, statistics):
    result = solved_example(METHOD, "car")
    fit = next(each for each in result["models"] if each["model"] == model)
    assert fit["a"] == pytest.approx(parameters[0], rel=5e-4, abs=0)
    found = fit["b"], fit["repair_efficiency"] or fit["life_ratio"], fit["log_likelihood"]
    assert found == pytest.approx(parameters[1:], abs=5e-5)
    assert [each["statistic"] for each in fit["tests"].values()] == pytest.approx(statistics, rel=5e-5, abs=5e-5)
    assert (fit["compensator"][-1], result["recommended"]) == (pytest.approx(18), "ara1")


def test_the_ends_are_the_power_law_and_weibull_renewal_and_the_unit_of_time_does_not_matter():
    result, models = fitted([{"failures": CAR}])
    plain = solve("fit-power-law", {"units": [{"failures": CAR, "end": CAR[-1]}]})["aic"]
    assert [*result["simpler_aic"].values()] == pytest.approx([plain["power law"], plain["Weibull renewal"]])
    for name, other in fitted([{"failures": [1e-9 * each for each in CAR]}])[1].items():
        assert other["tests"]["ad_m"]["statistic"] == pytest.approx(
            models[name]["tests"]["ad_m"]["statistic"], rel=1e-5
        )


def test_the_martingale_distance_is_its_defining_integral():
    total = np.array([0.4, 1.9, 2.2, 3.3, 4.6])
    exact = integrate.quad(lambda x: (np.sum(total <= x) - x) ** 2 / (x * (6 - x)), 0, 4.6, points=total[:-1])[0]
    assert _statistics(total)[2] == pytest.approx(exact)


@pytest.mark.parametrize(("model", "effect"), [("ara1", 0.7), ("ara-infinity", 0.3), ("quasi-renewal", 0.93)])
def test_a_fleet_gives_back_its_model(model, effect):
    result, models = fitted(generated(np.random.default_rng(4), model, effect, units=150, end=600))
    assert (result["recommended"], result["lifetime"]["shape"]) == (model, pytest.approx(2.5, rel=0.08))
    low, high = models[model]["interval"]
    assert low - (high - low) / 2 < effect < high + (high - low) / 2 < low + 0.2


def test_the_log_linear_fit_of_a_fleet_is_that_of_a_plain_search():
    units = generated(np.random.default_rng(1), "ara1", 0.6, units=6, end=500)

    def depth(values):
        level, slope, efficiency, total = *values, 0
        for unit in units:
            ends = np.array([*unit["failures"], 500]) / 100
            starts = (1 - efficiency) * np.append(0, ends[:-1])
            ends = starts + np.diff(ends, prepend=0)
            total += (
                np.sum(level + slope * ends[:-1] - np.log(100))
                - np.sum(np.exp(level + slope * ends) - np.exp(level + slope * starts)) / slope
            )
        return -total

    fit, best = fitted(units, baseline="log-linear")[1]["ara1"], optimize.minimize(depth, [0, 1, 0.5], tol=1e-10)
    assert (fit["log_likelihood"], fit["repair_efficiency"], 100 * fit["b"]) == pytest.approx(
        (-best.fun, *best.x[:0:-1]), rel=1e-4
    )
    assert fit["a"] == pytest.approx(best.x[0] - np.log(100), rel=1e-4)


@pytest.mark.parametrize("design", [{"units": 1, "failures": 25}, {"units": 4, "end": 500}])
def test_p_values_are_even_under_the_true_model(design):
    random = np.random.default_rng(0)
    fits = [
        fitted(generated(random, "ara1", 0.8, **design), model="ara1", bootstrap_samples=40, seed=n)[1]
        for n in range(50)
    ]
    for name in ("ad_m", "ad_u"):
        values = [each["ara1"]["tests"][name]["p_value"] for each in fits]
        assert (np.mean(values), np.std(values)) == (pytest.approx(0.5, abs=0.13), pytest.approx(0.29, abs=0.06))


def test_a_model_that_is_wrong_is_rejected_and_the_fit_feeds_the_overhaul_methods():
    units = generated(np.random.default_rng(2), "quasi-renewal", 0.97, units=1, failures=150)
    result, models = fitted(units, bootstrap_samples=60)
    assert (models["ara-infinity"]["rejected"], result["recommended"]) == (True, "quasi-renewal")
    fit = solved_example(METHOD, "fleet")
    given = {name: fit[name] for name in ("lifetime", "restoration")} | {"current_virtual_age": fit["virtual_ages"][3]}
    given |= {"repair_cost": 100, "overhaul_cost": 50}
    assert solve("overhaul-calendar", given | {"horizon": 1000, "window_spacing": 100})["optimum"]["overhauls"] > 0
    assert solve("life-extension", given | {"extension_cost": 500})["optimum"]["overhauls"] > 0


@pytest.mark.parametrize(
    ("failures", "cause"),
    [([5, 9, 12], "Not enough data"), ([5, 9, 4, 7, 8], "rising"), ([1, 2, 3, 4, 5, 6], "too regular")],
)
def test_records_that_cannot_be_fitted_are_refused(failures, cause):
    with pytest.raises(InputError, match=cause):
        fitted([{"failures": failures}])
