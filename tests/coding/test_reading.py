"""Coding by the vocabulary alone. The texts are invented."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearwise import solve
from wearwise.coding.coder import code_orders
from wearwise.coding.codes import FIELDS, Order
from wearwise.coding.terms import frequent_terms

PROSE = "The harbour lay quiet that evening, and nobody in the village could say why the old ferry had not come. "


def coded(text):
    return code_orders([Order(text)]).codings[0]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("L/H BUCKET CYL LEAKING", ("bucket cylinder", "left", None, "leak")),
        ("c/out no 2 feed pump - seized", ("feed pump", "2", "replace", "seized")),
        ("chk fan brg noisy", ("fan bearing", None, "inspect", "noise")),
        ("repalce altenator", ("alternator", None, "replace", None)),
        ("Replace final drive bung", ("final drive bung", None, "replace", None)),
        ("Re-seat relief valve", ("relief valve", None, "repair", None)),
        ("torque head bolts", ("head bolt", None, "adjust", None)),
        ("check pump", ("pump", None, "inspect", None)),
        ("replace seal on boom cylinder", ("boom cylinder seal", None, "replace", None)),
        ("replace rubber on door", ("door part", None, "replace", None)),
        ("replace boom to stick hose", ("boom stick hose", None, "replace", None)),
        ("gearbox oil and filter to be changed", ("gearbox oil", None, "replace", None)),
        ("quote to replace engine", ("engine", None, "other", None)),
        ("compressor needs overhauling", ("compressor", None, "repair", None)),
        ("valve will not fully close", ("valve", None, None, "fails to close")),
        ("generator failed to start", ("generator", None, None, "fails to start")),
        ("inspect gearbox, no leak", ("gearbox", None, "inspect", None)),
        ("replace vibration sensor", ("vibration sensor", None, "replace", None)),
        ("replace 2 pumps", ("pump", None, "replace", None)),
        ("Motorlager links tauschen", ("motor bearing", "left", "replace", None)),
        ("Pumpe undicht, Gleitringdichtung getauscht", ("mechanical seal", None, "replace", "leak")),
        ("Getriebe Ölwechsel", ("gearbox oil", None, "service", None)),
    ],
)
def test_a_text_is_read_as_a_fitter_would_read_it(text, labels):
    assert tuple(coded(text).labels.values()) == labels


def test_each_field_names_the_words_that_led_to_it():
    assert [code.words for code in coded("Renew RH turbo, cracked")[:4]] == ["turbo", "rh", "renew", "cracked"]


@pytest.mark.parametrize("text", ["replace belt and pulley", "Riemen und Riemenscheibe tauschen"])
def test_one_verb_serves_two_parts(text):
    coding = coded(text)
    jobs = [(job.component.label, job.action.label) for job in (coding, *coding.further)]
    assert jobs == [("belt", "replace"), ("pulley", "replace")]


def test_a_second_place_is_no_second_job():
    assert coded("fit lights to boom and stick").further == ()


@pytest.mark.parametrize("text", ["repair or replace pump", "inspect brake and replace if required"])
def test_a_replacement_that_is_left_open_is_none(text):
    action = coded(text).action
    assert action.label != "replace"
    assert action.confidence < 0.5


@pytest.mark.parametrize("examples", [[], [{"text": "pump leaking", "component": "PUMP", "mode": "ELP"}]])
def test_a_blank_or_a_novel_gets_no_code_and_no_error(examples):
    texts = ["", "  ", None, "???", PROSE * 2, (PROSE + "Replace the pump. ") * 5000]
    codes = solve("code-text", {"texts": texts, "examples": examples})["codes"]
    assert [[code[field] for field in FIELDS] for code in codes] == [[None] * 4] * len(texts)


WORDS = st.sampled_from(["replace", "not", "to", "and", "no", "2", "²", "l/h", "pump", "-", "oil", "seal", "leak"])


@given(st.text(max_size=60) | st.lists(WORDS).map(" ".join))
def test_any_text_gives_confidences_that_are_chances(text):
    assert all(0 <= code.confidence <= 1 for code in coded(text)[:4])


def test_a_sites_terms_are_grouped_with_their_variants_and_ranked_by_cost():
    costs = {"cyl leaking": 10, "ram bent": 20, "frobulator stuck": 500, "frobulator loud": 1, "frobulater worn": 300}
    orders = [Order(text, cost=cost) for text, cost in costs.items()]
    terms = frequent_terms(orders, code_orders(orders), most=10)
    assert [(each.term, each.meaning, each.variants, each.cost) for each in terms] == [
        ("frobulator", "unknown", ["frobulator", "frobulater"], 801),
        ("cylinder", "component", ["cyl", "ram"], 30),
    ]
