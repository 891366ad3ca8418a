"""How long a run may take, and how much memory."""

import multiprocessing
import os
import signal
import threading

import psutil

from wearwise.common.settings import Settings
from wearwise.infra.queue.tables import WorkKind

OVER_MEMORY_STATUS = 75
"""The exit status of a process that has passed the memory limit."""
SHORTER_LIMITS: dict[WorkKind, float] = {"method": 120, "wear_fit": 600, "forecast": 600, "budget": 600}
_SECONDS_BETWEEN_LOOKS = 0.1
# Where runs fill the cores, pages still come first.
_NICENESS = 5


def seconds_for(kind: WorkKind, settings: Settings) -> float:
    """The time limit of a run of this kind, in seconds."""
    return min(SHORTER_LIMITS.get(kind, settings.run_seconds), settings.run_seconds)


def megabytes_for(settings: Settings) -> int:
    """The memory limit of one run in MB: as configured, or else half the machine's, but at least 2,048."""
    return settings.run_memory_mb or max(psutil.virtual_memory().total >> 21, 2048)


def keep_within_limits(settings: Settings) -> None:
    """Lower this pool process's priority, and end it when its parent ends or it holds too much memory."""
    # Ctrl-C reaches every process of the terminal, but it is for the server to stop its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    threading.Thread(target=_watch, args=[megabytes_for(settings) << 20], daemon=True).start()


def _watch(most_bytes: int) -> None:
    # A limit set in the kernel would count address space, of which NumPy reserves far more than it uses.
    own = psutil.Process()
    parent = multiprocessing.parent_process()
    while parent and parent.is_alive():
        if own.memory_info().rss > most_bytes:
            os._exit(OVER_MEMORY_STATUS)
        parent.join(_SECONDS_BETWEEN_LOOKS)
    os._exit(1)
