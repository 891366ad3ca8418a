"""Completing PM tasks, and linking orders to them."""

import pytest

from tests.support.fleets import at, event, pump
from wearwise.coding.task_texts import type_in
from wearwise.domain.records import Asset, Records, TaskRow
from wearwise.planning.grouping import sort_into_groups
from wearwise.planning.history.cleaning import cleaned
from wearwise.planning.performance.history import build_history
from wearwise.planning.schemas.plan import PlanRequest

ASSETS = [pump("P1"), pump("P2")]
FAILURES = [event("P1", 100, component="Bearing"), event("P2", 200, component="Mechanical seal")]


def task(description=None, number="7", **fields):
    return TaskRow(**{"task": number, "asset": "P1", "description": description, "interval_days": 365} | fields)


def resolved(*tasks, events=FAILURES, assets=ASSETS):
    return cleaned(Records(assets, events, tasks=tasks))


def grouped(*tasks, events=FAILURES, assets=ASSETS):
    day = at(1000).date()
    return sort_into_groups(Records(assets, events, tasks=tasks), PlanRequest(as_of=day), today=day)


TEXTS = {
    "scheduled_replacement": "Replace bearings; Lager tauschen; Filter change; Check pump, replace seal; PM renewal",
    "scheduled_restoration": "6M overhaul P-101; Rebuild gearbox; Pumpe überholen; Major o/h",
    "on_condition": "Inspect belt; PM inspection; Vibration round; Inspect and lube chain; Oil sample; Megger test; "
    "Inspect and replace belt if worn; Statutory examination; Sichtprüfung",
    "failure_finding": "Proof test; Test relief valve; Funktionsprüfung Not-Aus; Test run standby generator",
    "service": "Grease bearings; Lubrication round; Oil change; Replace engine oil; Calibrate; 500 hr service",
    None: "12M PM pump; Quarterly; Replace belt as required; Pump 7",
}


@pytest.mark.parametrize(("type", "text"), [(type, text) for type, own in TEXTS.items() for text in own.split("; ")])
def test_a_text_tells_the_type(type, text):
    assert type_in(text) == type


@pytest.mark.parametrize(
    ("text", "component"),
    [
        ("Replace bearings", "Bearing"),
        ("Lager tauschen", "Bearing"),
        ("Replace seal", "Mechanical seal"),
        ("Replace mech seal and gasket", "Mechanical seal"),
        ("Grease bearing", "Bearing"),
        ("Inspect bearing and mech seal", None),
        ("Overhaul pump", None),
        ("Replace bearing and mech seal", "Bearing and Mechanical seal"),
        ("Replace bearing cover", "bearing cover"),
        ("Replace motor", "motor"),
    ],
)
def test_a_text_tells_the_component_only_where_it_is_the_thing_that_is_worked_on(text, component):
    assert resolved(task(text))[0].tasks[0].component == component


def test_tasks_are_spelt_as_the_groups_are_and_only_the_active_ones_count():
    tasks = [task("Replace", asset="p1", component="BEARING"), task("Check", "8", asset=None, asset_class="PUMP")]
    records = grouped(*tasks, task("Replace seal", "9", status="inactive"))
    assert [(own.asset, own.asset_class, own.component, own.type) for own in records.tasks] == [
        ("P1", "pump", "Bearing", "scheduled_replacement"),
        (None, "pump", None, "on_condition"),
    ]
    assert [[own.task for own in group.tasks] for group in records.groups] == [["7"], []]


def test_a_task_takes_the_component_that_its_orders_agree_on_and_gives_it_to_the_rest():
    orders = [event("P1", 300, "preventive", task="007", component="Bearing"), event("P1", 600, "preventive", task="7")]
    records, _ = resolved(task("2Y renewal"), events=[*FAILURES, *orders])
    assert records.tasks[0].component == "Bearing"
    assert [(order.task, order.component, order.type) for order in records.events[2:]] == [
        ("7", "Bearing", "preventive")
    ] * 2


@pytest.mark.parametrize(
    ("text", "status", "type"),
    [
        ("Inspect pump", None, "inspection"),
        ("Lubricate", "inactive", "other"),
        ("Replace filter", None, "other"),
        ("Overhaul", None, "preventive"),
        ("12M PM", None, "preventive"),
    ],
)
def test_only_a_task_that_may_renew_the_unit_has_orders_that_do(text, status, type):
    events = [event("P1", 100), event("P1", 300, "preventive", task="7"), event("P1", 400, task="7")]
    records, _ = resolved(task(text, status=status), events=events)
    assert [order.type for order in records.events] == ["failure", type, "failure"]
    assert list(cleaned(records)[0].events) == list(records.events)
    (group,) = grouped(task(text, status=status), events=events).groups
    assert group.history.count("preventive") == (type == "preventive")


def test_kpis_count_the_same_linked_orders():
    records = Records(ASSETS, [*FAILURES, event("P1", 300, "preventive", task="7")], tasks=[task("Replace bearing")])
    history = build_history(records, today=at(1000).date())
    assert history.components[history.orders.component[-1]] == "Bearing"


def test_an_order_is_linked_by_its_item_by_its_class_or_by_a_route_but_not_to_another_assets_task():
    tasks = [
        task("Inspect", "1", operation="501"),
        task("Inspect", "2", asset=None, asset_class="pump"),
        task("Inspect", "3", route="R1"),
        task("Inspect", "4"),
    ]
    orders = [event("P1", 1, "preventive", task="501"), *(event("P2", 2, "preventive", task=own) for own in "234")]
    assert [(order.task, order.type) for order in resolved(*tasks, events=orders)[0].events] == [
        ("1", "inspection"),
        ("2", "inspection"),
        ("3", "inspection"),
        ("4", "preventive"),
    ]


def test_orders_of_a_pm_that_both_inspects_and_renews_are_left_alone_with_a_warning():
    tasks = task("Inspect", operation="1M"), task("Overhaul", operation="12M")
    records, notices = resolved(*tasks, events=[event("P1", 30, "preventive", task="7")])
    assert (records.events[0].type, [own.code for own in notices]) == ("preventive", ["orders_of_several_tasks"])


def test_the_task_of_a_location_is_that_of_its_only_asset():
    assets = [pump("P1", parent="L1"), pump("P2", parent="L2"), pump("P3", parent="L2"), Asset("L1"), Asset("L2")]
    records, notices = resolved(task("Inspect", asset="L1"), task("Inspect", "8", asset="L2"), assets=assets)
    assert ([(own.asset, own.asset_class) for own in records.tasks], notices) == ([("P1", "pump"), ("L2", None)], [])


def test_tasks_that_a_plan_cannot_use_are_named():
    tasks = [
        task("Inspect", "1", asset="X9"),
        task("Inspect", "2", asset=None, asset_class="fan"),
        task("12M PM", "3"),
        task("Replace coupling", "4"),
    ]
    assert {own.code: own.subjects for own in grouped(*tasks).notices if own.code.startswith("tasks")} == {
        "tasks_of_unknown_assets": ["X9"],
        "tasks_of_unknown_classes": ["fan"],
        "tasks_without_type": ["3"],
        "tasks_without_group": ["4"],
    }
