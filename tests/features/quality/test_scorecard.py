from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy import stats

from tests.support.fleets import PUMP_COSTS, at, event, pump, renewed_fleet
from wearwise.domain.records import Records
from wearwise.features.quality.event_table import FIELDS, EventExtras, EventTable, cleaned_together
from wearwise.features.quality.evidence import ImportTally, QualityEvidence
from wearwise.features.quality.portions import size_score
from wearwise.features.quality.rejects import Imported, tallies_of
from wearwise.features.quality.schemas import CheckRequest
from wearwise.features.quality.scorecard import score_records
from wearwise.planning.history.cleaning import cleaned

NOT_RULES = {"crowded_date", "sample_size", "confirmed_running"}


def evidence(assets, events, extras=(), costs=(PUMP_COSTS,)):
    given = dict(extras)
    fields = [{"mode": "leak", "meter": None, "reference": str(n)} | given.get(n, {}) for n in range(len(events))]
    events = [e._replace(mode=own.pop("mode"), meter=own.pop("meter")) for e, own in zip(events, fields, strict=True)]
    extras = [EventExtras(number, **own) for number, own in enumerate(fields)]
    ids = {asset.asset: number for number, asset in enumerate(assets)}
    return QualityEvidence(Records(assets, [], costs), table_of(events, extras), ids, [], at(4000).date())


def table_of(events, extras):
    rows = [(*event, *own) for event, own in zip(events, extras, strict=True)]
    batches = (rows[first : first + 40] for first in range(0, len(rows), 40))
    return EventTable.of(dict(zip(FIELDS, zip(*batch, strict=True), strict=True)) for batch in batches)


def scores(*args, **kwargs):
    return {each.name: each for each in score_records(evidence(*args, **kwargs))[0].scores}


@pytest.fixture(scope="module")
def clean():
    assets = [pump(f"P{n}", 10 + n, site="North") for n in range(10)]
    days = [(n, 40 + 13 * n + 389 * turn) for n in range(10) for turn in range(10)]
    return assets, [
        event(f"P{n}", day, cost=5000 + day, downtime_hours=4) for n, day in days if f"{at(day):%j}" != "001"
    ]


def test_clean_records_score_one_on_every_rule_and_have_nothing_to_fix(clean):
    card, _ = score_records(evidence(*clean))
    assert {each.score for each in card.scores if each.name not in NOT_RULES} == {1, None}
    assert card.fix_first == []


def test_with_nothing_to_check_a_score_is_not_applicable():
    assert {each.score for each in scores([], []).values()} == {None}


def test_blanking_k_of_n_values_gives_one_less_k_over_n(clean):
    found = scores(*clean, {0: {"mode": None}, 1: {"mode": "Unknown"}, 2: {"mode": "N/A"}})
    assert found["failure_mode"].score == pytest.approx(1 - 3 / len(clean[1]))


def test_the_size_score_is_one_less_the_relative_standard_error():
    lives = np.random.default_rng(1).weibull(2, 30)
    assert size_score(lives[:29]) == 0
    assert size_score(lives) == pytest.approx(1 - stats.sem(lives) / lives.mean())


def test_a_sample_of_30_to_70_from_an_even_register_has_a_bias_score_of_0_8():
    assets = [pump(f"P{n}", asset_class="pump" if n < 10 else "fan") for n in range(20)]
    found = scores(assets, [event(f"P{n}", 50) for n in range(7, 17)])["class_bias"]
    assert (found.score, found.offending) == (pytest.approx(0.8), 1)


@pytest.mark.parametrize(
    ("name", "assets", "events", "extras"),
    [
        ("registered", [], [event("Q", 50)], {}),
        ("asset_class", [pump("Q", 9, asset_class="Unknown")], [], {}),
        ("install_date", [pump("Q", None)], [], {}),
        ("install_day", [pump("Q", 0)], [], {}),
        ("within_service", [], [event("P1", 5)], {}),
        ("not_in_future", [], [event("P1", 4002)], {}),
        ("repeat_failure", [], [event("P0", 41)], {}),
        ("stored_twice", [], [event("P0", 40)], {"reference": None, "import_id": "later"}),
        ("extreme_cost", [], [event("P0", 99, cost=6_000_000)], {}),
        ("negative_cost", [], [event("P0", 99, cost=-1)], {}),
        ("class_spelling", [pump("Q", 9, asset_class="pmup")], [], {}),
        ("twin_ids", [pump("7", 9), pump("07", 9)], [], {}),
        ("id_pattern", [pump("P-11", 9)], [], {}),
        ("failure_date", [], [event("P0", 99)], {"date_basis": "work"}),
        ("meter_logic", [], [event("P0", 99)], {"meter": 9999}),
        ("meter_digits", [], [event("P0", 99)], {"meter": 1000}),
        ("mode_codes", [], [event("P0", 99)], {"mode": "Other"}),
        ("notification_type", [], [event("P0", 99, "other")], {"origin": "untyped"}),
    ],
)
def test_a_planted_fault_is_found_and_no_other_record_is_blamed(clean, name, assets, events, extras):
    _, findings = score_records(evidence(clean[0] + assets, clean[1] + events, {len(clean[1]): extras}))
    assert sorted(each.subject for each in findings[name]) == sorted(each.asset for each in assets + events)


def test_faults_that_show_only_in_the_mass(clean):
    assets, events = clean
    assert scores(assets, [each for each in events if not at(1500) < each.date < at(2400)])["gap_in_records"].score == 0
    crowded = scores(assets, events + [event(f"P{n}", 777) for n in range(10)])["crowded_date"]
    assert (crowded.offending, crowded.score) == (10, pytest.approx(1 - 10 / (len(events) + 10)))
    stopped = scores([*assets, pump("Q", 9)], events + [event("Q", day, "other") for day in range(10, 300, 7)])
    assert stopped["still_heard_of"].offending == 1


def test_chance_alone_raises_no_alarm():
    for seed in range(10):
        found = scores(*renewed_fleet(np.random.default_rng(seed), units=60, shape=2, scale=500, until=4000))
        assert [found[name].offending for name in ("crowded_date", "still_heard_of", "class_bias")] == [0, 0, 0]


def test_what_to_fix_first_goes_by_level_and_then_by_score(clean):
    assets, events = clean
    faulty = evidence([*assets, *(pump(f"P{n}", None) for n in range(10, 40))], [*events, event("Q", 50)])
    card, _ = score_records(replace(faulty, imports=[ImportTally("orders.csv", 10, 5)]))
    assert card.fix_first[:5] == ["rejected_rows", "registered", "job_cost", "install_date", "class_costs"]


def test_findings_lead_to_their_records(api):
    api.upload("assets", "asset,class,installed\n7,pump,2024-02-01\n")
    api.upload(
        "events",
        "asset,date,type\n7,2024-01-15,failure\n7,2024-03-01,failure\n7,2024-03-03,repair\n7,x,y\n",
        skip_invalid="true",
    )
    run = api.start("/quality-checks")
    (finding,) = api.everything(f"/quality-checks/{run['id']}/findings/within_service")
    assert api.get(f"/events/{finding['record_id']}").json()["date"] == "2024-01-15"
    assert run["result"]["fix_first"][:2] == ["within_service", "rejected_rows"]
    assert [each["failures"] for each in run["result"]["merging"][:3]] == [3, 3, 2]


def test_one_mistyped_year_is_named_as_such_and_not_as_a_gap(clean):
    assets = [asset._replace(installed=None) for asset in clean[0]]
    card, findings = score_records(evidence(assets, [*clean[1], event("P3", -6000, cost=5000)]))
    assert (card.fix_first[0], "gap_in_records" in card.fix_first) == ("stray_date", False)
    assert [(own.record_id, own.detail[-50:].count("run from")) for own in findings["stray_date"]] == [
        (len(clean[1]), 1)
    ]


def test_every_finding_leads_to_its_records(clean):
    _, findings = score_records(evidence(clean[0][:5], clean[1][::4], costs=()))
    found = [own for each in findings.values() for own in each]
    assert {"kind": "events", "asset": "P9"} in [own.records for own in found]
    assert all(own.record_id is not None or own.records for own in found)


def test_free_text_as_the_component_is_found(clean):
    events = [own._replace(component=f"changed the seal of pump {n}") for n, own in enumerate(clean[1])]
    assert scores(clean[0], events)["component_names"].score == 0


def test_the_checks_against_what_is_known_beyond_the_records(clean):
    known = CheckRequest(release_dates={"Pump": at(13).date()}, warranty_days=200, allowed_modes=["Leak"])
    given = replace(evidence(*clean, {0: {"mode": "fire"}}), known=known, meter_units={"P0": {"km"}, "P1": {"hours"}})
    found = {own.name: own.offending for own in score_records(given)[0].scores}
    early = sum((own.date - at(10 + int(own.asset[1:]))).days <= 200 for own in clean[1])
    assert [found[name] for name in ("after_release", "allowed_mode", "beyond_warranty", "meter_units")] == [
        3,
        1,
        early,
        1,
    ]


@pytest.mark.parametrize(
    ("later", "left"),
    [
        ({"rows": 4, "added": 4, "mends_rejects": True}, 6),
        ({"rows": 10, "added": 10}, 0),
        ({"rows": 100, "added": 10, "matched": 90}, 0),
        ({"rows": 120, "added": 120}, 10),
    ],
    ids=["some mended", "all mended, without the reasons", "the whole file under another name", "another month"],
)
def test_rejected_rows_count_until_they_are_mended(later, left):
    blank = {"columns": {"asset": "Tag"}, "matched": 0, "skipped": 0}
    reports = {"first": blank | {"rows": 100, "added": 90, "skipped": 10}, "later": blank | later}
    imports = [Imported(name, {"kind": "events", "file_name": name}, report) for name, report in reports.items()]
    assert sum(tally.skipped for tally in tallies_of(imports)) == left


def test_a_few_classes_at_a_time_give_what_all_together_do(clean, monkeypatch):
    assets = [own._replace(asset_class=f"kind {number % 4}") for number, own in enumerate(clean[0])]
    follow_ups = [own._replace(date=own.date + timedelta(hours=20), cost=9e8) for own in clean[1][::3]]
    events = [*clean[1], *follow_ups, event("Q", 50)]
    together = score_records(evidence(assets, events))
    monkeypatch.setattr("wearwise.features.quality.evidence._RECORDS_IN_A_PORTION", 1)
    apart = evidence(assets, events)
    assert (len(apart.portions), together[0].proposed_merge.within_days) == (5, 1)
    assert score_records(apart) == together


def test_of_too_many_offenders_the_earliest_are_kept(clean, monkeypatch):
    monkeypatch.setattr("wearwise.features.quality.evidence.MOST_FINDINGS", 7)
    card, findings = score_records(evidence(*clean, {number: {"mode": None} for number in range(len(clean[1]))}))
    earliest = sorted(range(len(clean[1])), key=lambda number: clean[1][number].date)[:7]
    assert [own.record_id for own in findings["failure_mode"]] == earliest
    assert next(own.offending for own in card.scores if own.name == "failure_mode") == len(clean[1])


def test_the_table_gives_back_the_events_whose_values_begin_late_or_outgrow_a_byte():
    events = [event(f"P{n}", n + 0.25, cost=n if n > 90 else None, mode="leak" if n < 50 else None) for n in range(300)]
    extras = [EventExtras(1000 * n, f"WO {n}" if n % 100 > 60 else None) for n in range(300)]
    entries = table_of(events, extras).entries(np.arange(300))
    assert [own[1:] for own in entries] == [(own, *more[:2]) for own, more in zip(events, extras, strict=True)]


def test_the_table_is_cleaned_as_a_plans_records_are():
    names = ["Seal", "Seal", "Seal", "seal", "seal", None]
    events = [event(f"p{n // 3}" if n > 2 else "P0", 100 - n, component=name) for n, name in enumerate(names)]
    events += [event("aged", 70, age_days=60), event("Aged", 90, "other"), event("Aged", 80, "other")]
    records = Records([pump("P0"), pump("P1")], events)
    others, table = cleaned_together(records, table_of(events, [*map(EventExtras, range(len(events)))]))
    expected, _ = cleaned(records)
    assert (others.assets, [*table.columns(np.arange(len(events)))]) == (expected.assets, [*expected.events])
