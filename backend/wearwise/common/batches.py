"""Cutting work into batches."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")


def in_batches(
    items: Iterable[_Item], size_of: Callable[[_Item], int], *, most: int, most_size: int
) -> Iterator[list[_Item]]:
    """The items in order, at `most` so many and of so much size at a time. A larger one has a batch to itself."""
    batch: list[_Item] = []
    size = 0
    for item in items:
        if batch and (len(batch) == most or size + size_of(item) > most_size):
            yield batch
            batch, size = [], 0
        batch.append(item)
        size += size_of(item)
    if batch:
        yield batch
