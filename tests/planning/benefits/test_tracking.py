from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
import pytest

from benchmarks.benefits import NO_SAVING, Plant, trial
from tests.support import changed_plants as plants
from tests.support.changed_plants import APPROVAL, START, Fleet, month
from tests.support.fleets import at
from wearwise.domain.records import Records
from wearwise.planning.benefits.charts import benefit_charts
from wearwise.planning.benefits.freezing import freeze
from wearwise.planning.benefits.tracking import track
from wearwise.planning.schemas.plan import PlanRequest

SHORTENED = Fleet(units=80, scale=400, old=500, new=160)
EXTENDED = Fleet(units=80, scale=1500, old=150, new=450)


# These keep orders coming every few days, so that the records never seem to stop.
VALVES = Fleet(name="valve", units=40, shape=1, scale=1000, old=60, slip=0.5)


def plant(*fleets):
    records = plants.records_of([*fleets, VALVES], np.random.default_rng(1))
    return plants.baseline_of(records, fleets), records


@cache
def shortened():
    return plant(SHORTENED)


def codes(benefit):
    return [notice.code for notice in benefit.notices]


def test_where_nothing_changed_at_most_one_plant_in_ten_claims_a_saving():
    claims = [trial(case, seed, every=6).claimed_at for seed, case in enumerate(NO_SAVING.values())]
    assert sum(map(bool, claims)) <= len(claims) / 10


def test_a_true_saving_is_confirmed_about_when_it_was_foretold():
    confirmed = trial(lambda random: Plant([EXTENDED], plant(EXTENDED)[1]), 0, every=3)
    assert abs(confirmed.claimed_at - confirmed.foretold) <= 3
    assert 0.7 < confirmed.saving_over_truth < 1.2


def test_it_is_too_early_at_first_and_then_the_true_saving_is_in_the_range():
    baseline, records = shortened()
    first = track(baseline, records, month(1))
    assert (first.verdict, first.months_followed) == ("too_early", 1)
    assert month(3) < first.tell_by < month(18)
    assert track(baseline, records, START - timedelta(days=50)).months_followed == 0

    benefit = track(baseline, records, month(24))
    account = benefit.account
    truth = 80 * 730.5 * (SHORTENED.cost_rate(500) - SHORTENED.cost_rate(160))
    assert (benefit.verdict, benefit.adherence.status) == ("saved", "kept")
    assert account.saving.low < truth < account.saving.high
    allowances = account.return_to_normal + account.plant_wide_fall + account.unexplained_fall + account.life_used_up
    assert account.saving.estimate == pytest.approx(account.apparent - allowances)
    assert benefit.tasks[0].achieved_days == pytest.approx(160, abs=3)

    of_pumps = [event for event in records.events if event.asset.startswith("pump")]
    since = [event.type for event in of_pumps if START < event.date.date() <= benefit.followed_to]
    assert benefit.months[23].failures_so_far.actual == since.count("failure")
    assert account.actual_cost == 8000 * since.count("failure") + 1000 * since.count("preventive")
    assert benefit.months[24].cost.actual is None
    assert len(benefit_charts(benefit.months)) == 7


def test_later_records_and_prices_change_nothing_that_was_frozen():
    baseline, records = shortened()
    assert plants.baseline_of(plants.until(records, START), [SHORTENED]).model_dump_json() == baseline.model_dump_json()
    cheap = replace(records, costs=[], events=[event._replace(cost=1) for event in records.events])
    assert track(baseline, cheap, month(12)) == track(baseline, plants.until(records, month(12)), month(12))


@pytest.mark.parametrize(
    ("fleet", "status"),
    [
        (replace(SHORTENED, after=500, level=plants.bad_year(3)), "not_kept"),
        (replace(EXTENDED, after=150), "not_kept"),
        (replace(EXTENDED, before=450), "as_before"),
        (replace(EXTENDED, new=np.inf, after=150), "not_kept"),
        (replace(EXTENDED, new=np.inf, before=np.inf), "as_before"),
        (replace(SHORTENED, old=np.inf, after=np.inf), "not_kept"),
    ],
)
def test_changes_that_were_not_made_save_nothing(fleet, status):
    benefit = track(*plant(fleet), month(24))
    assert (benefit.verdict, benefit.adherence.status, benefit.account) == ("not_made", status, None)
    assert not any(row.saving_so_far for row in benefit.months)


def test_the_whole_counts_only_the_groups_whose_changes_were_made():
    benefit = track(*plant(SHORTENED, replace(SHORTENED, name="fan", after=500)), month(24))
    fans, pumps = benefit.groups
    assert (fans.verdict, pumps.verdict, benefit.verdict) == ("not_made", "saved", "saved")
    assert benefit.account == pumps.account
    assert benefit.months[23].cost_so_far.actual == sum(own.months[23].cost_so_far.actual for own in benefit.groups)


def test_renewals_that_are_put_off_are_debited_and_prove_nothing_at_first():
    baseline, records = plant(EXTENDED)
    early = track(baseline, records, month(6))
    assert (early.verdict, early.adherence.status) == ("too_early", "kept")
    assert early.account.life_used_up > 0.3 * early.account.apparent > 0
    assert track(baseline, records, month(18)).verdict == "saved"


def test_catch_up_work_is_credited_and_is_no_loss():
    benefit = track(*plant(Fleet(units=200, scale=2500, failure_cost=4000, new=1000)), month(5))
    assert benefit.account.apparent < 0 < benefit.account.saving.estimate - benefit.account.apparent
    assert benefit.verdict != "cost_more"


def test_an_extension_that_goes_wrong_is_called_a_loss():
    benefit = track(*plant(Fleet(units=80, scale=400, old=160, new=600)), month(24))
    assert benefit.verdict == "cost_more"


def test_a_fall_across_the_plant_is_not_put_down_to_the_programme():
    halved = np.where(np.arange(plants.END) > APPROVAL, 0.5, 1)
    others = Fleet(name="fan", units=300, shape=1, scale=300, level=halved)
    account = track(*plant(replace(SHORTENED, level=halved), others), month(24)).account
    assert 0.35 < account.plant_wide_fall / account.old_cost < 0.5


def test_months_whose_orders_are_not_in_are_not_counted():
    baseline, records = shortened()
    stopped = track(baseline, plants.until(records, month(9)), month(24))
    assert stopped.months_followed in (8, 9)
    assert "records_lag" in codes(stopped)
    random = np.random.default_rng(0)
    thin = [event for event in records.events if event.date.date() < month(22) or random.random() < 0.25]
    assert track(baseline, replace(records, events=thin), month(24)).months_followed <= 22


def test_a_group_whose_orders_stop_while_the_plants_go_on_has_no_verdict():
    baseline, records = plant(replace(EXTENDED, units=30))
    events = [event for event in records.events if event.date.date() < month(3) or event.asset.startswith("valve")]
    benefit = track(baseline, replace(records, events=events), month(24))
    assert benefit.verdict in ("cannot_tell", "inconclusive", "too_early")
    assert {"orders_stop", "left_service"} & set(codes(benefit))


def test_retired_assets_leave_the_predictions_too():
    baseline, records = shortened()
    assets = [asset._replace(retired=at(APPROVAL + 365)) for asset in records.assets[:40]] + records.assets[40:]
    whole, half = (track(baseline, own, month(24)) for own in (records, replace(records, assets=assets)))
    assert half.months[23].cost.old.mean == pytest.approx(whole.months[23].cost.old.mean / 2, rel=0.2)
    assert half.adherence.status == "kept"
    assert "left_service" in codes(half)


def test_a_later_programme_ends_the_tracking_of_what_it_changes():
    baseline, records = shortened()
    again = replace(SHORTENED, old=160, new=200)
    ended = track(baseline, records, month(30), later=[plants.baseline_of(records, [again], month(12))])
    assert (ended.months_followed, codes(ended)) == (13, ["changed_again"])
    kept = plants.baseline_of(records, [replace(again, new=None)], month(12))
    assert track(baseline, records, month(30), later=[kept]).months_followed == 30
    assert track(kept, records, month(30)).verdict == "not_made"
    assert track(baseline, records, month(30), later=[baseline]).verdict == "cannot_tell"


def test_without_prices_failures_are_followed_but_no_saving_is_told():
    records = replace(shortened()[1], costs=[])
    benefit = track(plants.baseline_of(records, [SHORTENED]), records, month(24))
    assert (benefit.verdict, benefit.account) == ("cannot_tell", None)
    assert benefit.months[23].failures_so_far.actual < benefit.months[23].failures_so_far.old.low


def test_assets_that_have_gone_from_the_records_are_left_out():
    baseline, _ = shortened()
    others = plants.records_of([Fleet(name="fan")], np.random.default_rng(0))
    benefit = track(baseline, others, month(24))
    assert (benefit.verdict, codes(benefit)) == ("cannot_tell", ["assets_missing"])


def test_a_renewal_that_was_booked_late_is_no_saving():
    fleet = replace(EXTENDED, scale=1e6)
    records = plants.records_of([fleet, VALVES], np.random.default_rng(0))
    booked = Records(records.assets, plants.until(records, START - timedelta(days=40)).events, records.costs)
    benefit = track(freeze(booked, PlanRequest(), plants.tasks_of(fleet), START), records, month(3))
    of_pumps = [event.date.date() for event in records.events if event.asset.startswith("pump")]
    late = sum(START - timedelta(days=40) < day <= START for day in of_pumps)
    assert benefit.months[0].planned_jobs.actual == late > 10
    assert benefit.account.saving.high is None
