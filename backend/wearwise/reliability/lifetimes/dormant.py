"""The constant failure rate of a device whose failures stay hidden until a test or a demand reveals them."""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.lifetimes.points import WEIBULL, Points
from wearwise.reliability.lifetimes.priors import Prior
from wearwise.reliability.numerics.arrays import Floats, floats, quietly

_WIDEST_LOG_RATES = np.log([1e-10, 1.0])
_POINTS, _NARROWINGS, _DEPTH = 120, 3, 12
_CERTAIN = 50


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
