import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, plan_of, repaired_fleet
from tests.support.processes import restored_fleet
from wearwise import solve

COSTS = PUMP_COSTS._replace(preventive_cost=2000)


@pytest.mark.parametrize(("model", "efficiency"), [("ara1", 0.8), ("ara-infinity", 0.6)])
def test_the_effect_is_recovered_and_forecasts_each_unit_better(model, efficiency):
    assets, events = restored_fleet(np.random.default_rng(1), model, efficiency, units=400)
    plan = plan_of(assets, events, [COSTS], as_of=4000, horizon=150)
    (group,) = plan.groups
    effect = group.repair_effect
    assert (effect.restoration.model, effect.restoration.efficiency) == (model, pytest.approx(efficiency, abs=0.05))
    assert (effect.lifetime.shape, effect.lifetime.scale) == pytest.approx((3, 600), rel=0.07)
    start = assets[0].installed.replace(2000, 1, 1)
    later = [each.asset for each in events if 4000 < (each.date - start).days <= 4150]
    counts = np.array([later.count(row.asset) for row in plan.ranking])
    for half in np.array_split(np.arange(400), 2):
        expected = sum(plan.ranking[n].expected_failures for n in half)
        assert abs(counts[half].sum() - expected) < 3 * np.sqrt(expected)
    assert counts[:200].sum() > 1.7 * counts[200:].sum()


def test_the_advice_follows_the_true_process():
    plan = plan_of(*restored_fleet(np.random.default_rng(2), "ara1", 0.8), [COSTS], as_of=4000)
    advice = plan.groups[0].advice
    truth = {
        "lifetime": {"family": "weibull", "shape": 3, "scale": 600},
        "restoration": {"model": "ara1", "efficiency": 0.8},
    }
    true = solve(
        "minimal-repair", truth | {"preventive_cost": 2000, "repair_cost": 300, "evaluate_at": [advice.interval_days]}
    )
    assert true["evaluated"][0]["cost_rate"] == pytest.approx(true["optimum"]["cost_rate"], rel=0.005)
    assert advice.cost_rate == pytest.approx(true["optimum"]["cost_rate"], rel=0.03)
    assert plan.groups[0].analysis.input["restoration"]["model"] == "ara1"


def test_a_unit_that_settles_is_not_renewed():
    (group,) = plan_of(*restored_fleet(np.random.default_rng(2), "ara-infinity", 0.5), [COSTS], as_of=4000).groups
    assert (group.advice.action, "repairs restore" in group.advice.reason) == ("keep_repairing", True)


def test_it_is_not_used_for_minimal_repairs_unlike_units_or_histories_with_their_start_missing():
    for seed in range(25):
        random = np.random.default_rng(seed)
        factors = random.gamma(2, 0.5, 30) if seed % 2 else None
        fleet = repaired_fleet(random, units=30, shape=random.uniform(1, 2.5), scale=1200, until=4000, factors=factors)
        assert plan_of(*fleet, as_of=4000).groups[0].repair_effect is None
    fleet = restored_fleet(np.random.default_rng(2), "ara1", 0.8)
    assert plan_of(*fleet, as_of=4000, records_from=2000).groups[0].repair_effect is None
