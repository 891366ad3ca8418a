"""Renew only on failure."""

from wearwise.lifetimes.base import Lifetime
from wearwise.numerics.arrays import Floats, quietly


@quietly
def run_to_failure_rate(lifetime: Lifetime, failure_cost: Floats) -> Floats:
    """The long-run cost per unit of time: the cost of a failure over the mean life."""
    return failure_cost / lifetime.mean()
