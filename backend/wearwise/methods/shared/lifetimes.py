"""Conditions that methods set on the lifetimes which they are given."""

import math
from typing import Annotated

from pydantic import AfterValidator

from wearwise.common.errors import InputError
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.specs.lifetimes.values import LifetimeValue

_MOST_PARTS = 6
_MOST_PARTS_TOGETHER = 100


def _quick_enough(lifetime: LifetimeValue) -> LifetimeValue:
    if len(lifetime.leaves()) > _MOST_PARTS:
        raise ValueError(f"may combine at most {_MOST_PARTS} lifetimes")
    return lifetime


QuickLifetime = Annotated[LifetimeValue, AfterValidator(_quick_enough)]


def require_quick_together(lifetimes: list[LifetimeValue]) -> None:
    """Raises `ValueError` if the lifetimes of a method that takes many would be too slow to work with."""
    leaves = [leaf for lifetime in lifetimes for leaf in lifetime.leaves()]
    if any(leaf.family == "system" for leaf in leaves):
        raise ValueError("a system of parts is too slow as a lifetime here: use competing or tabulated")
    if len(leaves) > _MOST_PARTS_TOGETHER:
        raise ValueError(f"the lifetimes may have at most {_MOST_PARTS_TOGETHER} parts in all")


def finite_mean(value: LifetimeValue, field: str) -> Lifetime:
    """The numerical lifetime. Raises `InputError`, naming `field`, if its mean is infinite."""
    lifetime = value.build()
    if not math.isfinite(lifetime.mean().item()):
        raise InputError(f"{field}: it must have a finite mean.")
    return lifetime


def is_memoryless(value: LifetimeValue) -> bool:
    """Whether the failure rate is constant from new: an exponential, or a Weibull or gamma of shape 1."""
    shaped = (value.family == "weibull" or value.family == "gamma") and value.shape == 1
    return not value.location and (shaped or value.family == "exponential")
