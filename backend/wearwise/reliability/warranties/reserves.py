"""The discounted claims of a period on units that are sold at random, and the reserve to hold for them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.lifetimes.expectation import Expectation
from wearwise.reliability.numerics.arrays import Floats, floats, quietly


class Reporting(NamedTuple):
    """A failure at the age x is claimed for with the chance share exp(-(decay x) ^ shape)."""

    share: float
    decay: float
    shape: float

    def __call__(self, age: Floats) -> Floats:
        """The probability that a failure at each age is claimed for."""
        return self.share * np.exp(-((self.decay * age) ** self.shape))


class Claims(NamedTuple):
    """A period's expected number of claims, and the mean and the variance of their discounted cost."""

    number: float
    mean: float
    variance: float


@dataclass(frozen=True)
class Warranty:
    """A full or pro-rata rebate of the `price` for failures within `length` of a sale. Sales are a Poisson process."""

    lifetime: Lifetime
    reporting: Reporting
    length: float
    price: float
    is_pro_rata: bool
    sales_edges: Floats
    sales_rates: Floats
    """The units sold per unit of time, between successive `sales_edges`."""
    discount_rate: float

    @quietly
    def claims(self, start: float, end: float) -> Claims:
        """The claims from `start` to `end`, valued at `start`.

        They are compound Poisson, so their variance is the expected sum of the squared rebates.
        """
        fading = np.geomspace(1e-3, 30, 12) ** (1 / self.reporting.shape) / self.reporting.decay
        kinks = [*(start - self.sales_edges), *(end - self.sales_edges), *fading, *np.linspace(0, self.length, 9)]
        age, weight = Expectation(self.lifetime).nodes(kinks, self.length)
        rebate = self.price * (1 - age / self.length if self.is_pro_rata else np.ones(len(age)))
        # When, from the period's start, the units sold at each edge reach each age.
        when = np.clip(self.sales_edges[:, None] + age, start, end) - start

        def moment(power: int) -> float:
            rate = power * self.discount_rate
            lengths = np.diff(when, axis=0)
            sold = self.sales_rates @ (np.exp(-rate * when[:-1]) * lengths * special.exprel(-rate * lengths))
            return float(weight @ (rebate**power * self.reporting(age) * sold))

        return Claims(*map(moment, range(3)))


def best_reserve(claims: Claims, *, under: float, over: float) -> tuple[float, float]:
    """The best reserve and its expected loss: a newsvendor problem, with the claims taken to be normal.

    Each unit of money short loses `under`, and each unit left over loses `over`.
    """
    deviation = np.sqrt(claims.variance)
    if not deviation:
        return claims.mean, 0.0
    z = max(special.ndtri(under / (under + over)), -claims.mean / deviation)
    short = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * special.ndtr(-z)
    return float(floats(claims.mean + z * deviation).item()), float(deviation * (under * short + over * (short + z)))
