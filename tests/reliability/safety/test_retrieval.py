import math
import random

import numpy as np
import pytest

from tests.support.results import example
from wearwise import InputError, solve

METHOD = "module-retrieval"
HIPPS = example(METHOD)


def one_component(rate, detection, replacement_time=0, **more):
    request = {
        "structure": {"gate": "series", "inputs": ["valve"]},
        "parts": [{"name": "valve", "failure_rate": rate, "module": "pod", "detection": detection}],
        "modules": [{"name": "pod", "replacement_time": replacement_time}],
        "test_duration": 0,
        "mobilisation_delay": 0,
        "order_at": "failure",
    }
    return solve(METHOD, request | more)["optimum"]


@pytest.mark.parametrize("rate", [1e-7, 0.4])
def test_one_hidden_component_however_rarely_it_fails(rate):
    found = one_component(rate, "test", test_intervals=[2], horizon=40)
    assert found["dangerous_unavailability"] == pytest.approx(1 + math.expm1(-2 * rate) / (2 * rate), rel=1e-3)
    assert found["production_unavailability"] == 0


def test_one_monitored_component_with_no_tests():
    found = one_component(
        2, "continuous", 0.1, mobilisation_delay=0.3, test_intervals=[1e6], horizon=200, replications=200
    )
    assert abs(found["production_unavailability"] - (1 - 1 / 1.8)) < 4 * found["production_unavailability_error"]
    assert found["dangerous_unavailability"] == 0


def test_with_no_failures_only_the_tests_stop_production():
    found = one_component(1e-30, "test", test_duration=0.25, test_intervals=[1], horizon=1250)
    assert (found["production_unavailability"], found["retrievals"]) == (pytest.approx(0.2), 0)


RATES = {"a": 0.3, "b": 0.2, "c": 0.25, "logic": 0.05}
MODULES = {"a": "top", "b": "top", "c": "deep", "logic": "deep"}
MONITORED = {"a", "logic"}
TIMES = {"top": 0.05, "deep": 0.2}
INTERVAL, TEST, DELAY, HORIZON = 0.6, 0.03, 0.9, 12
RULES = {
    "first-fault": bool,
    "redundancy-lost": lambda failed: "logic" in failed or len(failed) >= 2,
    "failure": lambda failed: "logic" in failed or len(failed) >= 3,
    "own-rule": lambda failed: "c" in failed,
}


def one_history(draws, orders, stops, combine):
    """Event by event, with the true time spent failed: the lost time, the time producing, that, and the visits."""
    clock = producing = unprotected = visits = 0
    failed, known, until_test, arrival = set(), set(), INTERVAL, math.inf
    while clock < HORIZON:
        waits = {name: draws.expovariate(rate) for name, rate in RATES.items() if name not in failed}
        waits |= {"test": until_test, "vessel": arrival - clock, "end": HORIZON - clock}
        event = min(waits, key=waits.get)
        clock, until_test = clock + waits[event], until_test - waits[event]
        producing += waits[event]
        unprotected += waits[event] * RULES["failure"](failed)
        if event == "end":
            break
        if event == "test":
            clock, known, until_test = clock + TEST, set(failed), INTERVAL
        elif event != "vessel":
            failed.add(event)
            known |= {event} & MONITORED
        if orders(known) or stops(known):
            arrival = min(arrival, clock + DELAY)
        if stops(known) or event == "vessel":
            clock = max(clock, arrival)
        if arrival <= clock < HORIZON:
            retrieved = {MODULES[name] for name in known}
            clock += combine(TIMES[module] for module in retrieved)
            failed = {name for name in failed if MODULES[name] not in retrieved}
            known, until_test, arrival, visits = set(), INTERVAL, math.inf, visits + 1
    return 1 - producing / HORIZON, producing, unprotected, visits / HORIZON


@pytest.mark.parametrize(
    ("order_at", "stop_at", "in_parallel"),
    [
        ("first-fault", "failure", False),
        ("redundancy-lost", "failure", True),
        ("failure", "failure", False),
        ("own-rule", "redundancy-lost", False),
    ],
)
def test_every_figure_is_that_of_a_plain_simulation(order_at, stop_at, in_parallel):
    request = {
        "structure": {"gate": "series", "inputs": [{"gate": "parallel", "inputs": ["a", "b", "c"]}, "logic"]},
        "parts": [
            {"name": name, "failure_rate": rate, "module": MODULES[name]}
            | {"detection": "continuous" if name in MONITORED else "test"}
            for name, rate in RATES.items()
        ],
        "modules": [{"name": name, "replacement_time": time} for name, time in TIMES.items()],
        "own_rule": {"gate": "series", "inputs": ["c"]},
        "test_intervals": [INTERVAL],
    }
    request |= {"test_duration": TEST, "mobilisation_delay": DELAY, "horizon": HORIZON, "replications": 4000}
    found = solve(METHOD, request | {"order_at": order_at, "stop_at": stop_at, "in_parallel": in_parallel})["optimum"]
    draws, combine = random.Random(1), max if in_parallel else sum
    lost, producing, unprotected, visits = np.transpose(
        [one_history(draws, RULES[order_at], RULES[stop_at], combine) for _ in range(8000)]
    )
    for field, values in (
        ("production_unavailability", lost),
        ("dangerous_unavailability", unprotected / producing.mean()),
        ("retrieval_rate", visits),
    ):
        error = math.hypot(values.std() / math.sqrt(len(values)), found[f"{field}_error"])
        assert abs(found[field] - values.mean()) < 4 * error < 0.25 * values.mean(), field


def test_the_choice_loses_least_production_within_the_limit():
    result = solve(METHOD, HIPPS)
    best, allowed = result["optimum"], [point for point in result["evaluated"] if point["meets_limit"]]
    least = min(allowed, key=lambda point: point["production_unavailability"])
    assert (best["test_interval"], best["order_at"]) == (least["test_interval"], least["order_at"])
    assert min(point["production_unavailability"] for point in result["evaluated"]) < least["production_unavailability"]
    assert sum(result["lost_production"].values()) == pytest.approx(best["production_unavailability"])


def test_a_limit_that_nothing_meets_is_said_so():
    result = solve(METHOD, HIPPS | {"max_dangerous_unavailability": 1e-7})
    assert result["summary"].startswith("No policy tried is shown to meet the limit.")
    assert (result["optimum"]["test_interval"], result["optimum"]["meets_limit"]) == (0.25, False)


def test_failures_too_rare_to_have_been_simulated_are_warned_of():
    parts = [part | {"failure_rate": 1e-6} if "valve" in part["name"] else part for part in HIPPS["parts"]]
    assert any("figures are rough" in warning for warning in solve(METHOD, HIPPS | {"parts": parts})["warnings"])


@pytest.mark.parametrize(
    ("wrong", "told"),
    [
        ({"modules": HIPPS["modules"][:1]}, r"parts\[1\] is in the module Control module"),
        ({"parts": HIPPS["parts"][1:]}, "structure names Transmitter 1"),
        ({"structure": {"gate": "series", "inputs": ["Processor"]}}, "which the structure does not use"),
        ({"own_rule": {"gate": "standby", "inputs": ["Output 1", "Output 2"]}}, "own_rule may not have standby"),
        ({"order_at": "own-rule"}, "give own_rule"),
        ({"horizon": 175_200}, "too large to simulate"),
    ],
)
def test_refusals(wrong, told):
    with pytest.raises(InputError, match=told):
        solve(METHOD, HIPPS | wrong)
