"""A register's attributes as terms of a regression."""

import math
import re
from collections.abc import Collection, Sequence

import numpy as np

from wearwise.common.wording import figure
from wearwise.domain.asset_filters import AssetFilter
from wearwise.domain.asset_ids import folded
from wearwise.domain.place_headings import coordinates_among
from wearwise.domain.records import Asset
from wearwise.reliability.numerics.arrays import Flags, Ints, floats
from wearwise.reliability.recurrence.terms import Term, by_amount, by_category

SIZE, VINTAGE, SITE = "size", "installed", "site"
_NAMES_AN_ID = re.compile(r"(?i:(^|[ _.-])(id|no|nr|number|serial|guid|uuid|key|tag)\.?$|serial|objectid)|[a-z]I[dD]$")
# As in ROADSEGMENTID, but not in HYDRAULICFLUID or POWERGRID.
_ENDS_IN_ID = re.compile(r"[a-z]{5}(?<!flu)(?<!liqu)(?<!gr)id$", re.IGNORECASE)
_IS_A_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}")
_BLANKS = {"", "na", "n/a", "null", "nan", "-", "unknown"}
_FEWEST_TO_BE_SERIALS = 20
_LEAST_SHARE_NUMERIC = 0.9
_TENTHS = 10


def value_of(asset: Asset, attribute: str) -> str:
    """An asset's attribute as text, or "" if it has none. Its size, site and install year count as attributes."""
    if asset.attributes and attribute in asset.attributes:
        return asset.attributes[attribute]
    if attribute == SIZE and asset.size:
        return figure(asset.size)
    if attribute == SITE and asset.site:
        return asset.site
    if attribute == VINTAGE and asset.installed:
        return str(asset.installed.year)
    return ""


def matching(assets: Sequence[Asset], asset_filter: AssetFilter) -> Flags:
    """Whether each asset meets all the criteria. An attribute may be named in any case, and with spaces for _."""
    matches = np.ones(len(assets), bool)
    for criterion in asset_filter:
        if (name := attribute_named(assets, criterion.attribute)) is None:
            return np.zeros(len(assets), bool)
        values = [f"{asset.size:f}" if name == SIZE and asset.size else value_of(asset, name) for asset in assets]
        allowed = {value: criterion.allows(value) for value in set(values)}
        matches &= np.array([allowed[value] for value in values], bool)
    return matches


def attribute_named(assets: Sequence[Asset], name: str) -> str | None:
    """The attribute as the register spells it, if any of these assets has it."""
    return heading_like([*attribute_names(assets), SIZE, VINTAGE, SITE], name)


def attribute_names(assets: Sequence[Asset]) -> list[str]:
    """The register's further headings that any of these assets has, in order."""
    return sorted({heading for asset in assets for heading in asset.attributes or ()})


def heading_like(headings: Collection[str], name: str) -> str | None:
    """The first that is this name, in any case and with spaces for _."""

    def plain(heading: str) -> str:
        return folded(heading.replace("_", " "))

    return next((own for own in headings if plain(own) == plain(name)), None)


def candidate_terms(assets: Sequence[Asset], *, without: Collection[str] = ()) -> list[Term]:
    """The covariates that might explain differences in failure rate. Ids, dates and coordinates are left out."""
    names = {name for asset in assets for name in asset.attributes or ()} - {SIZE, VINTAGE, *without} | {SITE}
    terms = [
        _term(name, [value_of(asset, name) for asset in assets])
        for name in sorted(names - coordinates_among(names))
        if not (_NAMES_AN_ID.search(name) or _ENDS_IN_ID.search(name))
    ]
    # The hazard is proportional to size already. This term is for any departure from that.
    terms.append(by_amount(SIZE, floats([asset.size or np.nan for asset in assets])))
    return [term for term in terms if term]


def known_value(asset: Asset, attribute: str) -> str:
    """As `value_of`, but "" too where the register has a word for a blank, such as "unknown"."""
    value = value_of(asset, attribute).strip()
    return "" if is_blank(value) else value


def is_blank(text: str) -> bool:
    """Whether it is empty, or a word for a blank."""
    return folded(text) in _BLANKS


def category_numbers(texts: Sequence[str]) -> Ints:
    """A number from 0 up for each text's category. Many different amounts are put into tenths."""
    distinct, numbers = np.unique(texts, return_inverse=True)
    amounts = floats([amount_in(text) for text in distinct.tolist()])[numbers]
    if len(distinct) <= _TENTHS or np.isnan(amounts).all():
        return numbers
    edges = np.nanquantile(amounts, np.arange(1, _TENTHS) / _TENTHS)
    tenths = np.searchsorted(edges, amounts) + np.searchsorted(edges, amounts, side="right")
    return np.unique(np.where(np.isnan(amounts), -1, tenths), return_inverse=True)[1]


def _term(name: str, texts: list[str]) -> Term | None:
    """A numeric term if nearly all the values are numbers, or else a categorical one."""
    cleaned = {text: "" if is_blank(text) else folded(text) for text in set(texts)}
    filled = [cleaned[text] for text in texts if cleaned[text]]
    if not filled or _IS_A_DATE.match(filled[0]):
        return None
    number_of = {text: amount_in(word) for text, word in cleaned.items()}
    amounts = floats([number_of[text] for text in texts])
    numbers = amounts[np.isfinite(amounts)]
    if len(numbers) < _LEAST_SHARE_NUMERIC * len(filled):
        return by_category(name, [cleaned[text] for text in texts])
    if len(numbers) >= _FEWEST_TO_BE_SERIALS and not np.any(numbers % 1) and len(set(numbers)) == len(numbers):
        return None  # Whole numbers that never repeat are serial numbers.
    return by_amount(name, amounts)


def amount_in(text: str) -> float:
    """The number that an attribute's text is, or NaN."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
