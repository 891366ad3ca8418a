"""The parts, each put together from its rows in stock lists and bills of materials."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from wearwise.domain.asset_ids import bare_id, folded
from wearwise.domain.records import PartRow

_Choice = Callable[[Iterable[float]], float]
_OF_A_PART: dict[str, _Choice] = dict.fromkeys(
    ("price", "lead_time_days", "quantity_per_job", "pack_size", "fill_rate_percent", "shortage_cost_per_day"), max
)
_OF_A_STORE: dict[str, _Choice] = {
    **dict.fromkeys(("on_hand", "on_order"), min),
    **dict.fromkeys(("minimum", "maximum", "issued_per_year"), max),
}
"""For each field, the cautious choice among rows that disagree."""


class Part(NamedTuple):
    """A part, with its stock in all the stores together. None: not given."""

    number: str
    description: str | None
    fits: list[PartRow]
    """Its rows that name an asset, a class or a component."""
    stores: int
    disputed: list[str]
    """The fields for which its rows give different values."""
    price: float | None
    lead_time_days: float | None
    quantity_per_job: float | None
    """For what the store issues beyond the plan's jobs. Each of `fits` has its own."""
    pack_size: float | None
    fill_rate_percent: float | None
    shortage_cost_per_day: float | None
    on_hand: float | None
    on_order: float | None
    minimum: float | None
    maximum: float | None
    issued_per_year: float | None


def parts_in(rows: Iterable[PartRow]) -> list[Part]:
    """In the order of their first rows."""
    by_number = defaultdict(list)
    for row in rows:
        by_number[bare_id(row.part)].append(row)
    return [_part(own) for own in by_number.values()]


def _part(rows: Sequence[PartRow]) -> Part:
    disputed: dict[str, None] = {}

    def stated(own: Sequence[PartRow], field: str, cautious: _Choice) -> float | None:
        """A stock list's row stands before a bill of materials, which may repeat old figures."""
        giving = [row for row in own if getattr(row, field) is not None]
        if len({getattr(row, field) for row in giving}) > 1:
            disputed[field] = None
        giving = [row for row in giving if not _is_a_fit(row)] or giving
        return cautious(getattr(row, field) for row in giving) if giving else None

    by_store = defaultdict(list)
    for row in rows:
        by_store[folded(row.store or "")].append(row)
    unplaced = by_store.pop("", [])
    values = {field: stated(rows, field, cautious) for field, cautious in _OF_A_PART.items()}
    for field, cautious in _OF_A_STORE.items():
        amounts = [amount for own in by_store.values() if (amount := stated(own, field, cautious)) is not None]
        # A figure for no store is that of all the stores, and must not be added to theirs.
        total = stated(unplaced, field, cautious)
        values[field] = sum(amounts) if amounts else total
        if total is not None and total != values[field]:
            disputed[field] = None
    disputed.pop("quantity_per_job", None)
    # Two stores may well pay different prices.
    if len(by_store) > 1:
        disputed = {field: None for field in disputed if field in _OF_A_STORE}
    # A system shows 0 for what has never been set.
    values["price"] = values["price"] or None
    descriptions = (row.description for row in sorted(rows, key=_is_a_fit))
    return Part(
        number=rows[0].part,
        description=next(filter(None, descriptions), None),
        fits=list(filter(_is_a_fit, rows)),
        stores=max(len(by_store), 1),
        disputed=list(disputed),
        **values,
    )


def _is_a_fit(row: PartRow) -> bool:
    return bool(row.asset or row.asset_class or row.component)
