"""From the records to rows, and from the chosen rows to tasks and to what contradicts them."""

from dataclasses import replace

import pytest

from tests.support.worksheets import SEAL, WORN_AND_RANDOM, edited, flags, scope_of, seals
from wearwise.common.errors import InputError
from wearwise.domain.records import TaskRow
from wearwise.features.worksheets.freezing import pack, unpack
from wearwise.planning.worksheets.assessment import as_approved, assess
from wearwise.planning.worksheets.contradictions import contradictions
from wearwise.planning.worksheets.prefill import prefill, unlisted_modes
from wearwise.planning.worksheets.tasks import renewals_ruled_out, tasks_of

LOOK = TaskRow(
    "T1", None, "pump", "seal", "Look for drips", "Worn; Split", "on_condition", 30, trade="Mech", hours=0.5, cost=20
)
PROOF_TEST = TaskRow("T2", None, "pump", None, "Proof test the relief valve", None, "failure_finding", 365)


def chosen_tasks(scope, **changes):
    rows = edited(scope, **changes)
    return tasks_of("pump", None, rows, assess(scope, rows), title="Pumps")


def test_rows_come_from_the_failures_and_from_todays_tasks():
    rows = prefill(scope_of(seals(costs=SEAL._replace(environmental_severity=3), tasks=[LOOK, PROOF_TEST])))
    assert [(row.component, row.mode, row.consequence, row.is_hidden, row.task) for row in rows] == [
        ("seal", "worn", "environmental", False, LOOK.description),
        ("seal", "dry", "environmental", False, None),
        ("seal", "Split", "environmental", False, LOOK.description),
        (None, 'Fails "Proof test the relief valve"', None, True, PROOF_TEST.description),
    ]
    assert {(row.severity, row.failure_cost, row.life_years, row.policy) for row in rows[:3]} == {(3, None, None, None)}


def test_a_mode_that_has_turned_up_since_is_unlisted_under_a_key_of_its_own():
    scope = scope_of(seals())
    worn, dry = prefill(scope)
    assert unlisted_modes(scope, [worn, dry.model_copy(update={"mode": "DRY"})]) == []
    (again,) = unlisted_modes(scope, [worn, dry.model_copy(update={"mode": "renamed"})])
    assert again.mode == "dry"
    assert again.key != dry.key


def test_the_evidence_gives_the_same_after_passing_between_workers():
    scope = scope_of(seals())
    rows, packed = prefill(scope), pack(scope)
    assert assess(unpack(packed), rows) == assess(scope, rows) == assess(unpack(pack(scope)), rows)


def test_an_unknown_asset_is_refused():
    with pytest.raises(InputError, match='no asset "P999"'):
        scope_of(seals(units=3), "P999")


def test_a_renewal_is_ruled_out_only_where_every_mode_does_without():
    scope = scope_of(seals())
    for policies, count in ((("run_to_failure",) * 2, 1), (("run_to_failure", "scheduled_replacement"), 0)):
        rows = [row.model_copy(update={"policy": policy}) for row, policy in zip(prefill(scope), policies, strict=True)]
        assert len(renewals_ruled_out("pump", None, rows, assess(scope, rows))) == count


def test_modes_that_share_a_replacement_make_one_task_within_the_tolerable_risk():
    scope = scope_of(seals({"worn": (3, 900), "cracked": (3, 1100), "dry": (1, 3000)}))
    (task,) = chosen_tasks(scope, cracked={"consequence": "safety", "tolerable_years": 200, "trade": "Mech"})
    assert (task.task, task.type, task.modes) == (None, "scheduled_replacement", "worn; cracked")
    assert (task.description, task.trade, task.cost) == ("Replace seal", "Mech", 1000)
    assert task.interval_days <= task.max_interval_days
    assert "Pumps" in task.limit_basis


def test_todays_description_does_not_pass_to_other_work():
    (task,) = chosen_tasks(scope_of(seals(tasks=[LOOK])))
    assert (task.type, task.description, task.hours, task.limit_basis) == (
        "scheduled_replacement",
        "Replace seal",
        None,
        None,
    )


def test_records_that_go_on_as_before_seldom_contradict_anything():
    flagged = [flags(seals(seed=seed, units=30), WORN_AND_RANDOM, seed=seed) for seed in range(20)]
    assert sum(map(len, flagged)) <= 1


def test_a_mode_that_has_grown_more_frequent_is_flagged():
    (flagged,) = flags(seals(), WORN_AND_RANDOM | {"dry": (1, 1000)}).items()
    assert flagged[0] == "dry"
    assert "were expected" in flagged[1]


def test_a_mode_that_had_never_occurred_is_flagged_when_it_does():
    flagged = flags(seals(), WORN_AND_RANDOM | {"split": (1, 20_000)}, split={"component": "seal", "life_years": 500})
    assert "never occurred" in flagged["split"]


def test_a_risk_that_is_no_longer_tolerable_is_flagged():
    harmful = {"consequence": "safety", "tolerable_years": 50}
    assert "tolerable risk" in flags(seals(), WORN_AND_RANDOM | {"worn": (3, 400)}, worn=harmful)["worn"]


def test_a_choice_that_new_costs_have_made_dear_is_flagged_but_not_one_that_always_was():
    records = seals(costs=SEAL._replace(failure_cost=1200))
    cheap, dear = scope_of(records), scope_of(replace(records, costs=[SEAL]))
    rows = prefill(cheap)
    then = assess(cheap, rows)
    approved = as_approved(rows, then)
    ((text,),) = contradictions(rows, then, assess(dear, approved)).values()
    assert "run to failure, now costs" in text
    assert contradictions(approved, assess(dear, approved), assess(dear, approved)) == {}
