"""Ids that are one and the same but for how a system or a spreadsheet wrote them: 000123, 123 and 123.0."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable

_NUMBER = re.compile(r"(\d+)(?:\.0+)?|([1-9]\d{0,2}(?:(?:[, ]\d{3})+|(?:\.\d{3}){2,}))", re.ASCII)


def bare_number(text: str) -> str:
    """A whole number without padding, thousands marks or a fraction of nothing. Other text is left as it is."""
    if text[:1] != "0" and text.isdigit():
        return text
    found = _NUMBER.fullmatch(text)
    return (found[1] or re.sub(r"\D", "", found[2])).lstrip("0") or "0" if found else text


def folded(name: str) -> str:
    """Without its letter case, full-width forms and extra spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def bare_id(asset: str) -> str:
    return bare_number(folded(asset))


def spellings(ids: Iterable[str]) -> dict[str, list[str]]:
    """From each bare id to the ways in which it is written."""
    found = defaultdict(list)
    for each in sorted(ids):
        found[bare_id(each)].append(each)
    return dict(found)


def as_registered(ids: Iterable[str], register: Collection[str]) -> dict[str, str]:
    """From each id that the register lacks to its spelling there, where just one asset can be meant."""
    unlisted = {each for each in ids if each not in register}
    listed = spellings(register) if unlisted else {}
    return {each: same[0] for each in unlisted if len(same := listed.get(bare_id(each), [])) == 1}
