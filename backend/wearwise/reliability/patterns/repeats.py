"""Which records are evidence about a fault, when one failure can raise several orders.

An episode is a unit's run of one fault, and lasts until a window has passed without that fault. Only its first record
counts. But a failure that is new is then missed too, if it falls in an episode of its kind. That would raise the rare
faults' share on the busiest units, so the failures that are expected to be missed are put back.
"""

import numpy as np
from scipy import sparse

from wearwise.reliability.numerics.arrays import Flags, Floats, Ints
from wearwise.reliability.patterns.rules import spans

# A fault that never lets up counts anew after so many windows.
_LONGEST_EPISODE = 3
_MOST_HIDDEN_SHARE = 0.9


class Repeats:
    """The episodes among dated records. A place is a record's rank by unit and day."""

    def __init__(self, faults: sparse.csr_array, unit: Ints, day: Ints, stratum: Ints, window: int) -> None:
        """`faults` has a row for each record. Records are of one kind if they have the same faults."""
        moment = unit * (np.ptp(day) + _LONGEST_EPISODE * window + 1) + day
        self._order = order = np.argsort(moment, kind="stable")
        self._ends, self._limits = (
            np.searchsorted(moment[order], moment[order] + days, side="right")
            for days in (window, _LONGEST_EPISODE * window)
        )
        kind = np.unique(faults @ np.sqrt(np.arange(faults.shape[1]) + np.pi), return_inverse=True)[1][order]
        places = np.flatnonzero(np.diff(faults.indptr)[order])
        places = places[np.argsort(kind[places], kind="stable")]
        starts, stops = self._episodes(places, kind[places])

        self._is_first = np.diff(faults.indptr) == 0
        self._is_first[order[starts]] = True
        _, cell, counts = np.unique(stratum[order] * (kind.max() + 1) + kind, return_inverse=True, return_counts=True)
        shares = (counts[cell] / np.bincount(stratum)[stratum[order]])[starts]
        steps = np.bincount(starts + 1, shares, len(order) + 1) - np.bincount(stops, shares, len(order) + 1)
        hidden = np.cumsum(steps)[:-1].round(9).clip(0, _MOST_HIDDEN_SHARE)
        self.missed: Floats = np.empty(len(order))
        """For each record, the new failures that the episodes under way are expected to have hidden beside it."""
        self.missed[order] = hidden / (1 - hidden)

    def _episodes(self, places: Ints, kinds: Ints) -> tuple[Ints, Ints]:
        """The place of each episode's first record, and the first place after it. `places` rise within each kind."""
        starts, stops = list[int](), list[int]()
        current, limit = -1, 0
        columns = (own.tolist() for own in (places, kinds, self._ends[places], self._limits[places]))
        for place, kind, end, own_limit in zip(*columns, strict=True):
            if kind == current and place < stops[-1]:
                stops[-1] = min(end, limit)
            else:
                current, limit = kind, own_limit
                starts.append(place)
                stops.append(end)
        return np.array(starts, int), np.array(stops, int)

    def evidence(self, is_hit: Flags) -> Flags:
        """The first records of episodes, but for those that fall within an episode of the fault that `is_hit` marks."""
        places = np.flatnonzero(is_hit[self._order])
        starts, stops = self._episodes(places, 0 * places)
        is_evidence: Flags = self._is_first.copy()
        is_evidence[self._order[spans(starts + 1, stops)[1]]] = False
        return is_evidence
