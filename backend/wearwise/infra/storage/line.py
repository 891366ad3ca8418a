"""Threads that wait for their turn, first come first served."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager


class Line:
    """Lets `width` threads through at a time. Unlike with a semaphore, a newcomer never gets ahead of the others."""

    def __init__(self, width: int) -> None:
        self._free = width
        self._waiting: deque[threading.Event] = deque()
        self._guard = threading.Lock()

    @contextmanager
    def passing(self) -> Iterator[None]:
        """Wait for a place, and hold it within the block."""
        called = threading.Event()
        with self._guard:
            if self._free:
                self._free -= 1
                called.set()
            else:
                self._waiting.append(called)
        called.wait()
        try:
            yield
        finally:
            with self._guard:
                if self._waiting:
                    self._waiting.popleft().set()
                else:
                    self._free += 1
