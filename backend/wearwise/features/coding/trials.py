"""Trying rules on the stored orders before they are saved."""

from collections.abc import Sequence
from heapq import nlargest

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.coding.codes import Order
from wearwise.coding.rules import CodingRule
from wearwise.features.coding.schemas import RuleMatches
from wearwise.features.coding.tables import StoredCoding
from wearwise.features.records.tables import StoredEvent

_TEXTS_SHOWN = 8


def try_rules(session: Session, rules: Sequence[CodingRule]) -> list[RuleMatches]:
    """What each would match, and how much of that is settled before its turn."""
    query = select(StoredCoding.words, StoredCoding.codes, StoredEvent.description, StoredEvent.type, StoredEvent.cost)
    query = query.join(StoredEvent, StoredEvent.id == StoredCoding.event_id).execution_options(yield_per=2000)
    matched: list[list[tuple[Order, bool]]] = [[] for _ in rules]
    for words, codes, *given in session.execute(query):
        order = Order(*given)
        settled = {field for field, code in codes.items() if code["source"] in ("person", "source")}
        for rule, own in zip(rules, matched, strict=True):
            if rule.matches(words, order):
                own.append((order, rule.codes.keys() <= settled))
                settled |= rule.codes.keys()
    return [
        RuleMatches(
            orders=len(own),
            cost=sum(order.cost or 0 for order, _ in own),
            overruled=sum(is_settled for _, is_settled in own),
            texts=[
                *dict.fromkeys(order.text for order, _ in nlargest(_TEXTS_SHOWN, own, lambda each: each[0].cost or 0))
            ],
        )
        for own in matched
    ]
