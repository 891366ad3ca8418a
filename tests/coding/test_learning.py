"""Examples, rules, their precedence, and the review queue. The texts are generated."""

from itertools import product

import pytest
from pydantic import ValidationError

from wearwise import solve
from wearwise.coding.coder import code_orders
from wearwise.coding.codes import Order
from wearwise.coding.queue import review_queue
from wearwise.coding.scheme import CodingScheme

SYSTEMS = {
    "ENG-01": ["turbo", "injector", "muffler"],
    "HYD-02": ["hose", "ram", "accumulator"],
    "CAB": ["seat", "wiper"],
}
PLAIN = [f"{verb} {part}" for verb, part in product(["replace", "repair", "check"], ["fan", "belt", "valve", "motor"])]


def test_examples_teach_a_sites_own_labels_which_come_back_as_written():
    examples = [
        {"text": f"{verb} {part}", "component": system}
        for system, parts in SYSTEMS.items()
        for verb, part in product(["replace", "repair", "inspect"], parts)
    ]
    codes = solve("code-text", {"texts": ["L/H TURBO NOISY", "cyl leaking", "wipers u/s"], "examples": examples})[
        "codes"
    ]
    assert [code["component"] for code in codes] == list(SYSTEMS)
    assert [code["mode"] for code in codes] == ["noise", "leak", "breakdown"]


def test_a_few_examples_do_not_pass_for_all_the_labels_there_are():
    examples = [{"text": "zork leaking", "component": "Zork unit"}, {"text": "replace blarg", "component": "Blarg"}]
    codes = solve("code-text", {"texts": ["replace zork", "gearbox noisy"], "examples": examples})["codes"]
    assert [code["component"] for code in codes] == ["Zork unit", "gearbox"]


@pytest.mark.parametrize(
    "reviews",
    [
        {"replace gearbox breather": "service"},
        {"stick has failed": "replace", **{text: text.split()[0].replace("check", "inspect") for text in PLAIN[:8]}},
    ],
)
def test_one_correction_does_not_turn_the_reading_of_unlike_texts(reviews):
    texts = ["replace engine", "oil leak at boom", "check brake", "cab door sticking"]
    reviewed = [Order(text, reviewed={"action": action}) for text, action in reviews.items()]
    codings = code_orders([*map(Order, texts), *reviewed]).codings[: len(texts)]
    assert [each.action.label for each in codings] == ["replace", None, "inspect", None]


def test_a_correction_carries_over_to_like_texts():
    confirmed = [Order(text, reviewed={"component": text.split()[1]}) for text in PLAIN]
    corrected = Order("replace bucket shin protector", reviewed={"component": "wear plate"})
    coding = code_orders([Order("Replace bucket shin protectors LH"), corrected, *confirmed]).codings[0]
    assert coding.component.label == "wear plate"


def test_a_person_stands_before_the_source_that_before_a_rule_and_that_before_the_model():
    scheme = CodingScheme(rules=[{"words": ["pump"], "component": "first"}, {"words": ["leak"], "component": "second"}])
    source, person = {"component": "by source"}, {"component": "by person"}
    orders = [
        Order("pump leaking", given=source, reviewed=person),
        Order("pump leaking", given=source),
        Order("pmp weeping"),
        Order("fan leaks"),
        Order("replace gearbox"),
    ]
    found = [(each.component.label, each.component.source) for each in code_orders(orders, scheme).codings]
    assert found == [
        ("by person", "person"),
        ("by source", "source"),
        ("first", "rule"),
        ("second", "rule"),
        ("gearbox", "model"),
    ]


def test_a_rule_goes_by_words_type_and_cost_together():
    rule = {"words": ["engine"], "without": ["oil"], "types": ["repair"], "least_cost": 1000, "action": "replace"}
    orders = [
        Order("eng failed", "repair", 1000),
        Order("eng failed", "repair", 999),
        Order("eng failed", "repair"),
        Order("eng failed", "other", 5000),
        Order("eng oil failed", "repair", 5000),
    ]
    codings = code_orders(orders, CodingScheme(rules=[rule])).codings
    assert [each.action.source for each in codings] == ["rule", *["model"] * 4]


@pytest.mark.parametrize(
    ("scheme", "cause"),
    [
        ({"rules": [{"component": "pump"}]}, "needs words"),
        ({"rules": [{"words": ["pump"]}]}, "must set"),
        ({"components": {"parents": {"a": "b", "B": "A"}}}, "nested under itself"),
        ({"modes": {"renamed": {"a": "b", "b": "a"}}}, "renamed to itself"),
    ],
)
def test_a_scheme_that_cannot_work_is_refused(scheme, cause):
    with pytest.raises(ValidationError, match=cause):
        CodingScheme(**scheme)


@pytest.mark.parametrize(
    ("other_dear_work", "action"), [([], "replace"), ([Order("repair engine", "repair", 90_000)] * 4, None)]
)
def test_a_cost_shows_a_replacement_only_where_nothing_else_costs_as_much(other_dear_work, action):
    known = [Order("replace engine", "repair", 100_000)] * 3 + [Order("fan noisy", "repair", 100)] * 20
    asked = [Order("engine failed", "repair", 95_000), Order("engine failed", "repair", 900)]
    codings = code_orders([*asked, *known, *other_dear_work]).codings
    assert [each.action.label for each in codings[:2]] == [action, None]


def test_the_queue_begins_with_what_is_dear_and_doubtful_and_takes_like_orders_together():
    orders = [Order(text, cost=100) for text in PLAIN]
    orders += [Order(text, cost=9000) for text in ("Replace zork", "REPL ZORK", "replace the zork")]
    orders += [Order("replace blarg", cost=9000, reviewed={"component": "blarg"}), Order("")]
    queue = review_queue(orders, code_orders(orders), length=50)
    assert sorted(queue[0].orders) == [12, 13, 14]
    assert sorted(at for batch in queue for at in batch.orders) == list(range(15))
    assert [number for number, batch in enumerate(queue) if batch.is_sample] == [4, 9]
