import itertools
import random as standard_random

import numpy as np
import pytest

from tests.support.results import figures
from tests.support.simulation import assert_rate_agrees
from wearwise import InputError, solve

DURATIONS = {"inspection": 0.5, "fault_repair": 1, "minor": 2, "major": 5, "sudden_repair": 8, "replacement": 20}
COSTS = {"inspection": 2, "fault_repair": 10, "minor": 25, "major": 60, "sudden_repair": 30, "replacement": 200}
RATES = {
    "normal": [0.03, 0.04, 0.05, 0.06],
    "accelerated": 0.2,
    "malfunction": 0.02,
    "sudden": 0.002,
    "sudden_accelerated": 0.02,
}
ASSET = {"worst_state": 3, "durations": DURATIONS, "costs": COSTS | {"planned_downtime": 10, "unplanned_downtime": 50}}
RULE = {"inspection_interval": 12, "minor_threshold": 1, "major_threshold": 2}


def price(activity, duration):
    return COSTS[activity] + duration * (50 if activity in ("sudden_repair", "replacement") else 10)


def simulate(timing, *, watched=False, batches=60, inspections=1000):
    """The cost, the time down and the whole time of each batch, one event after another."""
    random, level, faulty, totals = standard_random.Random(26), 0, False, np.zeros((batches, 3))

    def do(activity):
        duration = random.expovariate(1 / DURATIONS[activity])
        totals[batch] += price(activity, duration), duration, duration

    for batch in np.repeat(range(batches), inspections):
        left = 12 if timing == "fixed" else random.expovariate(1 / 12)
        totals[batch, 2] += left
        while True:
            rates = [0.2, 0, 0.02] if faulty else [RATES["normal"][level], 0.02, 0.002]
            if (left := left - random.expovariate(sum(rates))) < 0:
                break
            match random.choices(["wear", "fault", "sudden"], rates)[0]:
                case "wear" if level == 3:
                    do("replacement")
                    level, faulty = 0, False
                case "wear":
                    level += 1
                case "fault" if watched:
                    do("fault_repair")
                case "fault":
                    faulty = True
                case _:
                    do("sudden_repair")
                    faulty = False
        do("inspection")
        if level > 1 or faulty:
            do({2: "minor", 3: "major"}.get(level, "fault_repair"))
        level, faulty = {2: 1, 3: 0}.get(level, level), False
    return totals.T


@pytest.mark.parametrize(
    ("field", "timing", "watched"),
    [
        ("exponential_gaps", "exponential", False),
        ("fixed_gaps", "fixed", False),
        ("with_monitoring", "exponential", True),
    ],
)
def test_cost_and_availability_are_those_of_a_simulation(field, timing, watched):
    point = solve("tiered-markov", ASSET | RULE | {"rates": RATES})[field]
    cost, down, time = simulate(timing, watched=watched)
    assert_rate_agrees(point["cost_rate"], cost, time)
    assert_rate_agrees(1 - point["availability"], down, time)


def test_lumping_two_components_equals_their_full_chain():
    """Each pair of levels has its own states here, and so has each activity."""
    pairs = [pair for pair in itertools.product(range(4), repeat=2) if sum(pair) <= 3]
    moves = {}

    def add(source, target, rate):
        moves[source, target] = moves.get((source, target), 0) + rate

    def through(source, activity, pair, rate):
        add(source, (activity, pair), rate)
        moves[(activity, pair), ("normal", pair)] = 1 / DURATIONS[activity]

    for (a, b), mode in itertools.product(pairs, ("normal", "faulty")):
        here, faulty = (mode, (a, b)), mode == "faulty"
        for worn, others in (((a + 1, b), b), ((a, b + 1), a)):
            rate = 0.01 + 0.004 * others + 0.09 / 2 * faulty
            add(here, (mode, worn), rate) if a + b < 3 else through(here, "replacement", (0, 0), rate)
        add(here, ("faulty", (a, b)), 0.015 * (not faulty))
        through(here, "sudden_repair", (a, b), 2 * 0.001 * (4 if faulty else 1))
        add(here, checking := ("inspection", (a, b), mode), 1 / 12)
        if a + b > 1:
            eased = (0, 0) if a + b > 2 else (a - 1, b) if a else (a, b - 1)
            through(checking, "major" if a + b > 2 else "minor", eased, 2)
        else:
            through(checking, "fault_repair", (a, b), 2) if faulty else add(checking, ("normal", (a, b)), 2)
    states = sorted({state for pair in moves for state in pair})
    generator = np.array([[moves.get((source, target), 0) for target in states] for source in states])
    generator -= np.diag(generator.sum(axis=1))
    shares = np.linalg.lstsq(np.vstack([generator.T, np.ones(len(states))]), np.eye(len(states) + 1)[-1])[0]
    down = [(state[0], share) for state, share in zip(states, shares, strict=True) if state[0] in DURATIONS]
    components = {
        "critical_count": 2,
        "inherent_rate": 0.01,
        "load_sharing": 0.004,
        "malfunction_rates": [0.01, 0.005],
        "fault_acceleration": 0.09,
        "sudden_failure_rate": 0.001,
        "vulnerability": 4,
    }
    best = solve("tiered-markov", ASSET | RULE | {"components": components})["optimum"]
    assert best["availability"] == pytest.approx(1 - sum(share for _, share in down), rel=1e-9)
    assert best["cost_rate"] == pytest.approx(
        sum(share * price(job, DURATIONS[job]) / DURATIONS[job] for job, share in down), rel=1e-9
    )


@pytest.mark.parametrize("objective", ["cost", "availability"])
def test_free_thresholds_are_the_best_of_all_pairs(objective):
    given = ASSET | {"rates": RATES, "objective": objective}
    pairs = itertools.combinations_with_replacement(range(4), 2)
    each = [solve("tiered-markov", given | {"minor_threshold": g, "major_threshold": b})["optimum"] for g, b in pairs]
    best = min(each, key=lambda point: point["cost_rate"] if objective == "cost" else -point["availability"])
    assert figures(solve("tiered-markov", given)["optimum"]) == pytest.approx(figures(best), rel=1e-6)


def test_with_no_faults_never_inspecting_is_run_to_failure_and_monitoring_gains_nothing():
    result = solve("tiered-markov", ASSET | {"rates": {"normal": 0.04, "accelerated": 0.2, "malfunction": 0}})
    assert result["run_to_failure"] == pytest.approx({"cost_rate": 1200 / 120, "availability": 100 / 120})
    assert result["with_monitoring"]["cost_saving"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({}, "either rates or components"),
        ({"rates": RATES, "worst_state": 2}, "rates.normal needs one rate"),
        ({"rates": RATES, "worst_state": 500}, "worst_state"),
        ({"rates": RATES | {"normal": -1}}, r"rates\.normal: must be greater than 0"),
        ({"rates": RATES, "minor_threshold": 2, "major_threshold": 1}, "must not be above"),
    ],
)
def test_inconsistent_assets_are_refused(extra, message):
    with pytest.raises(InputError, match=message):
        solve("tiered-markov", ASSET | extra)
