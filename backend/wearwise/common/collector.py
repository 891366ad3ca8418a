"""Python's collector of cycles, which takes up to a third of a large import's or plan's time. Internal."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# More than a batch of an import makes, all of which are freed when it is done.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Run the garbage collector's search for cycles far less often within the block."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
