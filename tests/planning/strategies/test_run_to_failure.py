"""Where waiting for failures would claim more than the records show."""

import numpy as np
import pytest

from tests.support.fleets import event, plan_of, pump, renewed_fleet
from wearwise.domain.records import CostRow


def with_steady_repairs(failure_cost):
    random = np.random.default_rng(2)
    assets = [pump(f"P{n}", 100 * n) for n in range(8)]
    events = [event(f"P{n}", day, "repair", cost=500) for n in range(8) for day in random.uniform(100 * n, 3000, 40)]
    return assets, [*events, *(event(f"P{n}", 1800 + 300 * n, cost=failure_cost) for n in range(2))]


@pytest.mark.parametrize(("failure_cost", "action"), [(100_000, "needs_data"), (2000, "keep_repairing")])
def test_cheap_repairs_say_nothing_of_a_few_dear_failures(failure_cost, action):
    (group,) = plan_of(*with_steady_repairs(failure_cost), costs=(), as_of=3000).groups
    assert group.advice.action == action
    assert ("2 failures that took a new unit" in group.advice.reason) == (action == "needs_data")


def test_a_few_failures_at_booked_costs_do_not_show_that_running_to_failure_is_best():
    assets = [pump(f"P{n}") for n in range(9)]
    failures = [event(f"P{n}", day, cost=10_000) for n, day in enumerate([300, 900, 1500, 2100, 2600])]
    renewals = [event(f"P{n}", 1700, "preventive", cost=9000) for n in range(5, 9)]
    (group,) = plan_of(assets, [*failures, *renewals], costs=(), as_of=3000).groups
    assert group.advice.action == "needs_data"
    assert "a failure costs 10,000 and a planned renewal 9,000" in group.advice.reason


def test_a_few_draws_far_beyond_the_records_promise_no_saving():
    for seed in range(12):
        random = np.random.default_rng(seed)
        assets = [pump(f"P{n}") for n in range(5)]
        jobs = [("failure", 2, 1, 20_000), ("preventive", 4, 1, 20_000), ("repair", 8, 0.4, 2000)]
        events = [
            event(f"P{random.integers(5)}", int(3600 * random.random() ** power), type, cost=cost)
            for type, count, power, cost in jobs
            for _ in range(count)
        ]
        costs = [CostRow("pump", preventive_cost=20_000, failure_cost=20_000, repair_cost=2000)]
        advice = plan_of(assets, events, costs, as_of=3600).groups[0].advice
        # All of that cost 7.6 a position and day.
        assert (advice.run_to_failure_cost_rate or 0) < 760, seed


def test_the_words_agree_with_the_chance_that_renewal_pays():
    seen = set()
    for seed in range(60):
        random = np.random.default_rng(seed)
        fleet = renewed_fleet(random, units=6, shape=random.uniform(0.8, 2), scale=1500, until=3000)
        costs = [CostRow("pump", preventive_cost=1000, failure_cost=random.uniform(1500, 5000))]
        advice = plan_of(*fleet, costs, as_of=3000).groups[0].advice
        if advice.action == "run_to_failure":
            is_possible = advice.chance_prevention_pays >= 1 / 3
            assert (f"{advice.chance_prevention_pays:.0%} likely to pay" in advice.reason) == is_possible
            assert not (is_possible and "unlikely" in advice.reason)
            seen.add(is_possible)
    assert seen == {True, False}


def test_a_few_early_failures_do_not_overrule_stated_wear_out():
    assets = [pump(f"P{n}") for n in range(8)]
    events = [event(f"P{n}", day) for n, day in enumerate([8, 150, 1100, 1500])]
    experience = "it wears out; typically 4 to 6 years"
    costs = [CostRow("pump", preventive_cost=110_000, failure_cost=300_000, experience=experience)]
    advice = plan_of(assets, events, costs, as_of=1700).groups[0].advice
    assert advice.action == "needs_data"
    assert "too early for the wear-out that you have stated" in advice.reason
    assert "Say what you know" not in advice.reason
