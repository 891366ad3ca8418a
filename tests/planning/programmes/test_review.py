import numpy as np
import pytest

from tests.support.fleets import PUMP_COSTS, at, event, pump, repaired_fleet
from tests.support.inspected import one_at_a_time
from tests.support.programmes import MONTH, UNTIL, YEAR, programme_of, pumps, task, true_cost
from wearwise.common.errors import InputError
from wearwise.domain.records import MeterReading

WEARING = {"shape": 3, "scale": 900}
RUNGS = [7, MONTH, 3 * MONTH, 6 * MONTH, *(YEAR * years for years in range(1, 12))]
HARMFUL = (PUMP_COSTS._replace(safety_severity=4),)


def only(programme):
    (line,) = programme.lines
    return line


def codes(line):
    return {flag.code for flag in line.flags}


def served(assets, every, *, type="other", **fields):
    """Each asset's orders of the task PM-2."""
    return [
        event(asset.asset, day, type, task="PM-2", **fields)
        for asset in assets
        for day in range((asset.installed - at(0)).days + every, UNTIL, every)
    ]


def test_a_late_replacement_is_shortened_to_the_truly_best_rung_and_its_saving_is_in_range():
    programme = programme_of(pumps(**WEARING, interval=1100), [task(1100, hours=4)])
    line = only(programme)
    best = min(RUNGS, key=lambda days: true_cost(days, **WEARING))
    assert (line.verdict, line.interval_days, line.set_days, line.achieved_days) == ("shorten", best, 1100, 1100)
    truth = 60 * (true_cost(1100, **WEARING) - true_cost(best, **WEARING))
    assert line.saving_range[0] < truth < line.saving_range[1]
    assert programme.totals.saving == pytest.approx(line.saving)
    planned = lambda age: true_cost(age, **WEARING, preventive=1, failure=0)  # noqa: E731
    assert line.hours_saved == pytest.approx(60 * 4 * (planned(1100) - planned(best)), rel=0.05)
    assert line.track_record is not None


@pytest.mark.parametrize(("units", "is_told"), [(5, True), (60, False)])
def test_a_saving_from_more_work_says_when_it_rests_on_few_failures(units, is_told):
    programme = programme_of(pumps(**WEARING, interval=1100, units=units), [task(1100)])
    assert only(programme).verdict == "shorten"
    assert ("few_failures" in [each.code for each in programme.notices]) is is_told


def test_a_choice_for_a_task_that_has_changed_is_reported():
    fleet = pumps(**WEARING, interval=1100)
    fixed = [{"key": only(programme_of(fleet, [task(1100)])).key, "choice": "keep"}]
    for days, is_unused in ((1100, False), (700, True)):
        programme = programme_of(fleet, [task(days)], fixed=fixed)
        assert ("choices_unused" in [each.code for each in programme.notices]) is is_unused


def test_a_task_at_its_best_interval_is_kept_as_it_is_written():
    line = only(programme_of(pumps(**WEARING, interval=900), [task(360)]))
    assert (line.verdict, line.interval, line.saving) == ("keep", "360 days", 0)
    assert "not_kept" in codes(line)


def test_a_saving_that_late_work_has_made_already_is_not_counted():
    fleet = pumps(shape=3, scale=900, interval=365, units=150)
    line = only(programme_of(fleet, [task(90)]))
    assert (line.verdict, line.interval) == ("extend", "12 months")
    assert abs(line.saving) < 0.01 * 150 * true_cost(365, **WEARING)


def test_renewal_against_random_failures_is_dropped_once_units_have_run_without_it():
    assets, events = pumps(shape=1, scale=900)
    line = only(programme_of((assets, events), [task(365)]))
    assert (line.verdict, line.interval, line.type) == ("drop", None, None)


def test_the_same_task_is_not_dropped_where_no_unit_has_ever_run_longer():
    programme = programme_of(pumps(shape=1, scale=900, interval=365), [task(365)])
    assert {line.verdict for line in programme.lines} == {"extend", "keep"}
    assert max(each.interval_days for each in programme.tasks) <= 1.5 * 366
    assert all(each.is_trial and each.trial_failures > 0 for each in programme.tasks if each.verdict == "extend")


def test_a_task_that_has_always_prevented_the_failure_is_extended_on_a_sample_of_the_least_critical():
    assets, events = pumps(shape=8, scale=2000, interval=180, units=40)
    assets = [each._replace(criticality=5) if number < 20 else each for number, each in enumerate(assets)]
    programme = programme_of((assets, events), [task(180)])
    trial, rest = programme.lines
    assert (trial.verdict, trial.interval, trial.saving, rest.verdict) == ("extend", "9 months", None, "keep")
    assert 3 <= len(trial.assets) <= 20
    assert set(trial.assets) <= {each.asset for each in assets[20:]}
    assert "Go back at the first failure" in trial.reason
    # The success run at 90%, for the risk at which 9 months break even with 180 days.
    risk = (9 * MONTH / 180 - 1) * 1000 / 7000
    assert {each.trial_cycles for each in programme.tasks if each.is_trial} == {np.ceil(np.log(10) / risk)}
    assert programme.totals.saving == 0
    assert programme.totals.saving_if_proven == pytest.approx(40 * 1000 * YEAR * (1 / 180 - 1 / (9 * MONTH)))


def trial_fleet(since, failures=()):
    """Ten of thirty pumps have been renewed every 9 months since that day, and all every 180 days before."""
    assets, events = [pump(f"P{number}") for number in range(30)], [event("P0", day) for day in failures]
    for number, asset in enumerate(assets):
        day = 0
        while (day := day + (274 if number < 10 and day >= since else 180)) < UNTIL:
            events.append(event(asset.asset, day, "preventive"))
    tasks = [task(9 * MONTH if n < 10 else 180, task=f"PM-{n}", asset=each.asset) for n, each in enumerate(assets)]
    return (assets, events), tasks


def test_a_trial_runs_on_and_then_extends_the_rest_or_stops():
    under_way = programme_of(*trial_fleet(since=3600))
    assert {line.verdict for line in under_way.lines} == {"keep"}
    assert "9 months is being tried on 10 assets" in under_way.lines[0].reason

    passed = programme_of(*trial_fleet(since=2700))
    assert {each.interval for each in passed.tasks} == {"9 months"}
    assert (passed.totals.verdicts["extend"], passed.totals.on_trial) == (20, 0)

    failed = programme_of(*trial_fleet(since=2700, failures=[2700 + 250]))
    assert not any(each.verdict == "extend" for each in failed.tasks)
    assert any(line.reason.startswith("Do not go to 9 months") for line in failed.lines)


@pytest.mark.parametrize("fleet", [pumps(shape=1, scale=900), pumps(shape=8, scale=2000, interval=180)])
def test_cost_alone_never_lengthens_a_task_against_harm(fleet):
    line = only(programme_of(fleet, [task(180)], HARMFUL))
    assert (line.verdict, line.interval_days) == ("keep", 180)
    assert "tolerable risk" in line.reason


@pytest.mark.parametrize(
    ("set_days", "limit", "verdict", "advised"),
    [
        (90, {"max_interval_days": 365}, "extend", YEAR),
        (90, {"max_interval_days": 180}, "extend", 180),
        (180, {"max_interval_days": 300}, "extend", 300),
        (90, {"limit_basis": "law"}, "keep", 90),
        (700, {"max_interval_days": 300}, "shorten", 300),
        (700, {"max_interval_days": 3}, "shorten", 3),
    ],
)
def test_a_needless_task_goes_as_far_as_its_limit_and_no_further(set_days, limit, verdict, advised):
    line = only(programme_of(pumps(shape=1, scale=900), [task(set_days, **limit)]))
    assert (line.verdict, line.interval_days) == (verdict, advised)
    assert ("breaks_limit" in codes(line)) == (verdict == "shorten")


def test_a_task_is_added_where_the_plan_advises_one():
    line = only(programme_of(pumps(**WEARING)))
    assert (line.verdict, line.source, line.interval, line.set_interval) == ("add", "advice", "12 months", None)
    assert (
        line.saving_range[0] < 60 * (true_cost(np.inf, **WEARING) - true_cost(YEAR, **WEARING)) < line.saving_range[1]
    )


def test_no_saving_is_stated_against_repairs_that_rise_for_ever():
    fleet = repaired_fleet(np.random.default_rng(1), units=30, shape=2.5, scale=500, until=UNTIL)
    programme = programme_of(fleet)
    assert {(line.verdict, line.saving) for line in programme.lines} == {("add", None)}
    assert "changes_not_costed" in [each.code for each in programme.notices]


def test_current_interval_days_stands_for_a_task():
    costs = (PUMP_COSTS._replace(current_interval_days=1100),)
    line = only(programme_of(pumps(**WEARING, interval=1100), costs=costs))
    assert (line.source, line.set_days, line.verdict, line.interval) == ("costs", 1100, "shorten", "12 months")


def test_without_costs_a_task_is_kept_and_the_reason_asks_for_them():
    line = only(programme_of(pumps(**WEARING, interval=1100), [task(1100)], costs=()))
    assert (line.verdict, line.interval_days) == ("keep", 1100)
    assert "cost" in line.reason


@pytest.fixture(scope="module")
def inspected():
    random = np.random.default_rng(2)
    return one_at_a_time(random, units=60, until=UNTIL, every=120, onset=(1, 900), delay=(1, 70))


def test_an_inspection_is_shortened_and_a_replacement_gives_way_to_it(inspected):
    costs = (PUMP_COSTS._replace(inspection_cost=40),)
    inspection = only(programme_of(inspected, [task(120, type="on_condition")], costs))
    assert (inspection.verdict, inspection.interval, inspection.achieved_days) == ("shorten", "1 month", 120)
    changed = only(programme_of(inspected, [task(700)], costs))
    assert (changed.verdict, changed.old_type, changed.type) == ("change", "scheduled_replacement", "on_condition")
    assert changed.saving > inspection.saving > 0


def test_an_inspection_that_never_finds_anything_is_flagged():
    assets, failures = pumps(shape=1, scale=3000)
    orders = served(assets, 91, type="inspection", finding="ok")
    line = only(programme_of((assets, failures + orders), [task(91, task="PM-2", type="on_condition")]))
    assert (line.verdict, codes(line)) == ("keep", {"never_finds"})
    assert f"{len(orders):,} inspections" in line.flags[0].text


@pytest.mark.parametrize(("share_botched", "is_flagged"), [(0, False), (0.05, True)])
def test_work_that_is_followed_by_early_failures_is_flagged(share_botched, is_flagged):
    random = np.random.default_rng(3)
    assets, repairs = repaired_fleet(random, units=40, shape=1, scale=700, until=UNTIL)
    services = served(assets, 182)
    botched = [each for each in services if random.random() < share_botched]
    repairs += [event(each.asset, (each.date - at(0)).days + 3, "repair") for each in botched]
    line = only(programme_of((assets, repairs + services), [task(182, task="PM-2", type="service")]))
    assert ("early_failures" in codes(line)) == is_flagged


def test_a_task_goes_to_the_meter_where_the_failures_do():
    random = np.random.default_rng(4)
    assets, events, meters = [], [], []
    for number in range(40):
        assets.append(pump(f"P{number}"))
        hours, day = random.uniform(3, 20), 0
        meters.append(MeterReading(f"P{number}", at(UNTIL), hours * UNTIL))
        while (day := day + 9000 * random.weibull(4) / hours) < UNTIL:
            events.append(event(f"P{number}", day))
    programme = programme_of((assets, events), [task(3000)], meters=meters)
    best = min(range(1000, 9001, 1000), key=lambda hours: true_cost(hours, shape=4, scale=9000))
    assert {(each.verdict, each.cycle, each.cycle_unit) for each in programme.tasks} == {("change", best, "meter")}


def test_a_worksheets_task_is_added_or_sets_the_interval_and_its_tolerable_risk_is_a_limit():
    fleet = pumps(shape=1, scale=900)
    test = task(100, task=None, type="failure_finding", modes="Stuck", max_interval_days=100, limit_basis="risk")
    added = only(programme_of(fleet, required=[test]))
    assert (added.verdict, added.source, added.interval, added.limit) == (
        "add",
        "worksheet",
        "3 months",
        "100 days (risk)",
    )
    for today, verdict in ((30, "extend"), (91, "keep"), (365, "shorten")):
        line = only(programme_of(fleet, [task(today, type="failure_finding")], required=[test]))
        assert (line.verdict, round(line.interval_days)) == (verdict, 91)


def test_a_worksheet_with_no_renewal_drops_todays_and_adds_none_unless_law_requires_it():
    fleet, ruled_out = pumps(**WEARING), [task(None, task=None, status="inactive")]
    line = only(programme_of(fleet, [task(500)], required=ruled_out))
    assert (line.verdict, "worksheet" in line.reason) == ("drop", True)
    assert only(programme_of(fleet, [task(365, limit_basis="law")], required=ruled_out)).verdict == "keep"
    assert programme_of(fleet, required=ruled_out).lines == []
    always_prevented = programme_of(pumps(shape=8, scale=2000, interval=180), [task(180)], required=ruled_out)
    assert always_prevented.totals.verdicts["drop"] == 0 < always_prevented.totals.on_trial


def test_a_worksheets_interval_between_two_rungs_takes_the_cheaper():
    line = only(programme_of(pumps(**WEARING, interval=1100), [task(1100)], required=[task(300, task=None)]))
    assert true_cost(YEAR, **WEARING) < true_cost(YEAR / 2, **WEARING)
    assert line.interval == "12 months"


def test_a_meter_that_is_not_read_lets_nothing_be_lengthened():
    fleet = pumps(shape=1, scale=900)
    for own in (task(90, max_interval_meter=5000), task(None, interval_meter=500)):
        assert only(programme_of(fleet, [own])).verdict == "keep"


def test_like_pms_share_a_line_and_each_keeps_its_own_saving():
    assets, events = pumps(**WEARING, interval=1100)
    tasks = [
        task(1100, task=f"M{each.asset}", asset=each.asset, description=f"Replace {each.asset}") for each in assets
    ]
    programme = programme_of((assets, events), tasks)
    assert len(only(programme).pm_numbers) == 60
    assert sum(each.saving for each in programme.tasks) == pytest.approx(only(programme).saving)


def test_an_interval_that_is_set_in_the_wrong_unit_claims_no_saving_on_work_that_is_not_done():
    line = only(programme_of(pumps(**WEARING, interval=700), [task(0.01, cost=7000)]))
    assert line.saving < 60 * true_cost(700, **WEARING)
    assert {"not_kept", "cost_differs"} <= codes(line)


def test_no_trial_is_advised_for_a_task_that_no_order_shows():
    assert only(programme_of(([pump(f"P{number}") for number in range(20)], []), [task(700)])).verdict == "keep"


def test_an_inspection_is_lengthened_a_step_at_a_time():
    fleet = one_at_a_time(np.random.default_rng(5), units=100, until=UNTIL, every=30, onset=(1, 900), delay=(1, 400))
    line = only(programme_of(fleet, [task(30, type="on_condition")], (PUMP_COSTS._replace(inspection_cost=400),)))
    assert (line.interval, line.ideal_days > 150) == ("3 months", True)


def test_a_hidden_functions_test_is_weighed_against_its_multiple_failures_within_the_tolerable_risk():
    fleet = pumps(shape=1, scale=4000)
    hidden = PUMP_COSTS._replace(inspection_cost=50, demands_per_year=0.5, multiple_failure_cost=100_000)

    def line(days, **costs):
        return only(programme_of(fleet, [task(days, type="failure_finding")], (hidden._replace(**costs),)))

    # The unavailability is about T / 2 MTBF, so the cost is least at sqrt(2 c MTBF / (demands x harm)), or 54 days.
    shortened = line(365)
    assert (shortened.verdict, shortened.interval in ("1 month", "3 months")) == ("shorten", True)
    truth = lambda days: 60 * (YEAR * 50 / days + 0.5 * 100_000 * days / 8000)  # noqa: E731
    assert shortened.saving == pytest.approx(truth(365) - truth(shortened.interval_days), rel=0.35)
    assert line(7).verdict == "keep"
    assert line(7, tolerable_years=20).interval_days <= MONTH
    # One in 100 years allows about 160 days, and less at the bound.
    by_risk = line(730, tolerable_years=100, multiple_failure_cost=None)
    assert (90 < by_risk.interval_days < 170, "tolerable risk" in by_risk.limit) == (True, True)


def test_a_planners_own_choice_holds_and_is_costed_but_cannot_break_a_limit():
    fleet, tasks = pumps(**WEARING, interval=1100), [task(1100, max_interval_days=1200)]
    key = only(programme_of(fleet, tasks)).key
    fixed = [{"key": key, "choice": "keep"}, {"key": key, "assets": ["P1"], "choice": "interval", "interval_days": 500}]
    own, kept = programme_of(fleet, tasks, fixed=fixed).lines
    assert (own.assets, own.interval_days, own.is_fixed, kept.verdict, len(kept.assets)) == (
        ["P1"],
        500,
        True,
        "keep",
        59,
    )
    assert own.saving_range[0] < true_cost(1100, **WEARING) - true_cost(500, **WEARING) < own.saving_range[1]
    with pytest.raises(InputError, match=r"Replace pump on P0 cannot be left out\. The limit is 1,200 days"):
        programme_of(fleet, tasks, fixed=[{"key": key, "choice": "drop"}])


def test_a_limited_renewal_that_no_record_dates_comes_at_once():
    assets, events = pumps(**WEARING, interval=700)
    assets.append(pump("Undated", installed=None))
    programme = programme_of((assets, events), [task(700, max_interval_days=5000)])
    assert next(each.first_due for each in programme.tasks if each.asset == "Undated") == at(UNTIL).date()


def test_what_cannot_be_reviewed_is_said():
    fleet = pumps(shape=1, scale=900)
    programme = programme_of(
        fleet, [task(90, asset="nowhere"), task(None, task="M", interval_meter=500, type="service")]
    )
    assert [each.code for each in programme.notices] == ["tasks_without_asset", "nothing_costed"]
    assert (only(programme).interval, programme.tasks[0].first_due) == ("500 on the meter", None)
    assert [each.code for each in programme_of(fleet).notices] == ["no_tasks"]
    with pytest.raises(InputError, match="no asset has the class pmup"):
        programme_of(fleet, classes=["pmup"])
