"""What a worker process runs. Internal."""

from functools import cache

from wearwise.analyses import service as analyses
from wearwise.analyses import wear_fits
from wearwise.budgets import service as budgets
from wearwise.decisions.applying import with_decisions
from wearwise.imports import previews
from wearwise.imports import service as imports
from wearwise.logs import start_logging
from wearwise.plans import backtests, forecasts, making
from wearwise.quality import service as quality
from wearwise.runs import sharing
from wearwise.runs.job import Handler, carry_out
from wearwise.runs.limits import keep_within_limits
from wearwise.runs.service import Attempt
from wearwise.runs.tables import WorkKind
from wearwise.settings import Settings
from wearwise.storage.database import Database

__all__: list[str] = []

HANDLERS: dict[WorkKind, Handler] = {
    "method": analyses.work,
    "import": imports.work,
    "preview": previews.work,
    "quality": quality.work,
    "plan": with_decisions(making.work),
    "forecast": forecasts.work,
    "budget": budgets.work,
    "backtest": backtests.work,
    "wear_fit": wear_fits.work,
    "part": sharing.work,
}

_database = cache(Database)


def prepare(settings: Settings) -> None:
    start_logging(settings)
    keep_within_limits(settings)
    _database(settings)


def work(settings: Settings, attempt: Attempt) -> None:
    carry_out(_database(settings), attempt, HANDLERS)
