"""Ids that are one and the same but for how a system or a spreadsheet wrote them: 000123, 123 and 123.0."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

GroupKey = tuple[str, str]

_NUMBER = re.compile(r"(\d+)(?:\.0+)?|([1-9]\d{0,2}(?:(?:[, ]\d{3})+|(?:\.\d{3}){2,}))", re.ASCII)


def bare_number(text: str) -> str:
    """A whole number without leading zeros, thousands marks or a trailing ".0". Other text is left as it is."""
    if text[:1] != "0" and text.isdigit():
        return text
    if not (match := _NUMBER.fullmatch(text)):
        return text
    digits = match[1] or re.sub(r"\D", "", match[2])
    return digits.lstrip("0") or "0"


def bare_numbers(texts: Sequence[str]) -> Sequence[str]:
    """`bare_number` of each. It is quick where all are bare already, as most systems' order numbers are."""
    if "".join(texts).isdigit() and " 0" not in " " + " ".join(texts):
        return texts
    return list(map(bare_number, texts))


def folded(name: str) -> str:
    """The name in lower case, without full-width forms or extra spaces."""
    if name.isascii() and " " not in name and name.isprintable():
        return name.lower()
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def group_key(asset_class: str, component: str | None) -> GroupKey:
    """The key of a group, which stays the same from plan to plan even if its commonest spelling changes."""
    return folded(asset_class), folded(component or "")


def bare_id(asset: str) -> str:
    """The form of an id that all its spellings share."""
    return bare_number(folded(asset))


def spellings(ids: Iterable[str]) -> dict[str, list[str]]:
    """From each bare id to the ways in which it is written."""
    by_bare_id = defaultdict(list)
    for asset in sorted(ids):
        by_bare_id[bare_id(asset)].append(asset)
    return dict(by_bare_id)


def as_registered(ids: Iterable[str], register: Collection[str]) -> dict[str, str]:
    """From each id that the register lacks to its spelling there, where just one asset can be meant."""
    unlisted = {asset for asset in ids if asset not in register}
    listed = spellings(register) if unlisted else {}
    return {asset: same[0] for asset in unlisted if len(same := listed.get(bare_id(asset), [])) == 1}


PositionKey = tuple[str, str, str]


def position_key(asset: str, component: str | None, component_position: str | None = None) -> PositionKey:
    """The same for a position in every plan. Names are folded, as their commonest spelling can change."""
    return asset, folded(component or ""), folded(component_position or "")
