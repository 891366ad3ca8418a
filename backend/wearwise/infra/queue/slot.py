"""One process that does one run at a time."""

import multiprocessing
import os
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import Future
from multiprocessing.context import BaseContext

from pebble import ProcessPool

from wearwise.common.settings import Settings
from wearwise.infra.queue.service import Attempt

# The fork server listens on a socket in the temporary folder. Its path may have 107 bytes, of which Python takes 32.
_LONGEST_SOCKET_FOLDER = 75


class Slot:
    """A Pebble pool of one. A larger pool breaks for good, with all its runs, when an idle process of it is killed."""

    def __init__(self, settings: Settings, prepare: Callable[[Settings], None]) -> None:
        self._settings = settings
        self._prepare = prepare
        self._running: tuple[ProcessPool, Future[int]] | None = None

    def get_ready(self) -> bool:
        """Starts the process unless there is one, and tells whether it has finished starting."""
        if self._running and not self._running[0].active:
            self.stop()
        if self._running is None:
            context = _starter(self._prepare.__module__)
            pool = ProcessPool(1, initializer=self._prepare, initargs=[self._settings], context=context)
            self._running = pool, pool.schedule(os.getpid)
        return self._running[1].done()

    def begin(self, work: Callable[[Settings, Attempt], None], attempt: Attempt, seconds: float) -> Future[None]:
        """Start `work` on an attempt in the process, with a time limit of `seconds`."""
        self.get_ready()
        assert self._running
        begun: Future[None] = self._running[0].schedule(work, [self._settings, attempt], timeout=seconds)
        return begun

    def stop(self) -> None:
        """End the process, with any work in it. `get_ready` starts another."""
        if self._running:
            pool, _ = self._running
            self._running = None
            pool.stop()
            pool.join()


def _starter(module: str) -> BaseContext:
    """The way to start processes. On Linux they fork from a server that has imported `module`, which is quick."""
    if sys.platform != "linux" or len(os.fsencode(tempfile.gettempdir())) > _LONGEST_SOCKET_FOLDER:
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([module])
    return context
