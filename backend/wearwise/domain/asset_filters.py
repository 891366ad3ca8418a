"""A choice of assets by their attributes, as a user writes it: "material = CI or DI; diameter 150 to 300"."""

import math
import re
from typing import NamedTuple

from wearwise.domain.asset_ids import folded

EXAMPLE = "diameter 150 to 300; material = CI or DI"
# A comma is a thousands separator before three digits, and otherwise a decimal mark.
_NUMBER = r"-?(?:[1-9]\d{0,2}(?:,\d{3})+(?!\d)(?:\.\d+)?|\d+(?:[.,]\d+)?)"
_UNIT = r"""(?: ?(?:mm|cm|m|km|in|inch|inches|ft|kv|kw|kva|"))?"""
_AMOUNT = re.compile(rf"({_NUMBER}){_UNIT}", re.IGNORECASE)
_RANGE = re.compile(rf"(?:from |between )?({_NUMBER}){_UNIT} ?(?:to|and|-|\u2013) ?({_NUMBER}){_UNIT}", re.IGNORECASE)
_BOUNDS = {
    **dict.fromkeys((">=", "\u2265", "at least", "from"), (True, True)),
    **dict.fromkeys(("<=", "\u2264", "at most", "up to"), (False, True)),
    **dict.fromkeys((">", "over", "above", "after"), (True, False)),
    **dict.fromkeys(("<", "under", "below", "before"), (False, False)),
}
"""For each word: whether it sets the lower bound, and whether the bound itself is included."""
_BOUND = re.compile(rf"({'|'.join(_BOUNDS)}) ?({_NUMBER}){_UNIT}", re.IGNORECASE)
_SEPARATOR = re.compile(
    rf" ?(?P<unlike>!=|<>|\u2260| is not ) ?| ?(?:==?|:| is ) ?|(?=[<>\u2264\u2265])"
    rf"| (?=(?:{'|'.join(_BOUNDS)}|between) ?-?\d)",
    re.IGNORECASE,
)
_BEFORE_A_NUMBER = re.compile(r" (?=-?\d)")
_AND = re.compile(r";| and (?![-\d])", re.IGNORECASE)
_OR = re.compile(r" or(?: |$)|\||, |(?<!\d),|,(?!\d)", re.IGNORECASE)


class Criterion(NamedTuple):
    """What one attribute must be: any of the `words`, or a number in any of the `ranges`, whose ends are included."""

    attribute: str
    words: frozenset[str]
    ranges: tuple[tuple[float, float], ...]
    is_negated: bool = False

    def allows(self, value: str) -> bool:
        """Whether an asset with this value meets it."""
        amount = _amount(value.strip())
        is_in_range = amount is not None and any(low <= amount <= high for low, high in self.ranges)
        return (is_in_range or folded(value) in self.words) != self.is_negated


AssetFilter = tuple[Criterion, ...]
"""An asset must meet all of them."""


def parse_filter(text: str) -> AssetFilter:
    """Reads a text such as `EXAMPLE`. Raises `ValueError`, worded to follow the name of its column."""
    parts = [part.strip() for part in _AND.split(" ".join(text.split())) if part.strip()]
    if not parts:
        raise _not_understood()
    return tuple(map(_criterion, parts))


def _criterion(text: str) -> Criterion:
    separator = _SEPARATOR.search(text) or _BEFORE_A_NUMBER.search(text)
    if separator is None:
        raise _not_understood()
    attribute, values = text[: separator.start()].strip(), text[separator.end() :]
    choices = [choice.strip() for choice in _OR.split(values)]
    if not attribute or not all(choices):
        raise _not_understood()
    ranges = {choice: _range(choice) for choice in choices}
    words = frozenset(folded(choice) for choice, bounds in ranges.items() if bounds is None)
    if any(re.search(r"[<>=\u2264\u2265]", word) for word in words):
        raise _not_understood()
    is_negated = bool(separator.groupdict().get("unlike"))
    return Criterion(attribute, words, tuple(filter(None, ranges.values())), is_negated)


def _range(text: str) -> tuple[float, float] | None:
    if (amount := _amount(text)) is not None:
        return amount, amount
    if ends := _RANGE.fullmatch(text):
        low, high = map(_number, ends.groups())
        if low > high:
            raise ValueError(f"has a range that ends before it begins: {text}")
        return low, high
    if bound := _BOUND.fullmatch(text):
        is_lower, is_included = _BOUNDS[bound[1].lower()]
        end, far = _number(bound[2]), math.inf if is_lower else -math.inf
        end = end if is_included else math.nextafter(end, far)
        return (end, far) if is_lower else (far, end)
    return None


def _amount(text: str) -> float | None:
    return _number(amount[1]) if (amount := _AMOUNT.fullmatch(text)) else None


def _number(text: str) -> float:
    has_thousands = re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text)
    return float(text.replace(",", "" if has_thousands else "."))


def _not_understood() -> ValueError:
    return ValueError(f'is not understood. Name a column of the register and its values, as in "{EXAMPLE}"')
