"""A stored plan, made by partitions, against the plan that one process makes from all the records at once."""

from collections import Counter
from datetime import date

import pytest
from sqlalchemy import func, select, update

from tests.support import tangled
from tests.support.fleets import at
from wearwise.common.errors import ConflictError, UnavailableError
from wearwise.domain.records import CostRow, Event
from wearwise.features.coding import service as coding
from wearwise.features.coding.schemas import CodingSettings
from wearwise.features.decisions import service as decisions
from wearwise.features.decisions.schemas import NewDecision
from wearwise.features.decisions.tables import DueTaskRow
from wearwise.features.forecasts.service import over_the_horizon
from wearwise.features.plans import extracts, making, partitions
from wearwise.features.plans import service as plans
from wearwise.features.plans.stored import StoredPlan
from wearwise.features.plans.tables import PartitionPosition, PlanPosition
from wearwise.features.plans.tidying import tidy_a_little
from wearwise.features.records import service as records
from wearwise.features.records.branches import Branch
from wearwise.features.records.tables import StoredCost, StoredEvent
from wearwise.infra.queue import service as runs
from wearwise.infra.queue import steps
from wearwise.infra.queue.job import carry_out
from wearwise.infra.queue.tables import StoredStep
from wearwise.planning import sections
from wearwise.planning.pipeline import make_plan
from wearwise.planning.results.forecast import ALL_POLICIES, forecast_fleet, periods_over
from wearwise.planning.schemas.plan import PlanRequest, RankedPosition
from wearwise.server.worker import HANDLERS

REQUEST = PlanRequest(as_of=at(tangled.UNTIL).date(), merge_within_days=20)


@pytest.fixture(autouse=True)
def _small_partitions(monkeypatch):
    monkeypatch.setattr(sections, "MOST_CLASSES", 3)
    monkeypatch.setattr(sections, "MOST_ASSETS", 7)
    monkeypatch.setattr(making, "MOST_GROUPS", 2)


def planned(database, request=REQUEST):
    with database.writing() as session:
        attempt = runs.claim(session, plans.submit(session, request, by="test").id)
    carry_out(database, attempt, HANDLERS)
    return attempt.run_id


def assert_as_in_one_process(database, run_id, request=REQUEST):
    with database.reading() as session:
        run = runs.find(session, run_id)
        assert (run.status, run.error) == ("succeeded", None)
        whole = make_plan(coding.records_for_plans(session), request, today=date.today()).plan
        rows = session.scalars(select(PlanPosition).filter_by(run_id=run_id).order_by(PlanPosition.rank))
        ranking = [RankedPosition.model_validate(row, from_attributes=True, by_name=True) for row in rows]
        assert run.result["notices"] == whole.model_dump(mode="json")["notices"]
        assert run.result == whole.model_dump(mode="json", exclude={"ranking"})
        assert ranking == whole.ranking
        plan = StoredPlan.chosen(session, run_id)
        groups = [group.planned for group in plan.groups()]
        assert plan.kept_forecast() == forecast_fleet(groups, periods_over(request.horizon_days), as_of=whole.as_of)
        due = select(DueTaskRow.rank, DueTaskRow.due).filter_by(work="renew")
        assert sorted(session.execute(due)) == [(each.rank, each.due) for each in ranking if each.due]
    return {notice.code for notice in whole.notices}


def steps_done(database):
    """By name, since this was last asked."""
    with database.writing() as session:
        done = Counter(session.scalars(select(StoredStep.name).where(StoredStep.name != "counted")))
        session.execute(update(StoredStep).values(name="counted"))
    return done


@pytest.mark.parametrize("seed", [0, 1])
def test_a_tangled_fleet_is_planned_as_in_one_process(database, seed):
    tangled.store(database, tangled.tangled_fleet(seed))
    tangled.add_system(database, "001", "701", "future")
    codes = assert_as_in_one_process(database, planned(database))
    assert codes >= {
        "ages_without_dates",
        "assets_not_in_register",
        "assets_only_in_readings",
        "backups_without_forecast",
        "events_after_retirement",
        "events_on_locations",
        "failures_merged",
        "life_table_unit_unusable",
        "limits_without_readings",
        "missing_parents",
        "orders_that_renew_nothing",
        "tasks_without_group",
        "unknown_findings",
        "unused_costs",
    }
    done = steps_done(database)
    assert done["assess"] > tangled.CLASSES / 2
    # A start that is found for the whole fleet has each section outlined a second time.
    assert (done["outline"] > done["read"]) == bool(seed)


def test_coded_orders_are_planned_as_in_one_process_as_of_their_last_day(database):
    tangled.store(database, tangled.tangled_fleet(2))
    with database.writing() as session:
        records.begin_change(session)
        for remainder, text in enumerate(("Replace left bearing", "Replace right bearing", "Repair leaking hose")):
            session.execute(update(StoredEvent).where(StoredEvent.id % 3 == remainder).values(description=text))
        coding.note_change(session, CodingSettings(is_on=True, classes=["class 1", "class 7"]))
    assert "as_of_last_record" in assert_as_in_one_process(database, planned(database, PlanRequest()), PlanRequest())


def test_only_what_has_changed_is_planned_again(database):
    tangled.store(database, tangled.tangled_fleet(4))
    planned(database)
    in_full = steps_done(database)

    with database.writing() as session:
        records.begin_change(session)
        session.execute(update(StoredCost).filter_by(failure_cost=4500).values(failure_cost=90_000))
        records.end_change(session, "costs")
    assert_as_in_one_process(database, planned(database))
    again = steps_done(database)
    assert again["assess"] <= 2 < in_full["assess"]
    assert again.keys() <= {"sample", "assess", "simulate", "publish"}

    # A row for a new component makes a new group, and so renumbers all that follow.
    tangled.store(database, {"costs": [CostRow("Class 10", "shaft", 500, 7000)]})
    assert_as_in_one_process(database, planned(database))
    assert "read" not in steps_done(database)

    tangled.store(database, {"events": [Event("301", at(5900), "other")]})
    assert_as_in_one_process(database, planned(database))
    assert steps_done(database)["assess"] == 1

    while tidy_a_little(database):
        pass
    with database.reading() as session:
        latest = select(func.count()).where(PlanPosition.run_id == plans.latest(session).id)
        assert session.scalar(select(func.count()).select_from(PartitionPosition)) == session.scalar(latest)
    planned(database)
    assert steps_done(database).keys() == {"publish"}


def test_a_plan_reads_one_version_of_the_records_while_they_change(database, monkeypatch):
    tangled.store(database, tangled.tangled_fleet(6))
    with database.reading() as session:
        before = make_plan(records.load(session), REQUEST, today=date.today()).summary
    of_assets, refusals = records.of_assets, []

    def changed_meanwhile(session, ids, **options):
        if not refusals:
            tangled.store(database, {"events": [Event(id, at(5950), "failure") for id in ("1", "501", "901", "1201")]})
            with database.reading() as own:
                waiting = own.scalar(select(StoredStep.input).filter_by(name="read", taken_by=None).limit(1))
            with pytest.raises(ConflictError, match="records have changed") as refusal:
                extracts.READ.work(database, steps.decode(extracts.READ.input, waiting))
            refusals.append(refusal)
        return of_assets(session, ids, **options)

    monkeypatch.setattr(records, "of_assets", changed_meanwhile)
    run_id = planned(database)
    with database.reading() as session:
        run = runs.find(session, run_id)
        assert run.result == before.model_dump(mode="json")
        assert records.have_changed_since(session, run)


@pytest.mark.parametrize("stage", ["assess_or_give_up", "simulate_groups"])
def test_a_plan_that_is_cut_off_shows_nothing_and_its_next_attempt_does_only_the_rest(database, monkeypatch, stage):
    tangled.store(database, tangled.tangled_fleet(8))
    work, calls = getattr(partitions, stage), []

    def dying_once(*arguments, **options):
        calls.append(arguments)
        if len(calls) == 7:
            raise SystemExit
        return work(*arguments, **options)

    monkeypatch.setattr(partitions, stage, dying_once)
    with database.writing() as session:
        attempt = runs.claim(session, plans.submit(session, REQUEST, by="test").id)
    with pytest.raises(SystemExit):
        carry_out(database, attempt, HANDLERS)
    with database.writing() as session:
        assert StoredPlan.latest(session) is None
        runs.release(session, attempt, counts=True)
        attempt = runs.claim(session, attempt.run_id)
    carry_out(database, attempt, HANDLERS)
    assert_as_in_one_process(database, attempt.run_id)
    with database.reading() as session:
        groups = len(runs.find(session, attempt.run_id).result["groups"])
    needed = groups if stage == "assess_or_give_up" else steps_done(database)["simulate"]
    assert needed < len(calls) <= needed + making.MOST_GROUPS


def test_a_plan_whose_database_goes_away_after_its_rows_are_written_is_still_whole(database, monkeypatch):
    tangled.store(database, {"events": [Event("P", at(day), "failure") for day in range(5000, 6000, 90)]})
    summary_of = making.summary_of

    def interrupted_once(*_):
        monkeypatch.setattr(making, "summary_of", summary_of)
        raise UnavailableError("The database cannot be reached.")

    monkeypatch.setattr(making, "summary_of", interrupted_once)
    assert_as_in_one_process(database, planned(database))


def test_the_rows_of_a_plan_that_failed_are_tidied_away(database, monkeypatch):
    tangled.store(database, {"events": [Event("P", at(day), "failure") for day in range(5000, 6000, 90)]})
    kept = planned(database)
    monkeypatch.setattr(making, "forecast_from", None)
    failed = planned(database)

    def plans_with_rows():
        with database.reading() as session:
            return set(session.scalars(select(PlanPosition.run_id)))

    assert plans_with_rows() == {kept, failed}
    while tidy_a_little(database):
        pass
    assert plans_with_rows() == {kept}


def test_the_approved_forecast_from_the_decided_groups_alone_is_that_of_the_whole_fleet(database, monkeypatch):
    monkeypatch.setattr(making, "MOST_RUNS_KEPT", 2000)
    tangled.store(database, tangled.tangled_fleet(10))
    run_id = planned(database)
    with database.writing() as session:
        changes = [{"class": name, "verdict": "change", "interval_days": 250} for name in ("class 3", "class 10")]
        decisions.decide(session, [NewDecision.model_validate(change) for change in changes], by="test")
    with database.reading() as session:
        plan = StoredPlan.chosen(session, run_id)
        assert plan.kept_runs()
        quick, brief = (over_the_horizon(plan, ALL_POLICIES, Branch(), with_spares=own) for own in (True, False))
        monkeypatch.setattr(StoredPlan, "kept_runs", lambda _: None)
        whole = over_the_horizon(plan, ALL_POLICIES, Branch())
    assert quick == whole
    assert brief == whole.model_copy(update={"spares": []})
    assert whole.totals[2].renewals.mean > whole.totals[1].renewals.mean
