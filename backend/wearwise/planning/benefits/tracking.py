"""Tracking an approved programme: the records since its approval, held against its baseline."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from statistics import median
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import counted, date_in_words, some
from wearwise.domain.asset_ids import GroupKey, group_key
from wearwise.domain.calendar import day_of
from wearwise.domain.records import DAYS_IN, Records
from wearwise.planning.benefits.actuals import actual_totals
from wearwise.planning.benefits.balance import Balance
from wearwise.planning.benefits.baseline import MONTHS, Baseline, FrozenGroup, TaskChange
from wearwise.planning.benefits.changes import FollowedChange, follow_changes, task_lines, trials_of
from wearwise.planning.benefits.completeness import months_before_silence
from wearwise.planning.benefits.gathering import Evidence, gather
from wearwise.planning.benefits.outcome import Finding, end_of, judge, month_table, not_made
from wearwise.planning.benefits.prediction import predict
from wearwise.planning.benefits.turns import Occasions
from wearwise.planning.notices import Notice, notice
from wearwise.planning.schemas.benefit import Benefit, GroupBenefit
from wearwise.planning.spreading import Progress, unreported
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

_MOST_MONTHS_UNPROVEN = 30


class _TrackedGroup(NamedTuple):
    benefit: GroupBenefit
    balance: Balance
    is_open: bool
    """Whether its changes count in the saving, or may yet."""
    is_silent: bool


@quietly
def track(
    baseline: Baseline,
    records: Records,
    today: date,
    *,
    later: Sequence[Baseline] = (),
    texts: Sequence[str | None] = (),
    progress: Progress = unreported,
) -> Benefit:
    """A position is followed until it is retired, or one of the `later` programmes changes its tasks again."""
    start, today = baseline.start, max(today, baseline.start)
    evidence = gather(baseline, records, today, later, texts)
    followed = list(follow_changes(evidence))
    costed: dict[GroupKey, list[FollowedChange]] = defaultdict(list)
    for own in followed:
        if (change := own.turns.change).is_costed:
            costed[group_key(change.asset_class or "", change.component)].append(own)

    # The simulated futures of many groups would not fit in memory, so they are added up as they come.
    whole = ahead = made = Balance.of_nothing(baseline.replications)
    groups, silent, has_open_groups = [], [], False
    for number, frozen in enumerate(baseline.groups):
        tracked = _track_group(evidence, number, costed[group_key(frozen.asset_class, frozen.component)])
        groups.append(tracked.benefit)
        whole = whole.plus(tracked.balance)
        if tracked.is_open:
            ahead = ahead.plus(tracked.balance)
            has_open_groups = True
        if tracked.benefit.account:
            made = made.plus(tracked.balance)
        if tracked.is_silent:
            silent.append(frozen.name)
        progress((number + 1) / len(baseline.groups))

    months = max((group.months_followed for group in groups), default=evidence.months)
    occasions = [own.occasions for own in followed if own.turns.change.is_costed or not groups]
    adherence = Occasions.total(occasions).adherence
    counted_so_far = made if (number_counted := sum(bool(group.account) for group in groups)) else None
    if has_open_groups:
        finding = judge(counted_so_far, ahead, months=months, start=start)
        if 0 < number_counted < len(groups):
            share = f" That is for {number_counted:,} of the {len(groups):,} groups: the others cannot be counted."
            finding = finding._replace(summary=finding.summary + share)
    else:
        finding = _without_a_saving(baseline, groups, costed)
    return Benefit(
        **finding._asdict(),
        positions=sum(group.positions for group in groups),
        months_followed=months,
        adherence=adherence,
        account=counted_so_far.account(months - 1) if counted_so_far else None,
        months=month_table(whole, counted_so_far, months=months, start=start) if groups else [],
        start=start,
        followed_to=end_of(months, start),
        groups=groups,
        tasks=list(task_lines(followed, evidence.origin)),
        trials=trials_of(followed, evidence.origin),
        notices=[*baseline.notices, *_notices(evidence, groups, silent, today)],
    )


def _without_a_saving(
    baseline: Baseline, groups: Sequence[GroupBenefit], costed: Mapping[GroupKey, Sequence[FollowedChange]]
) -> Finding:
    if not baseline.changes:
        return Finding("not_made", "The programme changes no task, so there is no saving to track.")
    if not groups:
        return Finding("cannot_tell", "No model predicts the effect of these changes, so no saving can be told.")
    if unmade := [group for group in groups if group.verdict == "not_made"]:
        keys = [group_key(group.asset_class or "", group.component) for group in unmade]
        adherence = Occasions.total(own.occasions for key in keys for own in costed[key]).adherence
        if adherence.status in ("not_kept", "as_before"):
            return not_made(adherence)
        return Finding("not_made", "No saving is counted: in no group do the orders show a change of practice.")
    return Finding("cannot_tell", " ".join(dict.fromkeys(group.summary for group in groups)))


def _track_group(evidence: Evidence, number: int, followed: Sequence[FollowedChange]) -> _TrackedGroup:
    baseline, origin, months = evidence.baseline, evidence.origin, evidence.months
    group, runs = baseline.groups[number], baseline.replications
    positions = [evidence.positions.by_key.get(key) for key in group.keys]
    ends = [
        min(position.left_on, evidence.changed_again_on.get(key[:2], np.inf)) if position else origin
        for key, position in zip(group.keys, positions, strict=True)
    ]
    until = np.clip(floats(ends) - origin, 0, MONTHS.horizon)
    predicted = predict(group, until, runs=runs, seed=number)
    actual = actual_totals(group, positions, evidence.orders, until)
    recorded = months_before_silence(predicted, actual, group.normal_level, months)
    if is_silent := recorded < months:
        until = np.minimum(until, recorded * MONTHS.days)
        predicted = predict(group, until, runs=runs, seed=number)
        actual = actual_totals(group, positions, evidence.orders, until)
    months = min(months, math.ceil(round(until.max() / MONTHS.days, 6)))

    occasions = Occasions.total(own.occasions for own in followed)
    adherence = occasions.adherence
    balance = Balance.of_group(
        predicted,
        actual,
        normal_level=group.normal_level,
        plant_level=evidence.plant_level,
        share_kept=occasions.share,
        months=months,
        months_unproven=_months_unproven([own.turns.change for own in followed]),
        has_failure_model=group.has_failure_model,
    )
    refusal = _refusal(group, balance, occasions, until, is_silent=is_silent)
    is_made = not refusal and adherence.status != "not_yet_due" and months > 0
    counted_so_far = balance if is_made else None
    finding = refusal or judge(counted_so_far, balance, months=months, start=baseline.start)
    benefit = GroupBenefit(
        **finding._asdict(),
        number=number,
        name=group.name,
        asset_class=group.asset_class,
        component=group.component,
        positions=len(group.assets),
        months_followed=months,
        adherence=adherence,
        account=balance.account(months - 1) if is_made else None,
        months=month_table(balance, counted_so_far, months=months, start=baseline.start),
    )
    return _TrackedGroup(benefit, balance, refusal is None, is_silent)


def _refusal(
    group: FrozenGroup, balance: Balance, occasions: Occasions, until: Floats, *, is_silent: bool
) -> Finding | None:
    """Why a group's saving is not to be counted, if it is not."""
    if occasions.adherence.status in ("not_kept", "as_before") and not is_silent:
        return not_made(occasions.adherence)
    if is_silent:
        return Finding("cannot_tell", "There are far fewer orders than either programme predicts: some may be missing.")
    if not until.any():
        return Finding("cannot_tell", "Nothing is followed: a later programme took over, or the assets have gone.")
    if not group.is_priced or np.isnan(balance.actual.failure_cost).any():
        return Finding("cannot_tell", "The cost of a failure or of a task was not known on the day of approval.")
    return None


def _months_unproven(changes: Sequence[TaskChange]) -> int:
    """Until work that is put off has had time to show its failures: a whole new interval, or a dropped one."""
    days = [change.new_days or max(change.old_days or 0, DAYS_IN["years"]) for change in changes if change.is_put_off]
    return min(math.ceil(median(days) / MONTHS.days), _MOST_MONTHS_UNPROVEN) if days else 0


def _notices(
    evidence: Evidence, groups: Sequence[GroupBenefit], silent: Sequence[str], today: date
) -> Iterator[Notice]:
    baseline = evidence.baseline
    is_behind = evidence.months < MONTHS.number and end_of(evidence.months + 2, baseline.start) < today
    if is_behind and baseline.changes:
        day = date_in_words(end_of(evidence.months, baseline.start))
        text = f"The records stop or thin out after {day}, so no later month is counted. Import the orders since."
        yield notice("records_lag", text)
    if silent:
        text = (
            f"Left out of the saving, as their orders have all but stopped: {some(silent)}. Check that they are booked."
        )
        yield notice("orders_stop", text, silent)
    if partly := [group.name for group in groups if group.adherence.status == "partly_kept"]:
        text = (
            f"The new intervals were kept only in part ({some(partly)}). The saving is that of the work as it was done."
        )
        yield notice("partly_kept", text, partly)

    changed_again, left, missing = set(), set(), set()
    for key in (key for group in baseline.groups for key in group.keys):
        if (position := evidence.positions.by_key.get(key)) is None:
            missing.add(key[0])
        elif key[:2] in evidence.changed_again_on:
            changed_again.add(key[0])
        elif position.left_on <= day_of(today) + 1:
            left.add(key[0])
    for code, assets, reason in (
        ("changed_again", changed_again, "Followed only until a later programme changed their tasks again"),
        ("left_service", left, "Followed only until they were retired or their records stopped"),
        ("assets_missing", missing, "Left out, as the records no longer have them"),
    ):
        if names := sorted(assets):
            yield notice(code, f"{reason}: {counted(len(names), 'asset')} ({some(names)}).", names)
