"""Attributes as candidate terms of a regression. Those that cannot say anything, such as ids, make no term."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints, floats

_MOST_LEVELS = 60
_FEWEST_IN_A_LEVEL = 3
_FEW_VALUES = 6
_BANDS = 12


@dataclass(frozen=True)
class Term:
    """An attribute as a candidate term of the regression: each position's level, and a basis for the effects."""

    attribute: str
    level: Ints
    """Each position's level: a value, or a band of values."""
    basis: Floats
    """A row for each level. The levels' effects are this times coefficients with independent, equal priors."""


def by_category(attribute: str, values: Sequence[str | None]) -> Term | None:
    """The term for a categorical attribute, or None if it is constant or an id.

    Blanks, and values that are too rare to estimate, have no effect.
    """
    counts = Counter(filter(None, values))
    levels = [value for value, count in counts.most_common(_MOST_LEVELS) if count >= _FEWEST_IN_A_LEVEL]
    is_an_id = 2 * sum(counts[value] for value in levels) < counts.total()
    if not levels or is_an_id or counts[levels[0]] == len(values):
        return None
    number = {value: index for index, value in enumerate(sorted(levels))}
    return Term(
        attribute,
        np.array([number.get(value or "", len(levels)) for value in values]),
        np.eye(len(levels) + 1, len(levels)),
    )


def by_amount(attribute: str, values: Floats) -> Term | None:
    """The term for a numeric attribute, or None if it has too few values.

    The effect is a smooth curve over bands of the values' ranks, so neither their unit nor their outliers matter.
    """
    known = np.isfinite(values)
    distinct = np.unique(values[known])
    if len(distinct) < 2 or known.sum() < 2 * _FEWEST_IN_A_LEVEL:
        return None
    edges = distinct[1:]
    if len(distinct) > _FEW_VALUES:
        bands = int(np.clip(known.sum() // 5, 2, 4 * _BANDS))
        edges = np.unique(np.quantile(values[known], np.arange(1, bands) / bands, method="higher"))
    level = np.where(known, np.searchsorted(edges, values, side="right"), len(edges) + 1)
    shares = np.bincount(level[known], minlength=len(edges) + 1) / known.sum()
    ranks = np.cumsum(shares) - shares / 2
    # A cosine series whose terms fade as a random walk's do: mostly a trend, with bends where the records insist.
    orders = np.arange(1, min(len(edges), _BANDS) + 1)
    curves = np.sqrt(2) * np.cos(np.pi * ranks[:, None] * orders) / orders
    return Term(attribute, level, floats(np.vstack([curves - shares @ curves, np.zeros(len(orders))])))
