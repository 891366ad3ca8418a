"""The failure rate of a device whose failures stay hidden until a test or a demand reveals them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.lifetimes.points import WEIBULL, Points
from wearwise.reliability.lifetimes.priors import Prior
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

_WIDEST_LOG_RATES = np.log([1e-10, 1.0])
_POINTS, _NARROWINGS, _DEPTH = 120, 3, 12
_CERTAIN = 50
OUTLIVING = 0.05
"""With no age at replacement, a device's service life ends at the age that only this share of units outlives."""
_AGE_EXPONENTS = np.linspace(0, 6, 61)
_FEWEST_TO_SHOW_AGEING = 8
# A log-likelihood ratio that a constant rate exceeds once in 200 times.
_CLEAR_AGEING = 3.3


class DormantEvidence(NamedTuple):
    """What tests have shown, in days. A gap runs from when a device was last known to work."""

    working: float
    """The time that ended in a passed test."""
    failed_gaps: Floats
    """Those at whose end a failure was revealed."""
    open_gaps: Floats
    """Those that ended with no test, so that the device may have been failed."""


def chance_of_lying_failed(rate: Floats, demand_rate: float, gap: Floats) -> Floats:
    """The chance that a device fails within the gap, and that no demand reveals it: r (e^-rg - e^-dg) / (d - r)."""
    slower = np.minimum(rate, demand_rate)
    return floats(rate * gap * np.exp(-slower * gap) * special.exprel(-np.abs(demand_rate - rate) * gap))


def chance_failed_now(rate: Floats, demand_rate: float, gap: Floats) -> Floats:
    """The same, given that no failure has been revealed."""
    odds = rate * gap * special.exprel(np.minimum((rate - demand_rate) * gap, _CERTAIN))
    return floats(odds / (1 + odds))


@quietly
def rate_posterior(evidence: DormantEvidence, demand_rate: float, prior: Prior) -> tuple[Floats, Floats]:
    """Rising failure rates for one day, and their posterior weights. Only the prior's median life is used."""
    failed_gaps, failed_counts = np.unique(np.ceil(evidence.failed_gaps), return_counts=True)
    open_gaps, open_counts = np.unique(np.ceil(evidence.open_gaps), return_counts=True)
    least, most = _WIDEST_LOG_RATES
    for _ in range(_NARROWINGS):
        log_rates = np.linspace(least, most, _POINTS)
        rates = np.exp(log_rates)[:, None]
        unrevealed = np.exp(-rates * open_gaps) + chance_of_lying_failed(rates, demand_rate, open_gaps)
        lives = Points(np.full(_POINTS, WEIBULL), np.zeros(_POINTS), np.log(np.log(2)) - log_rates)
        height = prior.log_density(lives) - rates[:, 0] * evidence.working + np.log(unrevealed) @ open_counts
        height += np.log(chance_of_lying_failed(rates, demand_rate, failed_gaps)) @ failed_counts
        inside = np.flatnonzero(height >= height.max() - _DEPTH)
        least, most = log_rates[max(inside[0] - 1, 0)], log_rates[min(inside[-1] + 1, _POINTS - 1)]
    return rates[:, 0], floats(special.softmax(height))


def stated_ageing(shape: float) -> float:
    """A Weibull's failure rate at the end of its service life, as a multiple of 1/MTTF. It is 1 with no wear-out."""
    return shape * math.gamma(1 + 1 / shape) * math.pow(-math.log(OUTLIVING), 1 - 1 / shape) if shape > 1 else 1


def observed_ageing(failure_ages: Floats, ages: Floats, exposures: Floats) -> float:
    """The same from tests, at the age by which all but a few of the failures came. It is 1 unless a rise is clear.

    The rate is fitted as a power of age, to the failures and to the `exposures` (times at work) at these `ages`.
    """
    if len(failure_ages) < _FEWEST_TO_SHOW_AGEING:
        return 1
    old = np.quantile(failure_ages, 1 - OUTLIVING)
    distinct, place = np.unique(ages, return_inverse=True)
    shares = np.bincount(place, exposures) / exposures.sum()
    mean_rates = (distinct / old) ** _AGE_EXPONENTS[:, None] @ shares
    gains = _AGE_EXPONENTS * np.log(failure_ages / old).sum() - len(failure_ages) * np.log(mean_rates)
    return max(1 / mean_rates[np.argmax(gains)].item(), 1) if gains.max() > _CLEAR_AGEING else 1
