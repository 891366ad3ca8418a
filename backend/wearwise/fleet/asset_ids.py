"""`bare_id` as migration 0007 was released with it. Never change this: the live rule is in `domain/asset_ids.py`."""

import re
import unicodedata

_NUMBER = re.compile(r"(\d+)(?:\.0+)?|([1-9]\d{0,2}(?:(?:[, ]\d{3})+|(?:\.\d{3}){2,}))", re.ASCII)


def bare_id(asset: str) -> str:
    """An id without its letter case, full-width forms, extra spaces, padding or thousands marks."""
    text = " ".join(unicodedata.normalize("NFKC", asset).casefold().split())
    number = _NUMBER.fullmatch(text)
    if number is None:
        return text
    digits = number[1] or re.sub(r"\D", "", number[2])
    return digits.lstrip("0") or "0"
