"""What the records show of the time after a day, and of as long a time before it."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from wearwise.domain.asset_ids import PositionKey, position_key
from wearwise.domain.records import Records
from wearwise.planning.history.cleaning import cleaned
from wearwise.planning.history.condition_data import match_readings
from wearwise.planning.history.event_columns import PREVENTIVE
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.limit_crossings import limit_crossings
from wearwise.planning.history.sorting import build_histories


def keys_of(group: GroupHistory) -> list[PositionKey]:
    """That of each of its positions."""
    both = zip(group.assets, group.component_positions, strict=True)
    return [position_key(asset.asset, group.component, place) for asset, place in both]


@dataclass
class Aftermath:
    """By position. To reach a failure limit counts as a failure, once, unless one is on record for it anyway."""

    failures: Counter[PositionKey] = field(default_factory=Counter)
    renewals: Counter[PositionKey] = field(default_factory=Counter)
    """Planned ones."""
    last_period: Counter[PositionKey] = field(default_factory=Counter)
    """The failures before the day."""
    followed_days: dict[PositionKey, float] = field(default_factory=dict)
    """Up to the last reading of the unit that was in place on the day."""
    were_past_limit: set[PositionKey] = field(default_factory=set)

    def among(self, assets: Collection[str]) -> "Aftermath":
        """With the failures and renewals of these assets alone."""
        failures, renewals, last_period = (
            Counter({key: count for key, count in own.items() if key[0] in assets})
            for own in (self.failures, self.renewals, self.last_period)
        )
        return replace(self, failures=failures, renewals=renewals, last_period=last_period)


def aftermath_of(records: Records, day: float, horizon: int, *, merge_within: float) -> Aftermath:
    """Over the `horizon` days after the end of this day."""
    records, _ = cleaned(replace(records, lifetimes=()))
    records, condition_data, _ = match_readings(records, day + horizon)
    histories = build_histories(records, as_of=day + horizon, merge_within=merge_within, monitored=condition_data)
    found = Aftermath()
    for group in histories:
        keys = keys_of(group)
        actions = group.actions
        is_later, is_planned = actions.day >= day + 1, actions.type == PREVENTIVE
        is_just_before = ~is_later & (actions.day >= day + 1 - horizon)
        for counts, rows in (
            (found.failures, is_later & ~is_planned),
            (found.renewals, is_later & is_planned),
            (found.last_period, is_just_before & ~is_planned),
        ):
            counts.update(keys[owner] for owner in actions.owner[rows].tolist())

        if readings := condition_data.get((group.asset_class, group.component)):
            later = limit_crossings(group, readings, since=day, until=day + horizon)
            before = limit_crossings(group, readings, since=day - horizon, until=day)
            for counts, crossings in ((found.failures, later), (found.last_period, before)):
                for row in np.flatnonzero(crossings.reached).tolist():
                    counts[keys[row]] = max(counts[keys[row]], 1)
            found.followed_days.update(zip(keys, later.followed_days.tolist(), strict=True))
            found.were_past_limit.update(keys[row] for row in np.flatnonzero(later.was_past_limit).tolist())
    return found
