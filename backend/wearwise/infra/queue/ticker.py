"""Work that goes on in the background, whatever faults it meets."""

import logging
import threading
from collections.abc import Callable

from wearwise.common.errors import WearwiseError
from wearwise.infra.storage.faults import fault_behind

_log = logging.getLogger(__name__)
_SECONDS_AFTER_A_FAULT = 1
_SECONDS_TO_STOP = 10


class Ticker:
    """Calls `tick` in a thread of its own every so many `seconds`, and whenever it is woken."""

    def __init__(self, purpose: str, tick: Callable[[], object], *, seconds: float) -> None:
        self._purpose = purpose
        self._tick = tick
        self._seconds = seconds
        self._woken = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_going, name=purpose, daemon=True)

    def start(self) -> None:
        """Start the thread, which ticks at once."""
        self._thread.start()

    def wake(self) -> None:
        """Tick now, rather than at the end of the wait."""
        self._woken.set()

    def stop(self) -> None:
        """Stop ticking, and wait a few seconds for a tick in progress to end."""
        self._stopping.set()
        self.wake()
        self._thread.join(_SECONDS_TO_STOP)

    def _keep_going(self) -> None:
        last_complaint = None
        while not self._stopping.is_set():
            self._woken.clear()
            try:
                self._tick()
            except Exception as error:
                complaint = f"{type(error).__name__}: {error}"
                if complaint != last_complaint:
                    is_expected = isinstance(error, WearwiseError) or fault_behind(error)
                    _log.error("Could not %s; trying again. %s", self._purpose, complaint, exc_info=not is_expected)
                last_complaint = complaint
                self._stopping.wait(_SECONDS_AFTER_A_FAULT)
            else:
                last_complaint = None
                self._woken.wait(self._seconds)
