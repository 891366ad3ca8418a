"""The exact test of association in stratified 2 x 2 tables, and its correction for clustered records."""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.numerics.arrays import TINY, Flags, Floats, Ints, floats, quietly
from wearwise.reliability.numerics.groups import Groups
from wearwise.reliability.patterns.rules import spans

_NEGLIGIBLE = 1e-18
_MOST_TILTS = 60


def log_upper_tail(both: Floats, with_condition: Floats, with_fault: Floats, records: Floats) -> float:
    """The log of the chance that as many records or more have both, given each stratum's margins.

    The count is a sum of hypergeometric variables. With one stratum this is Fisher's one-sided test.
    """
    least, most = np.maximum(with_condition + with_fault - records, 0), np.minimum(with_condition, with_fault)
    is_free = most > least
    seen = round(float((both - least)[is_free].sum()))
    if seen <= 0:
        return 0.0
    drawn, marked, records, least, most = (own[is_free] for own in (with_condition, with_fault, records, least, most))
    sizes = np.rint(most - least + 1).astype(int)
    strata, (stratum, excess) = Groups(sizes), spans(0 * sizes, sizes)
    count = floats(least[stratum] + excess)
    log_chances = (
        _log_choose(marked[stratum], count)
        + _log_choose((records - marked)[stratum], drawn[stratum] - count)
        - _log_choose(records, drawn)[stratum]
    )

    # Tilted until the count seen is a typical one, the far tail keeps its digits.
    tilt, low, high = 0.0, 0.0, np.inf
    for _ in range(_MOST_TILTS):
        tilted = log_chances + tilt * excess
        peak = strata.max(tilted)
        chances = np.exp(tilted - peak[stratum])
        scale = strata.sum(chances)
        chances /= scale[stratum]
        log_scale = float(np.sum(peak + np.log(scale))) - tilt * seen
        means = strata.sum(chances * excess)
        gap, variance = seen - means.sum(), chances @ (excess - means[stratum]) ** 2
        if gap**2 < variance + 0.25 or (gap < 0 and not tilt):
            break
        low, high = (tilt, high) if gap > 0 else (low, tilt)
        step = tilt + min(gap / max(variance, _NEGLIGIBLE), 3)
        tilt = step if low < step < high else (low + high) / 2

    total, first = floats(1), 0
    for own in np.split(chances, np.cumsum(sizes)[:-1]):
        own, skipped = _trimmed(own)
        total, dropped = _trimmed(np.convolve(total, own))
        first += skipped + dropped
    beyond = first + np.arange(len(total)) - seen
    return min(log_scale + float(np.log(total[beyond >= 0] @ np.exp(-tilt * beyond[beyond >= 0]))), 0.0)


def _log_choose(n: Floats, k: Floats) -> Floats:
    return floats(special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1))


def _trimmed(chances: Floats) -> tuple[Floats, int]:
    """Without its negligible ends, and how many were cut from the front."""
    kept = np.flatnonzero(chances > _NEGLIGIBLE)
    return chances[kept[0] : kept[-1] + 1], int(kept[0])


class Sample(NamedTuple):
    """The records of one test. Each array has a value for each, and codes run from 0."""

    condition: Flags
    fault: Flags
    weight: Floats
    stratum: Ints
    month: Ints | None = None
    unit: Ints | None = None


@quietly
def log_p_value(sample: Sample, *, needed: float = 0.0) -> float:
    """The log p-value for the fault being commoner under the condition: the exact one, weakened for clusters.

    A value that is above `needed` already is returned without that correction, which could only raise it.
    """
    condition, fault, weight, stratum = sample[:4]
    cells = np.bincount(4 * stratum + 2 * condition + fault, weight, 4 * int(stratum.max(initial=0)) + 4).reshape(-1, 4)
    cells = np.rint(cells)
    records, with_condition, with_fault = cells.sum(axis=1), cells[:, 2] + cells[:, 3], cells[:, 1] + cells[:, 3]
    log_p = log_upper_tail(floats(cells[:, 3]), floats(with_condition), floats(with_fault), floats(records))
    if log_p >= needed:
        return log_p
    centred, share = condition - (with_condition / records.clip(1))[stratum], (with_fault / records.clip(1))[stratum]
    corrected = [log_p]
    if sample.month is not None:
        # The design effect: n records that all say the same within one month weigh as one.
        scores = centred * (fault - share)
        by_month = float(np.sum(np.bincount(sample.month, weight * scores) ** 2))
        corrected.append(log_p * float(weight @ scores**2) / max(by_month, TINY))
    if sample.unit is not None:
        corrected.append(_allowing_for_units(log_p, sample, sample.unit, centred, share))
    return max(corrected)


def _allowing_for_units(log_p: float, sample: Sample, unit: Ints, centred: Floats, share: Floats) -> float:
    """Units have their own odds of the fault. That weakens a comparison between units, but not one within each.

    `centred` is the condition less its stratum's mean, and `share` the fault's share of each record's stratum.
    """
    weight, side = sample.weight, sample.condition.astype(int)
    lift = np.bincount(side, weight * sample.fault) / np.bincount(side, weight * share)
    fitted = np.minimum(share * lift[side], 1)
    # Never below the variance with no pattern: a side that seems certain may not be.
    variance = weight * np.maximum(fitted * (1 - fitted), share * (1 - share) * (side == 1))
    of_unit, residual = np.bincount(unit, variance), np.bincount(unit, weight * (sample.fault - fitted))
    is_telling = of_unit > 0
    freedom = max(int(is_telling.sum()) - 2, 1)
    # The variance of the units' log odds, by the method of moments from Pearson's statistic.
    spread = max(np.sum(residual[is_telling] ** 2 / of_unit[is_telling]) / freedom - 1, 0) / of_unit[is_telling].mean()
    effect = 1 + spread * np.sum(np.bincount(unit, variance * centred) ** 2) / (variance @ centred**2)
    # That variance is itself uncertain, so the tail is Student's, as far as the comparison is between units.
    by_unit = max(float(np.sum(np.bincount(unit, weight * centred) ** 2)), TINY)
    between = max(1 - float(weight @ centred**2) / by_unit, 1e-3)
    freedom_left = freedom / between**2
    return float(-freedom_left / 2 * np.log1p(-2 * log_p / effect / freedom_left))
