"""A cache of a few results that are slow to make."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


class Cache(Generic[_Value]):
    """The `most` latest values, by key. One is made at a time, so requests that come together make it once."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._values: OrderedDict[Hashable, _Value] = OrderedDict()
        self._making = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """The cached value, or else what `make` gives."""
        if (value := self._values.get(key)) is not None:
            return value
        with self._making:
            if key not in self._values:
                # The oldest goes first, as two may not fit in memory.
                while len(self._values) >= self._most:
                    self._values.popitem(last=False)
                self._values[key] = make()
            return self._values[key]
