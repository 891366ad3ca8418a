"""Today's practice, as the history shows it."""

import numpy as np

from wearwise.domain.calendar import date_of
from wearwise.planning.history.findings import Findings
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.history.lives import Lives
from wearwise.planning.schemas.practice import Practice
from wearwise.reliability.numerics.arrays import Flags, floats, significant

_FEWEST_RENEWALS = 3
_AGES = 20
# Practice changes, so it is read from the last three cycles of renewal, and from a year at the least.
_CYCLES, _FEWEST_DAYS = 3, 365


def renewal_practice(history: GroupHistory, findings: Findings | None, among: Flags | None = None) -> Practice | None:
    """The Kaplan-Meier estimate of the age at planned renewal. None: there are next to no such renewals.

    Failures censor that age, and so do the renewals of units in which an inspection had found a defect.
    `among` says which positions to go by. Default: all.
    """
    lives = history.lives
    dated = history.calendar_lives or lives
    counts = lives.age_known if among is None else lives.age_known & among[lives.owner]
    is_planned = counts & ~lives.failed
    is_planned[lives.last] = False
    is_planned[_lives_with_defects(history, dated, findings or {})] = False
    if is_planned.sum() < _FEWEST_RENEWALS:
        return None
    since = history.recorded_until - max(_CYCLES * float(np.median(dated.end[is_planned])), _FEWEST_DAYS)
    since = max(since, (dated.start + dated.entry).min())
    is_planned &= dated.start + dated.end > since
    if is_planned.sum() < _FEWEST_RENEWALS:
        return None

    is_recent = counts & (dated.start + dated.end > since) & (lives.end > lives.entry)
    pace = lives.end[is_recent] / dated.end[is_recent]
    entry = np.maximum(lives.entry[is_recent], pace * (since - dated.start[is_recent]))
    ages, renewed = np.unique(lives.end[is_planned], return_counts=True)
    at_risk = np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(lives.end[is_recent]), ages)
    share_renewed = 1 - np.cumprod(1 - renewed / np.maximum(at_risk, renewed))
    reached = np.searchsorted(share_renewed, (np.arange(_AGES) + 0.5) / _AGES)
    usual_ages = significant(floats(ages[reached[reached < len(ages)]]), 6).tolist()
    if not usual_ages:
        return None
    return Practice(
        planned_renewals=int(is_planned.sum()),
        since=date_of(since),
        typical_days=float(np.median(usual_ages)),
        ages_days=[*usual_ages, *[None] * (_AGES - len(usual_ages))],
    )


def _lives_with_defects(history: GroupHistory, lives: Lives, findings: Findings) -> list[int]:
    """An inspection comes before a renewal on the same day."""
    rows = []
    for asset, first, last in zip(history.assets, lives.first.tolist(), lives.last.tolist(), strict=True):
        if days := [finding.day for finding in findings.get(asset.asset, ()) if finding.is_defect]:
            rows += (first + np.searchsorted(lives.start[first + 1 : last + 1], days)).tolist()
    return rows
