"""PM tasks as a plan's current programme, and their limits on its advice."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.cases import AS_OF, CASES, records_of
from tests.support.fleets import PUMP_COSTS, at, renewed_fleet
from wearwise.domain.records import MeterReading, Records, TaskRow
from wearwise.features.plans.packing import StoredModels, pack, unpack
from wearwise.planning.pipeline import make_plan
from wearwise.planning.results.standing_work import renewal_terms
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.tasks.next_work import next_work
from wearwise.planning.tasks.programme import earliest


def fleet(shape=2.5, interval=float("inf")):
    laws = {"units": 40, "shape": shape, "scale": 900, "until": AS_OF, "interval": interval}
    return Records(*renewed_fleet(np.random.default_rng(1), **laws), [PUMP_COSTS])


def renewal(days, asset=None, **fields):
    return TaskRow("1", asset, "pump", type="scheduled_replacement", interval_days=days, **fields)


def inspection(days, asset=None, **fields):
    return renewal(days, asset, **fields)._replace(task="2", type="on_condition")


def group_of(records, *tasks, **costs):
    records = replace(records, tasks=tasks, costs=[records.costs[0]._replace(**costs)])
    day = at(AS_OF).date()
    return make_plan(records, PlanRequest(as_of=day), today=day).groups[0]


def intervals(programme, group, work="renew"):
    own = (due.interval_days for due in programme.of_work(work).due(group.states))
    return earliest(own, len(group.states))


def names(records):
    return sorted(asset.asset for asset in records.assets)


def test_a_task_for_the_class_costs_what_that_current_interval_does_and_stands_before_it():
    by_task = group_of(fleet(), renewal(300), current_interval_days=900).plan
    by_costs = group_of(fleet(), current_interval_days=300).plan
    assert by_task.costs.current_interval_days == 300
    assert by_task.appraisal.today_cost == pytest.approx(by_costs.appraisal.today_cost, rel=1e-9)


def test_each_position_has_its_own_tasks_interval_and_today_costs_their_mean_also_once_stored():
    records = fleet()
    tasks = [renewal(200, asset) for asset in names(records)[:10]]
    group = group_of(records, *tasks, current_interval_days=1000)
    packed = pack(group)
    stored = unpack(group.plan, StoredModels.model_validate_json(packed.shared), packed.rows, group.states.as_of)
    assert intervals(stored.current, stored).tolist() == [200] * 10 + [1000] * 30
    short, long = (group_of(records, current_interval_days=days).plan.advice.current_cost_rate for days in (200, 1000))
    assert group.plan.advice.current_cost_rate == pytest.approx(short / 4 + 3 * long / 4, rel=1e-9)
    assert (group.plan.costs.positions_with_tasks, group.plan.costs.current_interval_range) == (10, (200, 1000))


@pytest.mark.parametrize(("practised", "others"), [(400, 400), (float("inf"), np.nan)])
def test_positions_with_no_task_and_no_given_interval_go_by_their_history(practised, others):
    records = fleet(interval=practised)
    group = group_of(records, renewal(200, names(records)[0]))
    np.testing.assert_allclose(intervals(group.current, group), [200] + [others] * 39)


def test_of_days_and_meter_whichever_comes_first_counts_at_each_assets_use():
    records = fleet()
    use = dict(zip(names(records), [2, 10] * 20, strict=True))
    meters = [
        MeterReading(own.asset, at(AS_OF), use[own.asset] * (at(AS_OF) - own.installed).days) for own in records.assets
    ]
    group = group_of(replace(records, meters=meters), renewal(700, interval_meter=4000), age_by="calendar")
    np.testing.assert_allclose(intervals(group.current, group), [700, 400] * 20)
    unread = group_of(records, renewal(None, interval_meter=4000))
    assert not unread.current.tasks
    assert "tasks_without_meter" in [own.code for own in unread.plan.notices]


def test_a_tasks_cost_stands_between_a_given_and_a_booked_one():
    records = fleet(interval=400)
    records = replace(records, events=[own._replace(cost=50) for own in records.events])
    cases = [(700, 1000), (700, None), (None, None)]
    groups = [group_of(records, renewal(400, cost=own), preventive_cost=given) for own, given in cases]
    assert [group.plan.costs.preventive_cost.amount for group in groups] == [1000, 700, 50]


def test_a_limit_sets_the_advice_where_cost_alone_would_run_to_failure():
    assert group_of(fleet(shape=1), renewal(365)).plan.advice.action == "run_to_failure"
    group = group_of(fleet(shape=1), renewal(365, limit_basis="Pressure regulations"))
    advice = group.plan.advice
    assert (advice.action, advice.interval_days, group.plan.appraisal.is_change) == ("renew", 365, False)
    assert advice.cost_rate == pytest.approx(advice.current_cost_rate)
    assert renewal_terms(group.advised, group.states).is_standing.all()


def test_a_limit_beyond_the_advised_interval_changes_nothing():
    free, limited = (group_of(fleet(), renewal(800, max_interval_days=limit)) for limit in (None, 2000))
    assert limited.plan.advice == free.plan.advice


def test_the_saving_leaves_out_the_positions_that_a_limit_holds():
    records = fleet(shape=1)
    held = [renewal(365, asset, limit_basis="Warranty") for asset in names(records)[:10]]
    free, limited = group_of(records, renewal(365)), group_of(records, renewal(365), *held)
    assert limited.plan.appraisal.saving == pytest.approx(0.75 * free.plan.appraisal.saving, rel=0.01)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("held", [3, None])
def test_no_advice_or_due_work_goes_beyond_a_limit(name, held):
    records = records_of(name)
    assets = names(records)[:held] if held else [None]
    tasks = [
        own
        for asset in assets
        for own in (renewal(200, asset, limit_basis="Law"), inspection(9, asset, limit_basis="Law"))
    ]
    group = group_of(records, *tasks)
    limited = np.isfinite(group.states["longest_days"])
    assert 0 < limited.sum() <= (held or len(limited))
    assert (intervals(group.advised, group)[limited] <= 200).all()
    due = next_work(group.advised, group.states)[0].due
    assert not (due > group.states.as_of + 200 - group.states["age"] + 1)[limited & (due > group.states.as_of)].any()
    if group.plan.inspection or group.plan.wear:
        assert (intervals(group.advised, group, "inspect")[limited] <= 9).all()
    if not held:
        assert group.plan.advice.action != "run_to_failure"
        assert (group.plan.advice.interval_days or 0) <= 200


def test_an_inspection_task_sets_todays_interval_unless_it_is_plainly_another_inspection():
    records = records_of("delay_time")
    near, far = (group_of(records, inspection(days)) for days in (120, 7))
    assert set(intervals(near.current, near, "inspect")) == {near.plan.inspection.usual_interval_days} == {120}
    assert far.plan.inspection.usual_interval_days == group_of(records).plan.inspection.usual_interval_days


def test_a_task_that_was_done_with_no_order_on_record_makes_the_figures_rough():
    records = replace(fleet(), events=[own for own in fleet().events if own.asset != "P0"])
    plan = group_of(records, renewal(365, "P0", last_done=at(AS_OF - 50))).plan
    assert plan.rough
    assert "renewals_not_on_record" in [own.code for own in plan.notices]
