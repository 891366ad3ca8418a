import numpy as np
import pytest

from tests.support.lifetimes import exponential, weibull
from tests.support.simulation import assert_rate_agrees
from wearwise import InputError, solve

RENEWING = {"preventive_cost": 100, "failure_cost": 300}
PARTS = {
    "run-to-failure": {"lifetime": exponential(0.05), "failure_cost": 80},
    "scheduled-down-replacement": RENEWING | {"lifetime": weibull(3, 10), "repair_cost": 400},
    "delay-time-inspection": RENEWING
    | {"time_to_defect": exponential(0.1), "delay": exponential(0.5), "repair_cost": 200},
    "control-limit": RENEWING
    | {"degradation": {"process": "erlang", "rate": 1, "failure_level": 8}, "failure_cost_per_interval_length": 150},
}
MACHINE = {
    "down_cost": 60,
    "components": [{"name": policy, "policy": policy, **part} for policy, part in PARTS.items()],
}


def test_each_component_costs_what_its_own_method_finds():
    result = solve("maintenance-programme", MACHINE)
    interval = result["optimum"]["interval"]
    extras = [
        {},
        {"down_interval": interval},
        {"inspection_cost": 0, "on_failure": "minimal_repair", "search": {"min": interval, "max": interval}},
        {"inspection_interval": interval},
    ]
    alone = [
        solve(policy, part | extra)["optimum"] for (policy, part), extra in zip(PARTS.items(), extras, strict=True)
    ]
    assert [each["cost_rate"] for each in result["components"]] == pytest.approx([each["cost_rate"] for each in alone])
    assert result["optimum"]["cost_rate"] == pytest.approx(60 / interval + sum(each["cost_rate"] for each in alone))
    assert (result["components"][1]["downs"], result["components"][3]["limit"]) == (
        alone[1]["downs"],
        alone[3]["limit"],
    )


def test_machines_run_down_by_down_cost_what_the_programme_says():
    result = solve("maintenance-programme", MACHINE)
    gap, downs, limit = (
        result["optimum"]["interval"],
        result["components"][1]["downs"],
        result["components"][3]["limit"],
    )
    random, count, warm_up, periods = np.random.default_rng(27), 2000, 100, 600
    age, wear, total = np.zeros((3, count))
    for period in range(warm_up + periods):
        cost = 60 + 80 * random.poisson(0.05 * gap, count)
        patches = random.poisson(((age + 1) * gap / 10) ** 3 - (age * gap / 10) ** 3)
        cost += 400 * patches + np.where(patches > 0, 300, 100 * (age + 1 == downs))
        age = np.where((patches > 0) | (age + 1 == downs), 0, age + 1)
        defective_for = np.maximum(gap - random.exponential(10, count), 0)
        patches = random.poisson(0.5 * defective_for)
        cost += 200 * patches + np.where(patches > 0, 300, 100 * (defective_for > 0))
        wear += random.poisson(gap, count)
        total += (cost + np.where(wear >= 8, 300 + 150 * gap, 100 * (wear >= limit))) * (period >= warm_up)
        wear[wear >= limit] = 0
    assert_rate_agrees(result["optimum"]["cost_rate"], total, periods * gap)


def test_a_machine_with_no_use_for_downs_has_none():
    best = solve("maintenance-programme", MACHINE | {"components": MACHINE["components"][:1]})["optimum"]
    assert (best["interval"], best["cost_rate"]) == (None, pytest.approx(4))


@pytest.mark.parametrize(
    ("components", "message"),
    [
        (MACHINE["components"][:1] * 2, "a name of its own"),
        (
            [MACHINE["components"][0] | {"preventive_cost": 1}],
            r"components\[0\]\.preventive_cost: is not a known field",
        ),
        ([MACHINE["components"][3] | {"limit": 99}], r"components\[0\]\.limit"),
    ],
)
def test_a_bad_component_is_named(components, message):
    with pytest.raises(InputError, match=message):
        solve("maintenance-programme", MACHINE | {"components": components})
