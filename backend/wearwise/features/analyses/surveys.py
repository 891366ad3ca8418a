"""The input of `condition-forecast`, from a group's stored readings."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure
from wearwise.domain.records import DAYS_IN
from wearwise.features.analyses.schemas import SurveyDraft, WearSeries
from wearwise.features.analyses.wear_fits import readings_of
from wearwise.planning.history.wear_paths import measured_by_life
from wearwise.reliability.degradation.bands import band_of
from wearwise.reliability.numerics.arrays import Floats, floats

_BANDS = 5


def draft_surveys(session: Session, series: WearSeries, thresholds: Sequence[float]) -> SurveyDraft:
    """An input for `condition-forecast`: successive readings as pairs of bands, and the bands' present counts.

    With no `thresholds`, the range of the readings is divided into five even bands.
    """
    readings, renewals, retired = readings_of(session, series)
    lives, blanks = measured_by_life(readings, renewals)
    pairs = floats([(a, b, then - first) for life in lives.values() for (first, a), (then, b) in pairwise(life)])
    if not len(pairs):
        raise InputError("Not enough data: no position of this group has two readings of this measure in one life.")
    cuts = floats(thresholds) if thresholds else _even_thresholds(pairs)
    before, after = (band_of(pairs[:, column], cuts) + 1 for column in (0, 1))
    gaps = [float(f"{years:.2g}") for years in pairs[:, 2] / DAYS_IN["years"]]
    counts = Counter(zip(before.tolist(), after.tolist(), gaps, strict=True))
    present = [
        life[-1][1]
        for (asset, number), life in lives.items()
        if number == len(renewals.get(asset, ())) and asset not in retired
    ]
    if not present:
        raise InputError("No position that is in service has been read since its last renewal.")
    notes = [
        f"From {counted(len(pairs), 'pair')} of successive readings, and the latest of "
        f"{counted(len(present), 'position')}, however old. Times are in years.",
        f"The bands part at {', '.join(figure(cut, 4) for cut in cuts)}."
        + ("" if thresholds else " That is an even division of the readings: give your own standard's thresholds."),
    ]
    if blanks:
        notes.append(f"Left out: {counted(blanks, 'reading')} of 0, which seem to mean that none was made.")
    forecast_input = {
        "survey_pairs": [
            {"before": a, "after": b, "gap": gap, "count": n} for (a, b, gap), n in sorted(counts.items())
        ],
        "current_shares": np.bincount(band_of(floats(present), cuts), minlength=len(cuts) + 1).tolist(),
    }
    return SurveyDraft(input=forecast_input, band_thresholds=cuts.tolist(), notes=notes)


def _even_thresholds(pairs: Floats) -> Floats:
    """Evenly spaced, round thresholds from best to worst.

    The direction of wear is that of most steps, not of the largest, which are due to maintenance.
    """
    low, high = np.quantile(pairs[:, :2], [0.02, 0.98])
    if not high - low > 1e-9 * abs(high):
        raise InputError("The readings hardly differ, so they show no bands. Give band_thresholds.")
    decade = 10 ** math.floor(math.log10((high - low) / _BANDS))
    width = decade * min((1, 2, 5, 10), key=lambda multiple: abs(math.log(decade * multiple * _BANDS / (high - low))))
    middle = round((low + high) / 2 / width - 0.5) + 0.5
    cuts = floats([float(f"{width * (middle + n - (_BANDS - 2) / 2):.12g}") for n in range(_BANDS - 1)])
    return cuts if np.sign(pairs[:, 1] - pairs[:, 0]).sum() >= 0 else cuts[::-1]
