"""From coded orders to events, and on into a plan. The orders are generated."""

from datetime import date

import pytest

from tests.support.fleets import at, event, pump
from wearwise.coding.events import code_records
from wearwise.coding.scheme import CodingScheme
from wearwise.domain.records import Asset, CostRow, Event, Records
from wearwise.planning.pipeline import make_plan
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.server.demo import text_only

PLANNED = [CostRow("digger", component=name) for name in ("final drive", "engine")]
TODAY = date(2026, 1, 1)


def coded(*orders, scheme=None, costs=PLANNED, **options):
    """Each order is a type, a text and optionally a cost. They lie 100 days apart."""
    events = [
        event("D1", 100 * (n + 1), type, cost=cost[0] if cost else None) for n, (type, _, *cost) in enumerate(orders)
    ]
    records = Records([pump("D1", asset_class="digger")], events, costs)
    return code_records(records, [text for _, text, *_ in orders], scheme, **options)


@pytest.mark.parametrize(
    ("type", "text", "expected"),
    [
        ("repair", "Replace final drive", "failure"),
        ("other", "Replace final drive", "preventive"),
        ("repair", "Replace final drive bung", "repair"),
        ("failure", "Replace final drive bung", "repair"),
        ("other", "Replace final drive bung", "other"),
        ("repair", "final drive leaking", "repair"),
        ("failure", "final drive leaking", "failure"),
        ("preventive", "check final drive", "inspection"),
        ("repair", "check final drive", "inspection"),
        ("repair", "check final drive leak", "repair"),
        ("other", "grease final drive", "other"),
    ],
)
def test_the_action_and_the_orders_type_give_the_events_type(type, text, expected):
    ((became,),) = coded((type, text)).events
    assert (became.component, became.type) == ("final drive", expected)


@pytest.mark.parametrize(("others", "expected"), [("replace engine", "failure"), ("repair engine", "repair")])
def test_an_order_type_shows_a_renewal_only_if_its_texts_mostly_bear_that_out(others, expected):
    result = coded(("failure", "engine smoking"), *[("failure", others)] * 10)
    assert result.events[0][0].type == expected


def test_an_order_that_replaces_two_parts_renews_both_and_costs_once():
    (events,) = coded(("repair", "replace engine and final drive", 900)).events
    assert [(each.component, each.type, each.cost) for each in events] == [
        ("engine", "failure", 900),
        ("final drive", "failure", None),
    ]


def test_both_sides_are_two_renewals_that_share_the_cost():
    sided = [("repair", f"replace {side} engine", 50) for side in ("LH", "RH", "left")]
    events = coded(("other", "changeout both engines", 100), *sided).events[0]
    assert sorted((each.component_position, each.type, each.cost) for each in events) == [
        ("left", "preventive", 50),
        ("right", "preventive", 50),
    ]


def test_the_labour_and_the_part_of_one_replacement_are_one_renewal():
    events = [event("D1", 100, "repair", cost=2000), event("D1", 110, "other", cost=90_000)]
    result = code_records(Records([pump("D1", asset_class="digger")], events, PLANNED), ["replace engine"] * 2)
    assert [(each.type, each.cost) for each in result.records.events] == [("other", None), ("failure", 92_000)]


def test_merged_names_are_one_component_and_a_nested_part_does_not_renew_its_parent():
    scheme = CodingScheme(
        components={"renamed": {"Motor": "engine"}, "parents": {"fan": "engine"}},
        modes={"parents": {"crack": "broken"}},
    )
    result = coded(("repair", "replace motor"), ("repair", "replace cracked fan"), scheme=scheme)
    assert [(each.component, each.type, each.mode) for each in result.records.events] == [
        ("engine", "failure", None),
        ("engine", "repair", "broken"),
    ]


def test_the_other_classes_and_what_the_source_has_coded_stay_as_they_are():
    events = [event("D1", 100, "repair", component="Drive unit"), event("P1", 100, "repair")]
    records = Records([pump("D1", asset_class="digger"), pump("P1")], events, PLANNED)
    assert code_records(records, ["replace engine"] * 2, classes=["Digger"]).records.events == events


@pytest.fixture(scope="module")
def stackers():
    assets, orders, costs = text_only.rows(TODAY)

    def midnight(day):
        return at((day - at(0).date()).days)

    records = Records(
        [Asset(each["asset"], each["class"], midnight(each["installed"])) for each in assets],
        [Event(each["asset"], midnight(each["date"]), each["type"], cost=each["cost"]) for each in orders],
        [CostRow(each.pop("class"), **each) for each in costs],
    )
    return records, [each["description"] for each in orders]


def cylinders_in(records):
    plan = make_plan(records, PlanRequest(as_of=TODAY), today=TODAY).plan
    return next(group for group in plan.groups if group.component == "lift cylinder")


def test_texts_alone_lead_to_the_true_life_with_left_and_right_apart(stackers):
    group, truth = cylinders_in(code_records(*stackers).records), text_only.LIFT_CYLINDER
    assert (group.positions, group.advice.action) == (24, "renew")
    assert group.life_fit.shape_interval[0] < truth.shape < group.life_fit.shape_interval[1]
    assert group.life_fit.lifetime.scale == pytest.approx(truth.scale, rel=0.1)
    assert "coding_unreviewed" in [each.code for each in group.notices]


def test_doubtful_codings_make_no_confident_advice_until_they_are_reviewed(stackers):
    records, texts = stackers
    # "Fit" is as likely to mean that the old one went back on.
    unsure = ["fit lh lift cyl" if "lift" in text.lower() and "nipple" not in text.lower() else text for text in texts]
    advice = cylinders_in(code_records(records, unsure).records).advice
    assert (advice.action, "Review them" in advice.reason) == ("needs_data", True)
    labels = {"component": "lift cylinder", "action": "replace"}
    reviews = {at: labels for at, text in enumerate(unsure) if text.startswith("fit")}
    assert "Review them" not in cylinders_in(code_records(records, unsure, reviews=reviews).records).advice.reason
