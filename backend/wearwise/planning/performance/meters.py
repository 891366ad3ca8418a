"""How far each asset's meter ran in any period."""

from typing import NamedTuple, Self

import numpy as np

from wearwise.domain.calendar import ALL_DAYS
from wearwise.domain.records import Records
from wearwise.planning.failure_models.fitting.meters import meter_readings
from wearwise.planning.history.hierarchy import Tree
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats


class Meters(NamedTuple):
    """The use of all metered assets as one rising curve, with each asset on a stretch of the axis of its own."""

    node: Ints
    first: Floats
    """For every node, the day of its first reading. NaN where it has no meter."""
    last: Floats
    axis: Floats
    used: Floats

    @classmethod
    def of(cls, records: Records, tree: Tree, today: float) -> Self:
        """Where a reading falls the meter was replaced, and the asset is taken to have kept its usual pace."""
        first, last = np.full((2, len(tree.rows)), np.nan)
        axis, rises = [floats([-1])], [floats([0])]
        readings = {tree.numbers.get(asset, -1): own for asset, own in meter_readings(records, today).items()}
        for node, (days, values) in sorted(readings.items()):
            gaps, rise = np.diff(days), np.diff(values)
            if node >= 0 and np.any(rise > 0):
                pace = rise[rise >= 0].sum() / gaps[rise >= 0].sum()
                first[node], last[node] = days[0], days[-1]
                axis.append(node * ALL_DAYS + days)
                rises.append(np.append(0, np.where(rise >= 0, rise, pace * gaps)))
        metered = np.flatnonzero(~np.isnan(first))
        return cls(metered, first, last, np.concatenate(axis), np.cumsum(np.concatenate(rises)))

    def reach(self, node: Ints, day: Floats) -> Flags:
        """Whether each moment lies between two of its node's readings."""
        return (day > self.first[node]) & (day <= self.last[node])

    def within(self, start: float, end: float) -> tuple[Floats, Floats]:
        """For every node: its use between its readings in this time, and how many days that is of."""
        use, days = np.zeros((2, len(self.first)))
        edges = np.clip([[start], [end]], self.first[self.node], self.last[self.node])
        use[self.node] = np.diff(np.interp(self.node * ALL_DAYS + edges, self.axis, self.used), axis=0)[0]
        days[self.node] = edges[1] - edges[0]
        return use, days
