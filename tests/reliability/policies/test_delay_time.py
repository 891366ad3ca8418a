import numpy as np
import pytest
from scipy import integrate, special, stats

from tests.support.lifetimes import EVERY_FAMILY, SMOOTH, draw, exponential, in_other_unit, peer_survival, weibull
from tests.support.simulation import assert_rate_agrees
from wearwise import InputError, solve

COSTS = {"inspection_cost": 4, "preventive_cost": 50, "failure_cost": 600}
NAMES = list(EVERY_FAMILY)
# Each family once as the time to the defect, and once as the delay.
PAIRS = list(zip(NAMES, NAMES[5:] + NAMES[:5], strict=True))


def inspect(onset, delay, **more):
    return solve("delay-time-inspection", COSTS | {"time_to_defect": onset, "delay": delay} | more)


@pytest.mark.parametrize(("onset", "delay"), PAIRS)
def test_cost_rates_are_those_of_simulated_cycles(onset, delay):
    onset, delay, random = EVERY_FAMILY[onset], in_other_unit(EVERY_FAMILY[delay], 0.25), np.random.default_rng(23)
    defects, delays = draw(onset, random, 200_000), draw(delay, random, 200_000)
    result = inspect(onset, delay, evaluate_at=[0.11, 3.7, 26])
    for point in filter(lambda point: point["interval"], [result["optimum"], *result["evaluated"]]):
        checks = np.ceil(defects / point["interval"] - 1e-12)
        failed = defects + delays <= checks * point["interval"]
        costs = 4 * (checks - failed) + np.where(failed, 600, 50)
        assert_rate_agrees(point["cost_rate"], costs, np.minimum(defects + delays, checks * point["interval"]))
    assert_rate_agrees(result["run_to_failure"]["cost_rate"], 600, defects + delays)


@pytest.mark.parametrize("onset", ["exponential", "weibull", "discrete"])
@pytest.mark.parametrize("delay", ["weibull", "weibull, falling hazard", "gamma"])
def test_patched_failures_cost_what_a_simulation_finds(onset, delay):
    onset, delay, random = EVERY_FAMILY[onset], in_other_unit(SMOOTH[delay], 0.25), np.random.default_rng(24)
    defects, delays = draw(onset, random, 200_000), draw(delay, random, 200_000)
    ends = 3.7 * np.ceil(defects / 3.7)
    failed = defects + delays <= ends
    further = np.where(failed, np.log(peer_survival(delay, delays) / peer_survival(delay, ends - defects)), 0)
    costs = 4 * ends / 3.7 + np.where(failed, 600 + 90 * (1 + random.poisson(further)), 50)
    point = inspect(onset, delay, on_failure="minimal_repair", repair_cost=90, evaluate_at=[3.7])["evaluated"][0]
    assert_rate_agrees(point["cost_rate"], costs, ends)


@pytest.mark.parametrize(("shape", "interval"), [(0.4, 2.0), (2, 0.7), (12, 3.1), (12, 40)])
def test_the_formula_summed_period_by_period_agrees(shape, interval):
    onset = stats.weibull_min(shape, scale=10)
    periods = np.arange(1, onset.isf(1e-10) / interval + 2)
    low, high = onset.cdf((periods - 1) * interval), onset.cdf(periods * interval)
    late = low > 0.5

    def over_periods(share):
        tails = onset.sf((periods - 1) * interval) * (1 - share) + onset.sf(periods * interval) * share
        ages = np.where(late, onset.isf(np.maximum(tails, 1e-300)), onset.ppf(low + share * (high - low)))
        wait = np.maximum(periods * interval - ages, 0)
        failing, lasting = -np.expm1(-(wait**2)), np.sqrt(np.pi) / 2 * special.erf(wait)
        return np.array([4 * (periods - failing) + 50 + 550 * failing, lasting]) @ (high - low)

    cost, after_defect = integrate.quad_vec(over_periods, 0, 1, epsrel=1e-8)[0]
    point = inspect(weibull(shape, 10), weibull(2, 1), evaluate_at=[interval])["evaluated"][0]
    assert point["cost_rate"] == pytest.approx(cost / (onset.mean() + after_defect), rel=1e-6)


@pytest.mark.parametrize("interval", [1e-4, 0.02, 5])
def test_the_general_sum_reduces_to_the_exponential_case(interval):
    rates = [
        inspect(onset, weibull(2, 0.1), evaluate_at=[interval])["evaluated"][0]["cost_rate"]
        for onset in (exponential(0.1), weibull(1, 10))
    ]
    assert rates[0] == pytest.approx(rates[1], rel=1e-8)


def test_a_fixed_delay_is_inspected_at_just_that_interval():
    best = inspect(
        exponential(2),
        {"family": "constant", "value": 0.2},
        inspection_cost=200,
        preventive_cost=1000,
        failure_cost=7000,
    )["optimum"]
    assert (best["interval"], best["cost_rate"]) == pytest.approx((0.2, (200 + 1000 * -np.expm1(-0.4)) / 0.2), rel=1e-6)


def test_a_known_onset_is_inspected_once_just_before_it_would_fail():
    best = inspect({"family": "constant", "value": 9}, {"family": "constant", "value": 0.5})["optimum"]
    assert (best["interval"], best["cost_rate"]) == pytest.approx((9.5, 54 / 9.5))


def test_dear_inspections_are_not_made():
    assert inspect(exponential(0.1), exponential(2), inspection_cost=400)["optimum"]["interval"] is None


def test_free_inspections_need_a_shortest_interval():
    with pytest.raises(InputError, match=r"search\.min"):
        inspect(exponential(0.1), exponential(2), inspection_cost=0)
    assert (
        inspect(exponential(0.1), exponential(2), inspection_cost=0, search={"min": 0.1})["optimum"]["interval"] == 0.1
    )
