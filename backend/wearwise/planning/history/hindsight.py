"""Attributes that seem to have been set from the failures themselves, such as a condition score.

A register gives their values as of today. They explain the past almost perfectly, and that says nothing of the future.
"""

import re

import numpy as np

from wearwise.planning.history.attributes import category_numbers, value_of
from wearwise.planning.history.histories import GroupHistory

_NAMES_AN_OUTCOME = re.compile(
    "condition|zustand|health|score|index|rating|grade|risk|likelihood|break|fail|repair|incident|leak|st.rung", re.I
)
_TIMES_AS_OFTEN = 10


def set_with_hindsight(history: GroupHistory) -> list[str]:
    """Those named like an outcome, by which the worst positions have failed ten times as often as the better half."""
    names = {name for asset in history.assets for name in asset.attributes or ()}
    if not (suspects := sorted(filter(_NAMES_AN_OUTCOME.search, names))):
        return []
    failed = np.bincount(history.actions.owner[history.on_record("failure", "repair")], minlength=len(history.assets))

    def separates(name: str) -> bool:
        level = category_numbers([value_of(asset, name) for asset in history.assets])
        failures, sizes = np.bincount(level, failed), np.bincount(level, history.size)
        order = np.argsort(failures / sizes)
        rates = []
        for best_first, weights in ((order, sizes), (order[::-1], failures)):
            half = best_first[: np.searchsorted(np.cumsum(weights[best_first]), weights.sum() / 2) + 1]
            rates.append((failures[half].sum() + 1) / sizes[half].sum())
        return bool(rates[1] > _TIMES_AS_OFTEN * rates[0])

    return list(filter(separates, suspects)) if failed.any() else []
