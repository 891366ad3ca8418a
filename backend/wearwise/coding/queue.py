"""Which orders a person should review next."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from wearwise.coding.coder import Coded
from wearwise.coding.codes import FIELDS, Coding, Order
from wearwise.coding.features import presence_matrix
from wearwise.coding.words import Term, standard_words

# One review in so many is of an order drawn at random, and those alone measure the accuracy.
SAMPLE_EVERY = 5
# The model may be sure of orders whose words it has never been taught.
_DOUBT_OF_THE_UNSEEN = 0.1


class Batch(NamedTuple):
    """Orders that say the same, and are reviewed as one. The first stands for them."""

    orders: list[int]
    is_sample: bool


def review_queue(orders: Sequence[Order], coded: Coded, length: int) -> list[Batch]:
    """Each next batch is that whose words stand in the most doubtful and costly orders, and are least explained yet.

    An order weighs half by count and half by cost. Each review that has a word leaves less to learn about that word,
    so the queue does not ask the same thing twice.
    """
    batches = _batches(orders, coded)
    if not batches:
        return []
    costs = np.array([max(order.cost or 0, 0) for order in orders])
    weights = 1 / len(orders) + costs / (costs.sum() or 1)
    doubts = np.array([_doubt(coding) for coding in coded.codings])
    own_doubt = np.array([doubts[own].mean() for own in batches])
    mass = np.array([weights[own].sum() for own in batches])
    reviewed = {coded.text_numbers[at] for at, order in enumerate(orders) if order.reviewed is not None}
    texts = [coded.text_numbers[own[0]] for own in batches]
    has_word = presence_matrix([_meaningful(coded.terms[number]) for number in (*texts, *reviewed)])
    times_seen = np.ravel(has_word[len(batches) :].sum(axis=0))
    has_word = has_word[: len(batches)]
    at_stake = has_word.T @ (mass * (own_doubt + _DOUBT_OF_THE_UNSEEN))
    brevity = np.ravel(has_word.sum(axis=1)) ** -0.5
    waiting = np.ones(len(batches), bool)
    drawn = iter(_at_random(orders, batches))
    queue: list[Batch] = []
    while len(queue) < min(length, len(batches)):
        is_sample = (len(queue) + 1) % SAMPLE_EVERY == 0
        if is_sample:
            chosen, first = next((number, order) for number, order in drawn if waiting[number])
        else:
            taught = brevity * (has_word @ (at_stake / (1 + times_seen)))
            chosen = int(np.argmax(np.where(waiting, own_doubt * (taught + mass), -1)))
            first = max(batches[chosen], key=costs.__getitem__)
        waiting[chosen] = False
        times_seen[has_word[chosen].indices] += 1
        queue.append(Batch([first, *(order for order in batches[chosen] if order != first)], is_sample))
    return queue


def _doubt(coding: Coding) -> float:
    """The component counts double, as all else in a plan hangs on it."""
    return 1 - fmean(code.confidence for code in (coding.component, coding.component, coding.action, coding.mode))


def _meaningful(terms: Sequence[Term]) -> list[str]:
    return [term.label for term in terms if term.kind not in ("grammar", "digits", "code", "side", "end")] or [""]


def _batches(orders: Sequence[Order], coded: Coded) -> list[list[int]]:
    """Of the orders that have a text, and that neither a person nor the CMMS has given a component."""
    wordings = [standard_words([term for term in terms if term.kind != "code"]) for terms in coded.terms]
    alike = defaultdict(list)
    for at, (order, coding) in enumerate(zip(orders, coded.codings, strict=True)):
        wording = wordings[coded.text_numbers[at]]
        if wording.strip() and order.reviewed is None and coding.component.source != "source":
            alike[wording, *(coding.of(field).label for field in FIELDS)].append(at)
    return list(alike.values())


def _at_random(orders: Sequence[Order], batches: list[list[int]]) -> list[tuple[int, int]]:
    """Each order with its batch, in an order that is as good as random and stays the same from run to run."""
    pairs = [(number, order) for number, own in enumerate(batches) for order in own]
    return sorted(pairs, key=lambda pair: zlib.crc32(f"{pair[1]} {orders[pair[1]].text}".encode(errors="replace")))
