"""A site's own frequent terms, each with its variants, by the cost of the orders that have them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from wearwise.coding.coder import Coded
from wearwise.coding.codes import Order

Meaning = Literal["component", "action", "mode", "unknown"]
_MEANINGS: dict[str, Meaning] = {
    "assembly": "component",
    "part": "component",
    "action": "action",
    "mode": "mode",
    "vague_mode": "mode",
    "unknown": "unknown",
}
_FEWEST_ORDERS, _MOST_VARIANTS, _MOST_UNKNOWN, _SHORTEST_WITH_A_SLIP = 2, 6, 3000, 5


class SiteTerm(NamedTuple):
    """A word, with the ways in which it is written."""

    term: str
    meaning: Meaning
    variants: list[str]
    orders: int
    cost: float


def frequent_terms(orders: Sequence[Order], coded: Coded, most: int) -> list[SiteTerm]:
    """The dearest first. An unknown word goes with a commoner one that is a keystroke away."""
    counts, costs = Counter(coded.text_numbers), [0.0] * len(coded.terms)
    for order, number in zip(orders, coded.text_numbers, strict=True):
        costs[number] += order.cost or 0
    unknown = Counter[str]()
    for number, terms in enumerate(coded.terms):
        unknown.update({term.label: counts[number] for term in terms if term.kind == "unknown"})
    usual: dict[str, str] = {}
    leaders: list[str] = []
    for word, _ in unknown.most_common(_MOST_UNKNOWN):
        near = len(word) >= _SHORTEST_WITH_A_SLIP and process.extractOne(
            word, leaders, scorer=OSA.distance, score_cutoff=1
        )
        usual[word] = near[0] if near else word
        leaders += [] if near else [word]

    texts: dict[tuple[str, Meaning], set[int]] = defaultdict(set)
    variants: dict[tuple[str, Meaning], Counter[str]] = defaultdict(Counter)
    for number, terms in enumerate(coded.terms):
        for term in terms:
            if meaning := _MEANINGS.get(term.kind):
                key = usual.get(term.label, term.label) if meaning == "unknown" else term.label, meaning
                texts[key].add(number)
                variants[key][term.written] += counts[number]
    found = [
        SiteTerm(
            *key,
            variants=[written for written, _ in variants[key].most_common(_MOST_VARIANTS)],
            orders=sum(counts[number] for number in own),
            cost=sum(costs[number] for number in own),
        )
        for key, own in texts.items()
    ]
    found.sort(key=lambda each: (-each.cost, -each.orders, each.term))
    return [each for each in found if each.orders >= _FEWEST_ORDERS][:most]
