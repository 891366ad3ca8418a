"""Coding a set of orders: by the vocabulary, their costs, the examples among them, the rules, the CMMS and people."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from statistics import fmean, median

import numpy as np

from wearwise.coding.codes import FIELDS, LEAST_SURE, Code, CodedField, CodeSource, Coding, Labels, Order
from wearwise.coding.reading import read
from wearwise.coding.scheme import CodeNames, CodingScheme
from wearwise.coding.words import Term, standard_words, terms_of
from wearwise.common.collector import collecting_seldom
from wearwise.domain.records import FAILED_TYPES

_MOST_EXAMPLES = 5000
# A component is dear if replacing it costs so many ordinary orders. Half of that price then shows a replacement.
_ORDERS_IN_A_DEAR_PART, _SHARE_OF_ITS_PRICE, _FEWEST_PRICES = 10, 0.5, 3
_BY_ITS_COST = Code("replace", 0.7, "its cost")
_SAME_TEXT_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Coded:
    """Some orders' codings, with their distinct texts."""

    codings: list[Coding]
    text_numbers: list[int]
    """For each order, an index into the lists below."""
    terms: list[list[Term]]
    readings: list[Coding]
    """By the vocabulary alone."""


@collecting_seldom()
def code_orders(orders: Sequence[Order], scheme: CodingScheme | None = None) -> Coded:
    """The orders that are `given` or `reviewed` are the examples for the others."""
    scheme = scheme or CodingScheme()
    rules, renamer = scheme.rules, _Renamer(scheme)
    orders = list(map(renamer.order, orders)) if renamer.names else orders
    numbers: dict[tuple[str, str | None, str | None], int] = {}
    text_numbers = [numbers.setdefault((order.text, order.type, order.asset_class), len(numbers)) for order in orders]
    shared: dict[Term, Term] = {}
    terms = [[shared.setdefault(term, term) for term in terms_of(text)] for text, _, _ in numbers]
    readings = list(map(read, terms))
    contexts = [[f"type={type}", f"place={asset_class}"] for _, type, asset_class in numbers]
    by_model = _with_examples(
        terms, list(map(renamer.coding, readings)), contexts, [*zip(text_numbers, orders, strict=True)]
    )
    codings = _with_prices(orders, [by_model[number] for number in text_numbers])
    words = list(map(standard_words, terms)) if rules else []
    for at, (order, number) in enumerate(zip(orders, text_numbers, strict=True)):
        codes: dict[CodedField, Code] = {}
        for rule in reversed(rules):
            if rule.matches(words[number], order):
                codes |= rule.codes
        codes |= _stated(order.given, "source") | _stated(order.reviewed, "person")
        if codes:
            codings[at] = renamer.coding(_overruled(codings[at], codes))
    return Coded(codings, text_numbers, terms, readings)


class _Renamer:
    """Gives labels the names that the site has for them."""

    def __init__(self, scheme: CodingScheme) -> None:
        both: dict[CodedField, CodeNames] = {"component": scheme.components, "mode": scheme.modes}
        self.names = {field: cache(own.name_of) for field, own in both.items() if own.renamed}

    def label(self, field: CodedField, label: str | None) -> str | None:
        return self.names[field](label) if label and field in self.names else label

    def order(self, order: Order) -> Order:
        given, reviewed = (
            labels and {field: self.label(field, label) for field, label in labels.items()}
            for labels in (order.given, order.reviewed)
        )
        return order._replace(given=given, reviewed=reviewed)

    def coding(self, coding: Coding) -> Coding:
        if not self.names:
            return coding
        codes = {
            field: coding.of(field)._replace(label=self.label(field, coding.of(field).label)) for field in self.names
        }
        return coding.with_codes(codes)._replace(further=tuple(map(self.coding, coding.further)))


def _stated(labels: Labels | None, source: CodeSource) -> dict[CodedField, Code]:
    return {field: Code(label, 1.0, "", source) for field, label in (labels or {}).items()}


def _overruled(coding: Coding, codes: dict[CodedField, Code]) -> Coding:
    """Where the main job was misread, so may the further ones have been."""
    is_misread = any(
        field in codes and codes[field].label != coding.of(field).label for field in ("component", "action")
    )
    return coding.with_codes(codes)._replace(further=() if is_misread else coding.further)


def _with_examples(
    terms: list[list[Term]], readings: list[Coding], contexts: list[list[str]], orders: list[tuple[int, Order]]
) -> list[Coding]:
    examples = {field: own for field in FIELDS if (own := _examples(field, orders, terms))}
    if not examples:
        return readings
    # Only here, since scikit-learn takes over a second to import.
    from wearwise.coding.features import Features, concepts_of, words_of
    from wearwise.coding.learning import learnt

    words = list(map(words_of, terms))
    concepts = [
        concepts_of(own, reading) + context for own, reading, context in zip(terms, readings, contexts, strict=True)
    ]
    features = Features(words, concepts, np.unique([number for own in examples.values() for number, _ in own]))
    del concepts
    by_field = {}
    for field, own in examples.items():
        codes = by_field[field] = learnt(field, features, words, [reading.of(field) for reading in readings], own)
        # A text that was coded is the best example of itself.
        for number, label in own:
            codes[number] = Code(
                label, _SAME_TEXT_CONFIDENCE, codes[number].words if codes[number].label == label else ""
            )
    return [
        _overruled(reading, {field: codes[number] for field, codes in by_field.items()})
        for number, reading in enumerate(readings)
    ]


def _examples(
    field: CodedField, orders: list[tuple[int, Order]], terms: list[list[Term]]
) -> list[tuple[int, str | None]]:
    """One label for each text: the commonest that people gave it, or else that the CMMS did, if most agree."""
    votes: list[dict[int, Counter[str | None]]] = [defaultdict(Counter), defaultdict(Counter)]
    for number, order in orders:
        for own, labels in zip(votes, (order.reviewed, order.given), strict=True):
            if labels and field in labels and terms[number]:
                own[number][labels[field]] += 1
    by_people, by_source = (
        {number: top[0] for number, counts in own.items() if 2 * (top := counts.most_common(1)[0])[1] > counts.total()}
        for own in votes
    )
    others = [each for each in by_source.items() if each[0] not in by_people]
    room = max(_MOST_EXAMPLES - len(by_people), 1)
    return [*by_people.items(), *others[:: -(-len(others) // room) or 1]]


def _with_prices(orders: Sequence[Order], codings: list[Coding]) -> list[Coding]:
    """An order that leaves its action open, but cost what only replacing its dear component does, replaced it."""
    costs = [order.cost for order in orders if order.cost and order.cost > 0]
    if not costs:
        return codings
    stated = defaultdict(list)
    for order, coding in zip(orders, codings, strict=True):
        if _names_an_action(coding) and coding.component.label and order.cost and order.cost > 0:
            stated[order.asset_class, coding.component.label].append((order.cost, coding.action.label == "replace"))
    dear = _ORDERS_IN_A_DEAR_PART * median(costs)
    telling = {key: cost for key, own in stated.items() if (cost := _telling_cost(own, dear))}

    def priced(order: Order, coding: Coding) -> Coding:
        is_open = not _names_an_action(coding) and (order.type in FAILED_TYPES or coding.action.label is not None)
        is_as_dear = (order.cost or 0) >= telling.get((order.asset_class, coding.component.label or ""), math.inf)
        return coding._replace(action=_BY_ITS_COST) if is_open and is_as_dear else coding

    return list(map(priced, orders, codings))


def _names_an_action(coding: Coding) -> bool:
    return coding.action.label is not None and coding.action.confidence >= LEAST_SURE


def _telling_cost(orders: list[tuple[float, bool]], dear: float) -> float | None:
    """From each order's cost and whether it was a replacement: the cost from which nearly all are, if there is one."""
    replacements = [cost for cost, is_replacement in orders if is_replacement]
    if len(replacements) < _FEWEST_PRICES:
        return None
    # The upper quartile, since the cheaper orders are for the labour alone.
    price = float(np.quantile(replacements, 0.75))
    least = _SHARE_OF_ITS_PRICE * price
    share = fmean(is_replacement for cost, is_replacement in orders if cost >= least)
    return least if price >= dear and share >= _BY_ITS_COST.confidence else None
