import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.fleets import PUMP_COSTS, at, event, plan_of, pump, renewed_fleet, repaired_fleet
from wearwise import InputError, solve
from wearwise.domain.records import CostRow, Records
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest


@pytest.fixture
def random():
    return np.random.default_rng(15)


@pytest.fixture
def wearing(random):
    return renewed_fleet(random, units=40, shape=3, scale=900, until=4000)


def test_the_true_lifetime_is_recovered_despite_preventive_renewals(random):
    fleet = renewed_fleet(random, units=1500, shape=3, scale=900, until=4000, interval=700)
    lifetime = plan_of(*fleet, as_of=4000).groups[0].lifetime
    assert (lifetime.shape, lifetime.scale) == pytest.approx((3, 900), rel=0.05)


def test_the_true_power_law_is_recovered_from_records_that_begin_late(random):
    assets, events = repaired_fleet(random, units=500, shape=2, scale=700, until=4000)
    recent = [each for each in events if each.date >= at(2500)]
    group = plan_of(assets, recent, as_of=4000, records_from=2500).groups[0]
    assert (group.lifetime.shape, group.lifetime.scale) == pytest.approx((2, 700), rel=0.1)
    assert not group.rough
    found = plan_of(assets, recent, as_of=4000).groups[0]
    assert (found.records_from - at(2500).date()).days in (0, 1)
    assert (found.lifetime.shape, found.lifetime.scale) == pytest.approx((2, 700), rel=0.1)


@pytest.mark.parametrize("fleet", [renewed_fleet, repaired_fleet])
def test_forecasts_come_true(random, fleet):
    assets, events = fleet(random, units=1500, shape=2.5, scale=1200, until=4000)
    plan = plan_of(assets, events, as_of=3400, horizon=600)
    later = [each.asset for each in events if each.date >= at(3401)]
    for half in (plan.ranking[:750], plan.ranking[750:]):
        names = {position.asset for position in half}
        assert sum(p.expected_failures for p in half) == pytest.approx(sum(name in names for name in later), rel=0.12)
        assert sum(p.failure_probability for p in half) == pytest.approx(len(names & set(later)), rel=0.12)


def test_the_plain_answer_is_the_catalogues_and_the_advice_is_near_it_and_sets_due_dates(wearing):
    plan = plan_of(*wearing, as_of=4000)
    group, top = plan.groups[0], plan.ranking[0]
    given = {"lifetime": group.lifetime.model_dump(), "preventive_cost": 1000, "failure_cost": 8000}
    best = solve("age-replacement", given)["optimum"]
    assert (group.advice.plain.interval_days, group.advice.plain.cost_rate) == (best["interval"], best["cost_rate"])
    assert group.advice.best_interval_days == pytest.approx(best["interval"], rel=0.03)
    assert solve(group.analysis.method, group.analysis.input)["optimum"] == best
    assert top.due == at(4000 - top.age_days + group.advice.interval_days).date()
    assert top.risk == pytest.approx(8000 * top.expected_failures)
    assert [p.risk for p in plan.ranking] == sorted((p.risk for p in plan.ranking), reverse=True)


def test_repaired_positions_follow_the_power_law(random):
    plan = plan_of(*repaired_fleet(random, units=30, shape=2, scale=700, until=4000), as_of=4000)
    group, top = plan.groups[0], plan.ranking[0]
    shape, scale = group.lifetime.shape, group.lifetime.scale
    assert group.advice.method == "minimal-repair"
    assert group.advice.plain.interval_days == pytest.approx(
        scale * (1000 / 300 / (shape - 1)) ** (1 / shape), rel=1e-6
    )
    assert top.expected_failures == pytest.approx(
        ((top.age_days + 365) / scale) ** shape - (top.age_days / scale) ** shape
    )
    assert top.risk == pytest.approx(300 * top.expected_failures)


def test_a_repaired_positions_own_record_counts_where_positions_differ(random):
    factors = [6] + [1] * 29
    plan = plan_of(*repaired_fleet(random, units=30, shape=1, scale=150, until=4000, factors=factors), as_of=4000)
    assert plan.ranking[0].asset == "P0"
    assert plan.ranking[0].expected_failures == pytest.approx(6 * 365 / 150, rel=0.25)


def test_repairs_add_cost_but_leave_the_life_alone(wearing):
    assets, events = wearing
    repairs = [each._replace(date=each.date - (at(1) - at(0)), type="repair") for each in events[::2]]
    plain, mixed = (plan_of(assets, records, as_of=4000).groups[0] for records in (events, events + repairs))
    assert mixed.lifetime == plain.lifetime
    assert mixed.failures == plain.failures + len(repairs)
    assert mixed.advice.cost_rate > plain.advice.cost_rate


def test_criticality_multiplies_risk_and_shortens_the_interval(wearing):
    twins = [pump("plain", 3500), pump("vital", 3500, criticality=3), pump("spare", 3500, criticality=0)]
    plan = plan_of(wearing[0] + twins, wearing[1], as_of=4000)
    plain, vital, spare = (next(p for p in plan.ranking if p.asset == twin.asset) for twin in twins)
    dearer = plan_of(wearing[0] + twins, wearing[1], [PUMP_COSTS._replace(failure_cost=24_000)], as_of=4000).groups[0]
    assert vital.risk == pytest.approx(3 * plain.risk)
    assert vital.interval_days == dearer.advice.interval_days < plain.interval_days
    assert (spare.risk, spare.action, spare.due) == (0, "run_to_failure", None)


def test_failures_scale_with_size_in_any_unit(random):
    sizes = random.uniform(0.2, 3, 300)
    assets, events = repaired_fleet(random, units=300, shape=1, scale=500, until=4000, factors=sizes)
    sized = [asset._replace(size=1000 * size) for asset, size in zip(assets, sizes, strict=True)]
    expected = {p.asset: p.expected_failures for p in plan_of(sized, events, as_of=4000).ranking}
    assert [expected[asset.asset] for asset in assets] == pytest.approx(sizes * 365 / 500, rel=0.1)


def test_thin_groups_say_so_and_do_not_stop_the_rest(wearing):
    thin = [pump("F", asset_class="fan"), pump("V", asset_class="valve")]
    costs = [PUMP_COSTS, CostRow("fan", preventive_cost=1, failure_cost=50)]
    plan = plan_of(wearing[0] + thin, [*wearing[1], event("F", 1900), event("F", 3850)], costs, as_of=4000)
    fan, pumps, valve = plan.groups
    assert pumps.advice.action == "renew"
    for group in (fan, valve):
        assert (group.advice.method, group.advice.interval_days) == (None, None)
        assert group.advice.reason.startswith("Not enough data")
    assert (fan.lifetime.rate, fan.rough, valve.lifetime) == (2 / 4000, True, None)
    assert (plan.ranking[-1].asset, plan.ranking[-1].risk) == ("V", None)


def test_failures_all_at_one_age_give_no_interval():
    plan = plan_of([pump(f"P{n}") for n in range(6)], [event(f"P{n}", 700) for n in range(6)], as_of=1000)
    assert plan.groups[0].advice.action == "needs_data"


def test_random_failures_are_seldom_given_an_interval(random):
    fleets = (renewed_fleet(random, units=8, shape=1, scale=900, until=3000) for _ in range(150))
    advised = sum(plan_of(*fleet, as_of=3000).groups[0].advice.interval_days is not None for fleet in fleets)
    assert advised <= 15


def test_wear_out_that_is_not_worth_preventing_runs_to_failure(wearing):
    advice = plan_of(*wearing, [CostRow("pump", preventive_cost=900, failure_cost=1000)], as_of=4000).groups[0].advice
    assert (advice.method, advice.interval_days) == ("run-to-failure", None)


def test_costs_are_estimated_from_booked_amounts_and_marked():
    amounts = {100: 4000, 200: 0, 300: -50, 400: None, 500: 6000}
    events = [event("P", day, cost=cost, downtime_hours=day / 100) for day, cost in amounts.items()]
    events += [event("P", 500, "preventive", cost=200), event("P", 600, "preventive", cost=700)]
    costs = plan_of([pump("P")], events, [CostRow("pump", downtime_cost_per_hour=10)], as_of=700).groups[0].costs
    assert (costs.failure_cost.amount, costs.failure_cost.estimated) == ((4000 + 6200) / 2 + 3 * 10, True)
    assert costs.preventive_cost.amount == 700


def test_a_components_costs_come_before_its_classs():
    rows = [PUMP_COSTS, CostRow("pump", "seal", failure_cost=500), CostRow("pmup", failure_cost=1)]
    plan = plan_of([pump("P")], [event("P", 100, component="seal", cost=9)], rows, as_of=700)
    costs = plan.groups[0].costs
    assert (costs.failure_cost.amount, costs.preventive_cost.amount, costs.failure_cost.estimated) == (500, 1000, False)
    assert any("pmup" in warning for warning in plan.warnings)


def test_letter_case_does_not_split_a_group():
    events = [event("P", 100, component="Seal"), event("Q", 200, component="seal"), event("Q", 300, component="seal")]
    (group,) = plan_of([pump("P"), pump("Q", asset_class="PUMP")], events, as_of=700).groups
    assert (group.asset_class, group.component, group.failures) == ("pump", "seal", 3)


def test_with_no_costs_it_ranks_by_expected_failures(wearing):
    plan = plan_of(*wearing, [], as_of=4000)
    assert [p.asset for p in plan.ranking] == [p.asset for p in plan_of(*wearing, as_of=4000).ranking]
    assert {p.risk for p in plan.ranking} == {None}
    assert plan.groups[0].advice.action == "needs_costs"


def test_lives_of_unknown_age_stay_out_of_the_fit_and_get_no_due_date(wearing):
    assets, events = wearing

    plan = plan_of([*assets, pump("seen failing", None)], [*events, event("seen failing", 4000)], as_of=4000)
    assert plan.groups[0].lifetime == plan_of(assets, events, as_of=4000).groups[0].lifetime
    assert any("assumed" in warning for warning in plan.warnings)
    recent = plan_of([*assets, pump("new", None)], events, as_of=4000, records_from=3700).ranking
    assert [(p.age_known, p.age_days, p.due) for p in recent if p.asset == "new"] == [(False, 300, None)]


def test_records_that_stop_are_not_taken_for_years_without_failure(wearing):
    records = Records(*wearing, [PUMP_COSTS])
    assert make_plan(records, PlanRequest(), today=at(4020).date()).plan.as_of == at(4020).date()
    stale = make_plan(records, PlanRequest(), today=at(9000).date()).plan
    assert stale.as_of == max(each.date for each in wearing[1]).date()
    assert "records stop" in stale.warnings[0]
    assert "records stop" in plan_of(*wearing, as_of=9000).warnings[0]


def test_an_asset_that_falls_silent_is_not_taken_for_improvement():
    events = [event("gone", day, "repair") for day in range(5, 1000, 10)] + [
        event("P", day, "repair") for day in range(5, 4000, 10)
    ]
    group = plan_of([pump("gone"), pump("P")], events, as_of=4000).groups[0]
    assert group.repair_fit.shape_interval[1] < 1
    assert group.rough
    assert "show no wear-out" in group.advice.reason
    assert not plan_of([pump("gone", 0, 1000), pump("P")], events, as_of=4000).groups[0].rough


def test_wear_out_that_silence_would_hide_asks_for_retired_dates():
    events = [event("gone", 1000 * (n / 100) ** 0.7, "repair") for n in range(1, 101)]
    assert "retired dates" in plan_of([pump("gone")], events, as_of=4000).groups[0].advice.reason


def test_an_empty_window_is_refused():
    with pytest.raises(InputError, match="no assets or events"):
        plan_of([pump("P", 500)], [], as_of=100)
    with pytest.raises(InputError, match="records_from"):
        plan_of([pump("P")], [], as_of=100, records_from=200)


def _maybe(values):
    return st.none() | st.sampled_from(values)


_assets = st.tuples(
    *(
        st.builds(
            pump,
            st.just(n),
            _maybe([0, 30, 99]),
            _maybe([99, 100]),
            size=_maybe([0.01, 50]),
            criticality=_maybe([0, 4]),
        )
        for n in "PQ"
    )
)
_events = st.lists(
    st.builds(
        event,
        st.sampled_from("PQR"),
        st.integers(0, 101),
        st.sampled_from(["failure", "repair", "preventive"]),
        cost=_maybe([0, 5, 1e9]),
    ),
    max_size=40,
)


@given(_assets, _events, _maybe([20]), st.sampled_from([1, 365, 36_500]))
def test_any_records_give_a_coherent_plan(assets, events, records_from, horizon):
    plan = plan_of(assets, events, [], as_of=100, records_from=records_from, horizon=horizon)
    assert len(plan.ranking) == sum(group.positions for group in plan.groups)
    for position in plan.ranking:
        if position.expected_failures is not None:
            assert 0 <= position.failure_probability <= min(1, position.expected_failures * 1.01)
