"""Applying one step of a plan to many groups, in this process or on any workers."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

Progress = Callable[[float], None]
"""It is told what share of the work is done."""


class Spread(Protocol):
    """A way of getting a step done."""

    def __call__(self, step: Callable[[_Item], _Result], items: Sequence[_Item], progress: Progress) -> list[_Result]:
        """Applies the step to each item, wherever it likes, and gives the results in order."""


def one_by_one(step: Callable[[_Item], _Result], items: Sequence[_Item], progress: Progress) -> list[_Result]:
    """The `Spread` that does all the work itself."""
    results = []
    for number, item in enumerate(items):
        progress(number / len(items))
        results.append(step(item))
    return results


def unreported(_: float) -> None:
    """The `Progress` that tells nobody."""
