"""Telling how far a long piece of work has got."""

from collections.abc import Callable, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

Progress = Callable[[float], None]
"""It is told what share of the work is done."""


def one_by_one(step: Callable[[_Item], _Result], items: Sequence[_Item], progress: Progress) -> list[_Result]:
    """The step's result for each item."""
    results = []
    for number, item in enumerate(items):
        progress(number / len(items))
        results.append(step(item))
    return results


def unreported(_: float) -> None:
    """The `Progress` that tells nobody."""
