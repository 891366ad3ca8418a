"""Renew only on failure."""

from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.policies.performance import LEAST_COST, Performance, PolicyTerms, renewal_reward


def run_to_failure(lifetime: Lifetime, failure_cost: float, terms: PolicyTerms = LEAST_COST) -> Performance:
    """The long-run performance of renewing only on failure: one failure in each mean life."""
    return renewal_reward(terms.prices(failure=failure_cost), {"failure": floats(1)}, lifetime.mean(), floats(0))
