from dataclasses import replace

import numpy as np
import pytest

from tests.support.fleets import at, event, pump
from wearwise.domain.records import CostRow, Records
from wearwise.planning.benefits.freezing import freeze
from wearwise.planning.benefits.tracking import track
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.programme import AssetTask

APPROVAL = 2000
COSTS = [CostRow("pump", preventive_cost=500, failure_cost=9000, inspection_cost=30)]


def task(asset, type, old, new, **fields):
    names = {"task": None, "asset": asset, "asset_class": "pump", "component": None, "description": "The task"}
    verdict = "add" if not old else "extend" if new > old else "shorten"
    intervals = {"old_type": old and type, "old_interval_days": old, "type": type, "interval_days": new}
    return AssetTask(**names | intervals | fields, verdict=verdict)


def tracked(records, tasks, day):
    return track(freeze(records, PlanRequest(), tasks, at(APPROVAL).date()), records, at(day).date())


def inspected(random, *, units, before, after, until=3200):
    """A defect comes in a mean of 500 days and fails in a mean of 50 more. One that is found is renewed at once."""
    events = []
    for name in (f"P{number}" for number in range(units)):
        new_on, visit = 0, int(random.integers(1, before))
        while new_on < until:
            defect = new_on + random.exponential(500)
            new_on = int(defect + random.exponential(50)) + 1
            ending = "failure"
            while visit < new_on:
                events.append(event(name, visit, "inspection", finding="defect" if visit >= defect else "ok"))
                if visit >= defect:
                    new_on, ending = visit, "preventive"
                due = visit + before
                visit = due if due <= APPROVAL else max(visit + after, APPROVAL + 1)
            events.append(event(name, new_on, ending))
    return Records([pump(f"P{number}") for number in range(units)], events, COSTS)


@pytest.mark.parametrize(("after", "verdict"), [(30, "saved"), (180, "not_made")])
def test_more_inspections_pay_only_if_they_are_made(after, verdict):
    records = inspected(np.random.default_rng(0), units=60, before=180, after=after)
    benefit = tracked(records, [task(asset.asset, "on_condition", 180, 30) for asset in records.assets], 2740)
    assert benefit.verdict == verdict
    since = [
        each.type for each in records.events if at(APPROVAL) < each.date and each.date.date() <= benefit.followed_to
    ]
    last = benefit.months[23]
    prices = {"failure": 9000, "preventive": 500, "inspection": 30}
    assert last.cost_so_far.actual == pytest.approx(sum(map(prices.get, since)), rel=0.002)
    side = last.cost_so_far.new if after == 30 else last.cost_so_far.old
    assert side.low < last.cost_so_far.actual < side.high


def serviced(type, failures=()):
    """Four pumps have the task every 100 days, and every 150 from approval on."""
    days = [*range(50, APPROVAL, 100), *range(2100, 3000, 150)]
    events = [event(f"P{number}", day, type, task="PM-1") for number in range(4) for day in days]
    events += [event("P0", day, "repair") for day in failures]
    return Records([pump(f"P{number}") for number in range(4)], events, COSTS)


@pytest.mark.parametrize(
    ("type", "order"),
    [("scheduled_replacement", "preventive"), ("on_condition", "inspection"), ("service", "other")],
)
@pytest.mark.parametrize(
    ("failures", "allowed", "day", "expected"),
    [
        ((), 0, 2200, ("running", 2, 0, None)),
        ((), 0, 2900, ("passed", 12, 0, 2400)),
        ((1940, 2150), 0, 2900, ("passed", 12, 0, 2400)),
        ((2220,), 0, 2300, ("stopped", 3, 1, 2220)),
        ((2220,), 1, 2900, ("passed", 11, 1, 2550)),
    ],
)
def test_a_trial_goes_by_its_stopping_rule(type, order, failures, allowed, day, expected):
    rule = {"task": "PM-1", "is_trial": True, "trial_cycles": 6, "trial_failures": allowed}
    tasks = [task(name, type, 100, 150, **rule) for name in ("P0", "P1")]
    (trial,) = tracked(serviced(order, failures), tasks, day).trials
    status, cycles, failed, decided = expected
    assert (trial.status, trial.cycles, trial.failures) == (status, cycles, failed)
    assert trial.decided_on == (decided and at(decided).date())


def test_a_service_is_checked_for_its_interval_but_claims_no_saving():
    tasks = [task(f"P{number}", "service", 100, 150, task="PM-1") for number in range(4)]
    benefit = tracked(serviced("other"), tasks, 2900)
    assert (benefit.verdict, benefit.notices[0].code) == ("cannot_tell", "changes_not_costed")
    (line,) = benefit.tasks
    assert (line.adherence.status, line.achieved_days, line.is_costed) == ("kept", 150, False)


def test_an_added_inspection_is_found_under_the_number_that_it_got_later():
    records = serviced("inspection")
    records = replace(records, events=[each for each in records.events if each.date > at(APPROVAL)])
    tasks = [task(f"P{number}", "on_condition", None, 150, first_due=at(2100).date()) for number in range(4)]
    assert tracked(records, tasks, 2900).adherence.status == "kept"
