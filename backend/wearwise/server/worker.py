"""What a worker process runs. Internal."""

from functools import cache

from wearwise.common.logs import start_logging
from wearwise.common.settings import Settings
from wearwise.features.analyses import service as analyses
from wearwise.features.analyses import wear_fits
from wearwise.features.benefits import service as benefits
from wearwise.features.budgets import service as budgets
from wearwise.features.coding import jobs as coding
from wearwise.features.decisions import applying
from wearwise.features.forecasts import making as forecasts
from wearwise.features.imports import previews
from wearwise.features.imports import service as imports
from wearwise.features.kpis import patterns
from wearwise.features.notifications import alarms
from wearwise.features.plans import backtests, extracts, partitions
from wearwise.features.programmes import approvals
from wearwise.features.programmes import service as programmes
from wearwise.features.quality import service as quality
from wearwise.features.sources import pulling
from wearwise.features.spares import service as spares
from wearwise.features.worksheets import jobs as worksheets
from wearwise.infra.queue import steps
from wearwise.infra.queue.job import Handler, carry_out
from wearwise.infra.queue.limits import keep_within_limits
from wearwise.infra.queue.service import Attempt
from wearwise.infra.queue.tables import WorkKind
from wearwise.infra.storage.database import Database

HANDLERS: dict[WorkKind, Handler] = {
    "method": analyses.work,
    "import": imports.work,
    "preview": previews.work,
    "quality": quality.work,
    "coding": coding.work,
    "plan": applying.make_plan,
    "forecast": forecasts.work,
    "budget": budgets.work,
    "stock": spares.work,
    "backtest": backtests.work,
    "patterns": patterns.work,
    "wear_fit": wear_fits.work,
    "programme": programmes.work,
    "approval": approvals.work,
    "benefit": benefits.work,
    "worksheet": worksheets.make,
    "worksheet_check": worksheets.check,
    "pull": pulling.work,
    "alarm_check": alarms.work,
    "part": steps.helping_with(
        extracts.READ,
        partitions.OUTLINE,
        partitions.SAMPLE,
        partitions.PROJECT,
        partitions.ASSESS,
        partitions.SIMULATE,
        applying.PUBLISH,
        forecasts.MEASURE,
        forecasts.SIMULATE,
    ),
}

_database = cache(Database)


def prepare(settings: Settings) -> None:
    """Set up a new worker process: its log, its limits and its database."""
    start_logging(settings)
    keep_within_limits(settings)
    _database(settings)


def work(settings: Settings, attempt: Attempt) -> None:
    """Carry out one attempt at a run, in a worker process."""
    carry_out(_database(settings), attempt, HANDLERS)
