"""The survival curve that the observations give with no family assumed: Kaplan and Meier's, or Turnbull's."""

import numpy as np

from wearwise.reliability.lifetimes.observations import Observations
from wearwise.reliability.numerics.arrays import Floats, Ints, floats, quietly

_MOST_ROUNDS = 20_000
_MOST_ROW_ROUNDS = 3e7


@quietly
def observed_survival(observations: Observations) -> tuple[Floats, Floats]:
    """The ages by which survival has fallen, and its value at each.

    Expectation-maximisation on the hazard of each span that can hold a failure. Late entry only delays a unit's
    joining those at risk. Where every failure's age is known, the first round gives the Kaplan-Meier estimate.
    """
    data = observations.condensed()
    ends = _span_ends(data)
    if not len(ends):
        return ends, ends

    def span_after(age: Floats) -> Ints:
        return np.searchsorted(ends, age, side="right")

    def running_total(rows: Ints, amounts: Floats) -> Floats:
        return np.cumsum(floats(np.bincount(rows, amounts, len(ends) + 1)))[:-1]

    exact = data.failed & ~data.bracketed
    bracketed = data.bracketed
    first, last = span_after(data.failed_after[bracketed]), span_after(data.time[bracketed])
    known = floats(np.bincount(span_after(data.time[exact]) - 1, data.count[exact], len(ends)))
    present = running_total(span_after(data.entry), data.count)
    present -= running_total(span_after(data.time[~data.failed]), data.count[~data.failed])
    hazards = np.full(len(ends), 1 / (len(ends) + 1))
    for _ in range(int(min(_MOST_ROUNDS, _MOST_ROW_ROUNDS / len(data.time)))):
        survival = np.append(1, np.cumprod(1 - np.minimum(hazards, 1 - 1e-9)))
        shares = np.nan_to_num(data.count[bracketed] / (survival[first] - survival[last]), posinf=0)
        failures = known - np.diff(survival) * np.maximum(running_total(first, shares) - running_total(last, shares), 0)
        at_risk = present - (np.cumsum(failures) - failures)
        previous = hazards
        hazards = np.clip(np.nan_to_num(failures / at_risk), 0, 1)
        if np.max(np.abs(hazards - previous)) < 1e-9:
            break
    falls = hazards > 1e-7 / len(ends)
    return ends[falls], np.cumprod(1 - hazards)[falls]


def _span_ends(data: Observations) -> Floats:
    """The ends of Turnbull's innermost spans, in which alone the likelihood can want failures.

    Such a span runs from an age after which some unit may have failed to the next by which one had, or entered.
    """
    exact = data.failed & ~data.bracketed
    opens = np.sort(np.append(np.nextafter(data.time[exact], 0), data.failed_after[~exact]))
    closes = np.unique(np.append(data.time[data.failed], data.entry[data.entry > 0] if data.bracketed.any() else []))
    return closes[np.diff(np.searchsorted(opens, closes), prepend=0) > 0]
