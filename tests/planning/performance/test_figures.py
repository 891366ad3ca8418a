"""KPIs, worked by hand."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.support.fleets import at, event, plan_of, pump
from wearwise.common.errors import InputError
from wearwise.domain.records import Asset, Event, MeterReading, Records
from wearwise.planning.performance.history import TimedOrder, build_history
from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.review import Shown, kpis_of, period_of
from wearwise.planning.performance.selection import Selection

TODAY = date(2026, 1, 1)
on = datetime.fromisoformat


def days(first, last):
    return Period(date.fromisoformat(first), date.fromisoformat(last))


JANUARY, FEBRUARY = days("2025-01-01", "2025-01-31"), days("2025-02-01", "2025-02-28")
OLD = {"asset_class": "pump", "installed": on("2020-01-01")}


def order(asset, moment, type="failure", hours=None, **fields):
    return Event(asset, on(moment), type, downtime_hours=hours, **fields)


def kpis(assets, events, period=JANUARY, by=None, branch=None, meters=(), **options):
    history = build_history(Records(assets, events, meters=meters), today=TODAY, **options)
    return kpis_of(history, period, branch=branch, by=by, shown=Shown())


def by_name(found, *measures):
    return {item.name: tuple(getattr(item, name) for name in measures) for item in found.items}


def test_the_definitions():
    events = [order("A", "2025-01-05", hours=10, cost=100), order("A", "2025-01-31 12:00", "repair", 2, cost=50)]
    events += [order("A", "2025-01-20", "preventive", 12, cost=30), order("A", "2025-02-01", hours=5, cost=999)]
    (own,) = kpis([Asset("A", **OLD), Asset("B", **OLD)], events).items
    assert (own.failures, own.downtime_hours, own.cost, own.mttr_hours) == (2, 24, 180, 6)
    assert (own.mtbf_days, own.availability) == pytest.approx((61 / 2, 61 / 62))
    assert (own.planned_share, own.planned_cost_share, own.repeat_failures) == pytest.approx((1 / 3, 30 / 180, 1))
    assert own.mtbf_range == pytest.approx((2 * 61 / stats.chi2.ppf(0.95, 6), 2 * 61 / stats.chi2.ppf(0.05, 4)))


def test_an_asset_counts_from_its_installation_until_its_retirement():
    assets = [Asset("NEW", "pump", on("2025-01-22")), Asset("GONE", "pump", on("2020-01-01"), on("2025-01-11"))]
    assets.append(Asset("LATER", "pump", on("2025-03-01")))
    events = [order("NEW", "2025-01-25", hours=24), order("GONE", "2025-01-10", hours=72)]
    events.append(order("NEW", "2025-01-02", hours=9, cost=70))
    found = kpis(assets, events, by="asset")
    assert by_name(found, "days_in_service", "failures", "downtime_hours") == {"NEW": (10, 1, 24), "GONE": (10, 1, 24)}
    assert (found.overall.mtbf_days, found.overall.cost) == (9, 70)
    assert "orders_outside_service" in [each.code for each in found.notices]


def test_an_outage_is_split_across_the_month_end_and_overlaps_count_once():
    events = [order("A", "2025-01-31 12:00", hours=36, component="seal")]
    events += [order("A", "2025-02-01 18:00", hours=12, component="motor"), order("A", "2025-02-01 01:00", "other", 1)]
    events += [order("B", "2025-02-01", hours=3)]
    assets, both = [Asset("A", **OLD), Asset("B", **OLD)], days("2025-01-01", "2025-02-28")
    months = kpis(assets, events, both, by="month")
    assert by_name(months, "failures", "downtime_hours", "mttr_hours") == {
        "2025-01": (1, 12, 36),
        "2025-02": (2, 33, 7.5),
    }
    assert "Outages overlap by 7 hours. That time counts once." in months.warnings


def test_what_is_not_recorded_is_never_zero():
    assets = [Asset(name, **OLD) for name in "ABC"]
    events = [order("A", "2025-01-05", hours=6), order("A", "2025-01-15"), order("B", "2025-01-09")]
    found = kpis(assets, events, by="asset")
    assert by_name(found, "downtime_hours", "mttr_hours", "availability", "mtbf_days", "cost", "backlog") == {
        "A": (6, 6, pytest.approx(1 - 6 / 744), 30.75 / 2, None, None),
        "B": (None, None, None, 31, None, None),
        "C": (0, None, 1, None, None, None),
    }
    assert "Downtime is recorded on 33% of the failures" in " ".join(found.warnings)
    assert kpis(assets, events[1:]).overall.availability is None


def test_availability_is_against_scheduled_hours_where_they_are_given():
    week = days("2025-01-06", "2025-01-12")
    own = kpis([Asset("A", **OLD, scheduled_hours_per_week=40)], [order("A", "2025-01-07", hours=4)], week).overall
    assert (own.availability, own.mtbf_days) == pytest.approx((0.9, 7 - 4 / 24))


def test_mtbf_by_meter_counts_the_use_and_the_failures_between_readings():
    readings = {"2025-01-01": 1000, "2025-01-11": 1100, "2025-01-21": 20, "2025-01-26": 70}
    meters = [MeterReading("A", on(day), value) for day, value in readings.items()]
    events = [order("A", day) for day in ("2025-01-03", "2025-01-24", "2025-01-30")]
    # The meter was replaced between the second reading and the third, and ran 10 a day.
    assert kpis([Asset("A", **OLD)], events, meters=meters).overall.mtbf_meter == pytest.approx(250 / 2)
    meters += [each._replace(asset="B") for each in meters]
    assert kpis([Asset("A", **OLD), Asset("B", "truck")], events, meters=meters).overall.mtbf_meter is None


def test_compliance_and_backlog_are_as_they_stood_at_the_periods_end():
    def timed(id, raised, due, finished=None, type="preventive"):
        return TimedOrder(
            id, "A", on(raised), type, "done" if finished else "open", due and on(due), finished and on(finished)
        )

    orders = [
        timed(1, "2025-01-02", "2025-01-10", "2025-01-10 15:00"),
        timed(2, "2025-01-02", "2025-01-10", "2025-01-11"),
        timed(3, "2025-01-20", "2025-01-31", "2025-02-03"),
        timed(4, "2025-01-20", "2025-02-10"),
        timed(5, "2025-02-02", "2025-02-20"),
        timed(6, "2025-01-30", None, type="repair"),
    ]
    found = kpis([Asset("A", **OLD)], [], days("2025-01-01", "2025-02-28"), by="month", timed=orders)
    assert by_name(found, "pm_compliance", "backlog", "overdue") == {"2025-01": (1 / 3, 3, 1), "2025-02": (0, 3, 2)}
    history = build_history(Records([Asset("A", **OLD)], []), today=TODAY, timed=orders)
    assert Selection(history).ids_behind("backlog", JANUARY).tolist() == [3, 4, 6]


def test_orders_on_a_location_count_there():
    assets = [Asset("AREA", site="North"), Asset("A", **OLD, parent="AREA"), Asset("B", **OLD, site="North")]
    events = [order("AREA", "2025-01-03", cost=5), order("A", "2025-01-04", cost=7), order("B", "2025-01-05", cost=9)]
    measures = ("failures", "cost", "days_in_service")
    assert by_name(kpis(assets, events, by="parent"), *measures) == {"AREA": (2, 12, 31), None: (1, 9, 31)}
    assert by_name(kpis(assets, events, by="site"), *measures) == {"North": (3, 21, 62)}
    assert by_name(kpis(assets, events, by="location", branch="AREA"), *measures) == {
        "AREA": (1, 5, 0),
        "A": (1, 7, 31),
    }


def test_an_asset_with_no_install_date_counts_all_along_unless_its_records_begin_plainly_late():
    events = [order("A", "2024-01-01"), order("FEW", "2024-12-01")]
    events += [Event("LATE", on("2024-10-01") + timedelta(days=3 * number), "repair") for number in range(30)]
    found = kpis([], events, days("2024-01-01", "2024-12-31"), by="asset")
    assert by_name(found, "days_in_service") == {"A": (366,), "FEW": (366,), "LATE": (92,)}


@pytest.mark.parametrize(
    ("period", "before", "last_year"),
    [
        (("2024-03-01", "2024-03-31"), ("2024-02-01", "2024-02-29"), ("2023-03-01", "2023-03-31")),
        (("2025-02-01", "2025-02-28"), ("2025-01-01", "2025-01-31"), ("2024-02-01", "2024-02-29")),
        (("2025-01-01", "2025-03-31"), ("2024-10-01", "2024-12-31"), ("2024-01-01", "2024-03-31")),
        (("2024-02-20", "2024-02-29"), ("2024-02-10", "2024-02-19"), ("2023-02-20", "2023-02-28")),
    ],
)
def test_the_periods_to_compare_with(period, before, last_year):
    assert (days(*period).before(), days(*period).a_year_earlier()) == (days(*before), days(*last_year))


def test_a_period_ends_today_at_the_latest_and_cannot_run_backwards():
    history = build_history(Records([], [order("A", "2025-03-04"), order("A", "2025-05-06")]), today=TODAY)
    assert period_of(history, None, None) == days("2025-03-04", "2025-05-06")
    assert period_of(history, None, date(2030, 1, 1)).last == TODAY
    with pytest.raises(InputError, match="after the last day"):
        period_of(history, date(2025, 2, 1), date(2025, 1, 1))


ASSETS = [
    Asset("AREA", site="N"),
    pump("A", 5, parent="AREA"),
    pump("B", 0, 40, site="S"),
    pump("C", None, asset_class="fan", parent="A"),
]
EVENTS = st.lists(
    st.builds(
        event,
        st.sampled_from(["AREA", "A", "B", "C", "unlisted"]),
        st.integers(0, 120).map(lambda halves: halves / 2),
        st.sampled_from(["failure", "repair", "preventive", "other"]),
        component=st.sampled_from([None, "seal", "Seal", "motor"]),
        mode=st.sampled_from([None, "leak"]),
        cost=st.integers(0, 900),
        downtime_hours=st.integers(1, 300),
    ),
    min_size=1,
    max_size=40,
)


@given(EVENTS, st.sampled_from([0, 3]))
def test_failures_are_those_that_a_plan_counts(events, merge_within):
    events = [each for each in events if each.asset != "AREA"]
    own = kpis(ASSETS, events, Period(at(0).date(), at(70).date()), merge_within=merge_within).overall
    plan = plan_of(ASSETS, events, as_of=70, records_from=-1, merge_within=merge_within)
    assert own.failures == sum(group.failures for group in plan.groups)


@given(EVENTS)
def test_totals_agree_at_every_level_and_with_counting_the_hours_one_by_one(events):
    period = Period(at(10).date(), at(50).date())
    hours, service = np.arange(10 * 24, 51 * 24), {"A": (5, 999), "B": (0, 40)}
    down = {
        (each.asset, hour)
        for each in events
        for first, last in [service.get(each.asset, (0, 999))]
        if first <= (begun := (each.date - at(0)).total_seconds() / 3600) // 24 <= last
        for hour in hours[(hours >= begun) & (hours < min(begun + each.downtime_hours, 24 * last))]
    }
    cost = sum(each.cost for each in events if period.first <= each.date.date() <= period.last)
    for by in ("site", "parent", "location", "class", "asset", "component", "mode", "month"):
        found = kpis(ASSETS, events, period, by=by)
        totals = [
            sum(getattr(item, name) or 0 for item in found.items) for name in ("failures", "cost", "downtime_hours")
        ]
        assert totals == pytest.approx([found.overall.failures, cost, len(down)])
