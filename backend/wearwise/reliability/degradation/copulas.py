"""How two indicators move together, and the life that ends when the first of them reaches its limit."""

from typing import Literal

import numpy as np
from scipy import integrate, optimize, special

from wearwise.reliability.degradation.passage import Passage, PassageChances
from wearwise.reliability.numerics.arrays import Floats, floats

Family = Literal["independent", "gumbel", "clayton", "frank"]

RANGES: dict[Family, tuple[float, float]] = {"gumbel": (1, 1e6), "clayton": (1e-6, 1e6), "frank": (-300, 300)}
_MOST_FITTED = 200


def _gumbel_sum(x: Floats, y: Floats, strength: float) -> Floats:
    """log (x^strength + y^strength)^(1 / strength)."""
    return floats(np.logaddexp(strength * np.log(x), strength * np.log(y)) / strength)


def _clayton_sum(x: Floats, y: Floats, strength: float) -> Floats:
    """log (exp(strength x) + exp(strength y) - 1)."""
    high, low = strength * np.maximum(x, y), strength * np.minimum(x, y)
    return floats(high + np.log1p(-np.exp(low - high) * np.expm1(-low)))


def _frank_gap(u: Floats, v: Floats, strength: float) -> Floats:
    """exp(-strength C), as two terms of one sign."""
    terms = np.exp(-strength * u) * np.expm1(-strength * v) + np.exp(-strength * v) * np.expm1(-strength * (1 - v))
    return floats(terms / np.expm1(-strength))


def both_below(family: Family, strength: float, u: Floats, v: Floats) -> Floats:
    """The copula C(u, v): the probability that two uniform variables are at most `u` and `v`."""
    u, v = np.clip(u, 1e-300, 1), np.clip(v, 1e-300, 1)
    if family == "gumbel":
        return floats(np.exp(-np.exp(_gumbel_sum(-np.log(u), -np.log(v), strength))))
    if family == "clayton":
        return floats(np.exp(-_clayton_sum(-np.log(u), -np.log(v), strength) / strength))
    if family == "frank" and strength:
        small = np.expm1(-strength * u) * np.expm1(-strength * v) / np.expm1(-strength)
        return floats(-np.where(small > -0.5, np.log1p(small), np.log(_frank_gap(u, v, strength))) / strength)
    return u * v


def log_density(family: Family, strength: float, scores: Floats) -> Floats:
    """The log density of the copula, at pairs of standard normal scores given as two rows."""
    x, y = np.maximum(-special.log_ndtr(scores), 1e-300)
    if family == "gumbel":
        log_sum = _gumbel_sum(x, y, strength)
        powers = (strength - 1) * (np.log(x) + np.log(y)) + (1 - 2 * strength) * log_sum
        return floats(x + y - np.exp(log_sum) + powers + np.log(np.exp(log_sum) + (strength - 1)))
    if family == "clayton":
        return floats(np.log1p(strength) + (1 + strength) * (x + y) - (2 + 1 / strength) * _clayton_sum(x, y, strength))
    if family == "frank" and strength:
        u, v = np.exp(-x), np.exp(-y)
        return floats(np.log(-strength / np.expm1(-strength) / _frank_gap(u, v, strength) ** 2) - strength * (u + v))
    return np.zeros_like(floats(x))


def fit_copula(family: Family, scores: Floats) -> tuple[float, float]:
    """The maximum-likelihood dependence parameter of a family, and its log-likelihood."""
    if family == "independent":
        return 0.0, 0.0
    low, high = np.arcsinh(np.clip(RANGES[family], -_MOST_FITTED, _MOST_FITTED))
    result = optimize.minimize_scalar(
        lambda point: -log_density(family, float(np.sinh(point)), scores).sum(),
        bounds=(low, high),
        method="bounded",
        options={"xatol": 1e-8},
    )
    return float(np.sinh(result.x)), -float(result.fun)


def kendall_tau(family: Family, strength: float) -> float:
    """Kendall's rank correlation of the copula with this dependence parameter."""
    if family == "gumbel":
        return 1 - 1 / strength
    if family == "clayton":
        return strength / (strength + 2)
    if family == "independent" or abs(strength) < 1e-3:
        return strength / 9 if family == "frank" else 0.0
    debye = integrate.quad(lambda t: 1 / special.exprel(t), 0, abs(strength))[0] / abs(strength)
    return float(np.sign(strength) * (1 - 4 * (1 - debye) / abs(strength)))


def first_of(one: Passage, other: Passage, family: Family, strength: float) -> Passage:
    """The earlier of two first-passage times that are joined by the copula."""

    def chances(after: Floats) -> PassageChances:
        first = one.chances(after)
        second = other.chances(after)
        failed = first.failed + second.failed - both_below(family, strength, first.failed, second.failed)
        return PassageChances(failed, np.minimum(1 - failed, np.minimum(first.surviving, second.surviving)))

    return Passage(chances)
