"""A register's attributes as terms of a regression."""

import math
import re
from collections.abc import Sequence

import numpy as np

from wearwise.common.wording import figure
from wearwise.domain.asset_ids import folded
from wearwise.domain.records import Asset
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.recurrence.terms import Term, by_amount, by_category

SIZE, VINTAGE, SITE = "size", "installed", "site"
_NAMES_AN_ID = re.compile(r"(?i:(^|[ _.-])(id|no|nr|number|serial|guid|uuid|key|tag)\.?$|serial|objectid)|[a-z]I[dD]$")
_IS_A_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}")
_BLANKS = {"", "na", "n/a", "null", "nan", "-", "unknown"}
_FEWEST_TO_BE_SERIALS = 20


def value_of(asset: Asset, attribute: str) -> str:
    if attribute in (asset.attributes or {}):
        return (asset.attributes or {})[attribute]
    if attribute == SIZE:
        return figure(asset.size) if asset.size else ""
    return str({SITE: asset.site, VINTAGE: asset.installed and asset.installed.year}.get(attribute) or "")


def candidate_terms(assets: Sequence[Asset]) -> list[Term]:
    names = sorted({name for asset in assets for name in asset.attributes or ()} - {SIZE, VINTAGE} | {SITE})
    terms = [_term(name, [value_of(each, name) for each in assets]) for name in names if not _NAMES_AN_ID.search(name)]
    # Failures are in proportion to size already. This is for any departure from that.
    terms.append(by_amount(SIZE, floats([asset.size or np.nan for asset in assets])))
    return [term for term in terms if term]


def _term(name: str, texts: list[str]) -> Term | None:
    tidy = {text: "" if folded(text) in _BLANKS else folded(text) for text in set(texts)}
    given = [tidy[text] for text in texts if tidy[text]]
    if not given or _IS_A_DATE.match(given[0]):
        return None
    numbers = {text: _number(word) for text, word in tidy.items()}
    amounts = floats([numbers[text] for text in texts])
    known = amounts[np.isfinite(amounts)]
    if len(known) < 0.9 * len(given):
        return by_category(name, [tidy[text] for text in texts])
    are_serials = len(known) >= _FEWEST_TO_BE_SERIALS and not np.any(known % 1) and len(set(known)) == len(known)
    return None if are_serials else by_amount(name, amounts)


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
