import numpy as np
import pytest
from scipy import stats

from tests.support.fleets import PUMP_COSTS, at, event, pump, renewed_fleet
from wearwise.domain.records import Records, TableRow
from wearwise.planning.history.actions import actions_of
from wearwise.planning.history.sorting import build_histories
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest


def plan(assets=(), events=(), lifetimes=(), **settings):
    records = Records(assets, events, [PUMP_COSTS], lifetimes)
    return make_plan(records, PlanRequest(as_of=at(3000).date(), **settings), today=at(3000).date()).plan


def fitted(made):
    (group,) = made.groups
    return group.lifetime.shape, group.lifetime.scale


def as_table(assets, events):
    (group,) = build_histories(Records(assets, events), as_of=at(3000).toordinal())
    return [TableRow(*life, asset_class="pump") for life in zip(group.lives.end, group.lives.failed, strict=True)]


@pytest.fixture(scope="module")
def fleet():
    return renewed_fleet(np.random.default_rng(3), units=12, shape=2.5, scale=700, until=3000)


def test_a_life_table_gives_the_fit_and_advice_that_its_events_would(fleet):
    from_events, from_table = plan(*fleet).groups[0], plan(lifetimes=as_table(*fleet)).groups[0]
    assert (from_table.failures, from_table.positions) == (from_events.failures, 0)
    assert from_table.advice.best_interval_days == pytest.approx(from_events.advice.best_interval_days, rel=1e-7)


def test_a_table_and_events_are_fitted_together(fleet):
    assets, events = fleet
    halves = [(part, [e for e in events if e.asset in {a.asset for a in part}]) for part in (assets[:6], assets[6:])]
    assert fitted(plan(*halves[0], as_table(*halves[1]))) == pytest.approx(fitted(plan(*fleet)), rel=1e-7)


def test_a_register_with_no_events_is_ranked_by_the_table_and_is_no_evidence_itself(fleet):
    table = as_table(*fleet)
    made = plan([pump("old", 2000), pump("young", 2900)], lifetimes=table)
    assert fitted(made) == fitted(plan(lifetimes=table))
    assert [each.asset for each in made.ranking] == ["old", "young"]


def test_failures_within_spans_beside_events_match_scipy(fleet):
    spans = [TableRow(t + 200, True, 3, None, t, "pump") for t in (200, 400, 600)]
    lives = as_table(*fleet)
    data = stats.CensoredData(
        [row.time for row in lives if row.failed],
        right=[row.time for row in lives if not row.failed],
        interval=[[row.failed_after, row.time] for row in spans] * 3,
    )
    shape, _, scale = stats.weibull_min.fit(data, 2, floc=0, scale=700)
    assert fitted(plan(*fleet, spans)) == pytest.approx((shape, scale), rel=1e-4)


def test_ages_are_turned_into_days_or_else_left_out(fleet):
    table = as_table(*fleet)
    shape, scale = fitted(plan(lifetimes=table))
    for unit, a_day, days in (("years", None, 365.25), ("hours", 8, 1 / 8), ("km", 50, 1 / 50)):
        rows = [row._replace(time_unit=unit, units_per_day=a_day) for row in table]
        assert fitted(plan(lifetimes=rows)) == pytest.approx((shape, scale * days), rel=1e-7)
    made = plan(*fleet, [row._replace(time_unit="km") for row in table])
    assert (fitted(made), "units_per_day" in made.warnings[0]) == (fitted(plan(*fleet)), True)


def test_close_orders_are_one_failure_dated_by_the_first_and_costing_their_sum():
    days = [(0, "repair"), (2, "repair"), (3, "preventive"), (5, "repair"), (20, "preventive"), (21, "failure")]
    jobs = actions_of([event("P", day, type, cost=10) for day, type in days], merge_within=3)
    assert [(job.day - jobs[0].day, job.type, job.cost) for job in jobs] == [
        (0, "failure", 30),
        (5, "repair", 10),
        (20, "preventive", 10),
        (21, "failure", 10),
    ]


def test_merging_recovers_the_wear_out_that_follow_up_orders_hide(fleet):
    assets, events = fleet
    doubled = events + [each._replace(date=each.date + (at(2) - at(0))) for each in events]
    assert fitted(plan(assets, doubled))[0] < 1
    merged = plan(assets, doubled, merge_within_days=2)
    assert fitted(merged) == fitted(plan(*fleet))
    assert f"{len(events)} orders" in merged.warnings[0]


def test_events_find_their_asset_though_the_register_came_later_and_is_written_otherwise():
    made = plan([pump("7"), pump("P-1")], [event("007", 100), event("p-1", 200)])
    assert (sorted(each.asset for each in made.ranking), made.groups[0].failures) == (["7", "P-1"], 2)
