"""What the pages are told of a group and a position, held against what the plan and the decisions then do."""

import numpy as np
import pytest

from tests.support.fleets import at, event, plan_of, pump, renewed_fleet, repaired_fleet
from tests.support.inspected import at_random, one_at_a_time
from wearwise.domain.records import CostRow

UNTIL = 3000
YEAR = 365.25
STREAM_COSTS = {"preventive_cost": 20_000, "repair_cost": 3000, "inspection_cost": 100, "defect_cost": 300}


def only_group(fleet, **costs):
    (group,) = plan_of(*fleet, [CostRow("pump", **costs)], as_of=UNTIL).groups
    return group


def wearing():
    return renewed_fleet(np.random.default_rng(0), units=40, shape=3, scale=600, until=UNTIL)


def inspected():
    return one_at_a_time(np.random.default_rng(0), units=40, until=UNTIL, every=90, onset=(1, 700), delay=(1, 80))


def stream():
    return at_random(np.random.default_rng(1), units=30, until=UNTIL, every=90, rate=0.006, delay=(1, 60))


def ageing_stream():
    """Inspected units whose repairs also rise with age."""
    assets, events = stream()
    random = np.random.default_rng(2)
    late = [event(each.asset, day, "repair") for each in assets for day in UNTIL * random.random(40) ** (1 / 4)]
    return assets, events + late


def stored(api, fleet, **costs):
    assets, events = fleet
    files = {
        "assets": ["asset,class,installed", *(f"{each.asset},pump,{each.installed:%F}" for each in assets)],
        "events": ["asset,date,type,finding", *(f"{e.asset},{e.date:%F},{e.type},{e.finding or ''}" for e in events)],
        "costs": [",".join(["class", *costs]), ",".join(["pump", *map(str, costs.values())])],
    }
    for kind, lines in files.items():
        assert api.upload(kind, "\n".join(lines).encode())["status"] == "succeeded"
    path = f"/plans/{api.plan(str(at(UNTIL).date()))['id']}"
    (group,) = api.get(path).json()["groups"]
    return path, group


@pytest.mark.parametrize("current", [None, 900])
def test_a_renewal_is_set_against_the_current_interval_or_else_against_running_to_failure(current):
    group = only_group(wearing(), preventive_cost=1000, failure_cost=8000, current_interval_days=current)
    advice, appraisal = group.advice, group.appraisal
    today = advice.current_cost_rate if current else advice.run_to_failure_cost_rate
    assert (appraisal.today, appraisal.today_interval_days) == ("renew", current)
    assert appraisal.saving == pytest.approx((today - advice.cost_rate) * YEAR * 40)
    assert appraisal.renewal_spend == pytest.approx(40 * 1000 * YEAR / advice.interval_days)
    assert (appraisal.is_change, appraisal.changes) == (True, ["renew"])
    assert (appraisal.costs_used, appraisal.uses_spares) == (["preventive", "failure"], True)


def test_advice_that_is_already_followed_needs_no_decision():
    costs = {"preventive_cost": 1000, "failure_cost": 8000}
    advised = only_group(wearing(), **costs).advice.interval_days
    appraisal = only_group(wearing(), **costs, current_interval_days=advised).appraisal
    assert (appraisal.is_change, appraisal.changes, appraisal.settles) == (False, [], ["renew"])
    assert appraisal.saving == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("current", "changes"), [(None, ["inspect"]), (900, ["renew", "inspect"])])
def test_inspections_are_set_against_the_usual_ones(current, changes):
    costs = {"preventive_cost": 1000, "failure_cost": 12_000, "inspection_cost": 60}
    group = only_group(inspected(), **costs, current_interval_days=current)
    appraisal = group.appraisal
    today, best = (group.inspection.alternative(name) for name in ("inspect_as_today", "inspect"))
    assert (appraisal.today, appraisal.today_interval_days) == ("inspect", pytest.approx(90, abs=3))
    assert appraisal.saving == pytest.approx((today.cost_rate - best.cost_rate) * YEAR * 40)
    assert (appraisal.changes, appraisal.renewal_spend, appraisal.uses_spares) == (changes, None, True)


def test_a_stream_of_defects_takes_the_cost_of_a_repair_and_no_spares():
    appraisal = only_group(stream(), **STREAM_COSTS).appraisal
    assert (appraisal.costs_used, appraisal.uses_spares) == (["repair"], False)


def repaired(shape, seed=0):
    fleet = repaired_fleet(np.random.default_rng(seed), units=40, shape=shape, scale=700, until=UNTIL)
    return only_group(fleet, preventive_cost=1000, repair_cost=300).appraisal


def test_a_trend_in_repairs_is_named_only_where_it_is_clear():
    assert [repaired(shape).repair_trend for shape in (2.5, 0.5)] == ["rising", "falling"]
    # At 5%, more than 3 false alarms in 20 steady fleets have a chance of 1.6%.
    assert sum(repaired(1, seed).repair_trend is not None for seed in range(20)) <= 3


def test_repaired_units_take_spares_only_where_renewal_is_advised():
    assert [repaired(shape).uses_spares for shape in (2.5, 0.5)] == [True, False]
    assert repaired(2.5).costs_used == ["preventive", "repair"]


@pytest.mark.parametrize(
    ("fleet", "costs", "is_renewed", "is_inspected"),
    [
        (wearing, {"preventive_cost": 1000, "failure_cost": 8000}, True, False),
        (inspected, {"preventive_cost": 1000, "failure_cost": 12_000, "inspection_cost": 60}, False, True),
        (ageing_stream, STREAM_COSTS, True, True),
    ],
)
def test_decisions_do_what_the_appraisal_offers(api, fleet, costs, is_renewed, is_inspected):
    _, group = stored(api, fleet(), **costs)
    appraisal = group["appraisal"]
    accepted = api.decide("accept", **{"class": "pump"})
    assert (bool(accepted["interval_days"]), bool(accepted["inspection_interval_days"])) == (is_renewed, is_inspected)
    assert accepted["covers"] == appraisal["settles"]
    assert accepted["inspection_interval_days"] == appraisal["inspection_interval_days"]
    changed = api.post("/decisions", json={"class": "pump", "verdict": "change", "inspection_interval_days": 50})
    assert changed.is_success == ("inspect" in appraisal["changeable"]) == is_inspected


def test_with_no_advice_only_a_change_is_offered_and_taken(api):
    path, group = stored(api, ([pump("P0")], [event("P0", 100, "preventive")]), preventive_cost=1000)
    assert (group["appraisal"]["settles"], group["appraisal"]["changeable"]) == ([], ["renew"])
    (position,) = api.everything(f"{path}/ranking")
    assert (position["next_step"], position["verdicts"]) == (None, ["change"])
    for subject in ({"class": "pump"}, {"asset": "P0"}):
        assert api.post("/decisions", json=subject | {"verdict": "accept"}).status_code == 409


def test_a_position_offers_the_verdicts_that_its_next_step_allows():
    assets, events = wearing()
    costs = [CostRow("pump", preventive_cost=1000, failure_cost=8000)]
    position = plan_of(assets, events, costs, as_of=UNTIL).ranking[0]
    day = position.due
    no_renewal = {"due": None, "interval_days": None}
    for fields, step, verdicts in (
        ({}, "renew_by_age", "accept change reject"),
        ({"interval_days": None}, "renew_on_condition", "accept change reject"),
        ({"due": None}, "find_age", "change reject"),
        ({"action": "inspect", "inspect_on": day}, "inspect", "accept change reject"),
        ({"action": "inspect", "inspect_on": day, **no_renewal}, "inspect", "accept change"),
        ({"action": "run_to_failure", **no_renewal}, None, "accept change"),
        ({"action": "needs_costs", **no_renewal}, None, "change"),
    ):
        varied = position.model_copy(update=fields)
        assert (varied.next_step, varied.verdicts) == (step, verdicts.split())
