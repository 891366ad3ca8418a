"""Following each changed task: whether its new interval was kept, and how its trial is going."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import joined
from wearwise.domain.asset_ids import GroupKey, group_key
from wearwise.planning.benefits.baseline import TaskChange
from wearwise.planning.benefits.gathering import Evidence
from wearwise.planning.benefits.trials import trial_progress
from wearwise.planning.benefits.turns import Occasions, Turns, occasions_of
from wearwise.planning.schemas.benefit import TaskAdherence, TrialProgress
from wearwise.planning.tasks.windows import ANYTIME, Window


class FollowedChange(NamedTuple):
    """One change on one position."""

    turns: Turns
    occasions: Occasions


def follow_changes(evidence: Evidence) -> Iterator[FollowedChange]:
    """Up to the latest record, as a trial's failure must not wait for the month to end."""
    origin, orders = evidence.origin, evidence.orders
    windows: dict[GroupKey, Window] = {
        group_key(group.asset_class, group.component): task.window
        for group in evidence.baseline.groups
        for task in group.new
        if task.work == "renew" and task.first
    }
    for change in evidence.baseline.changes:
        until = min(evidence.recorded_until, evidence.changed_again_on.get(change.place, np.inf))
        positions = evidence.positions.by_place[change.place]
        if change.work == "renew":
            window = windows.get(group_key(change.asset_class or "", change.component), ANYTIME)
            turns = [Turns.of_renewals(change, own, min(until, own.left_on), window) for own in positions]
        else:
            place = change.asset, change.component
            done = orders.days_done(*place, change.task, change.description, change.is_only_inspection)
            actions, failures = (orders.action_days(*place, failures_only=only) for only in (False, True))
            until = min([until, *(position.left_on for position in positions)])
            turns = [Turns.of_orders(change, done, actions, failures, origin=origin, until=until)]
        yield from (FollowedChange(own, occasions_of(own, origin)) for own in turns)


def task_lines(followed: Sequence[FollowedChange], origin: float) -> Iterator[TaskAdherence]:
    """Each change, on all of a class's assets together."""

    def typical(days: Sequence[float | None]) -> float | None:
        return median(known) if (known := [each for each in days if each is not None]) else None

    lines = defaultdict(list)
    for own in followed:
        change = own.turns.change
        lines[*_subject(change), not change.old_days, not change.new_days, change.is_put_off, change.is_costed].append(
            own
        )
    for line in lines.values():
        changes = [own.turns.change for own in line]
        first = changes[0]
        achieved = np.concatenate([own.turns.achieved(origin) for own in line])
        yield TaskAdherence(
            name=joined(first.asset_class or first.asset, first.component),
            asset_class=first.asset_class,
            component=first.component,
            description=first.description,
            assets=len({change.asset for change in changes}),
            old_interval_days=typical([change.old_days for change in changes]),
            interval_days=typical([change.new_days for change in changes]),
            achieved_days=float(achieved.mean()) if len(achieved) else None,
            is_costed=first.is_costed,
            adherence=Occasions.total(own.occasions for own in line).adherence,
        )


def _subject(change: TaskChange) -> tuple[str | None, ...]:
    return change.asset_class, change.component, change.work, change.description


def trials_of(followed: Sequence[FollowedChange], origin: float) -> list[TrialProgress]:
    """Each sample's."""
    samples = defaultdict(list)
    for turns, _ in followed:
        if turns.change.is_trial:
            samples[_subject(turns.change)].append(turns)
    return [trial_progress(sample, origin) for sample in samples.values()]
