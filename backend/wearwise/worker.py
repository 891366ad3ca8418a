"""What a worker process runs. Internal."""

import multiprocessing
import os
import signal
import threading
from functools import cache

from wearwise.analyses import service as analyses
from wearwise.analyses import wear_fits
from wearwise.budgets import service as budgets
from wearwise.decisions.applying import with_decisions
from wearwise.imports import previews
from wearwise.imports import service as imports
from wearwise.plans import backtests, forecasts, making
from wearwise.quality import service as quality
from wearwise.runs.job import Handler, carry_out
from wearwise.runs.service import Attempt
from wearwise.runs.tables import RunKind
from wearwise.settings import Settings
from wearwise.storage.database import Database

__all__: list[str] = []

HANDLERS: dict[RunKind, Handler] = {
    "method": analyses.work,
    "import": imports.work,
    "preview": previews.work,
    "quality": quality.work,
    "plan": with_decisions(making.work),
    "forecast": forecasts.work,
    "budget": budgets.work,
    "backtest": backtests.work,
    "wear_fit": wear_fits.work,
}

_database = cache(Database)


def prepare(settings: Settings) -> None:
    # Ctrl-C reaches every process of the terminal, but it is for the server to stop its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _database(settings)


def work(settings: Settings, attempt: Attempt) -> None:
    carry_out(_database(settings), attempt, HANDLERS)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
