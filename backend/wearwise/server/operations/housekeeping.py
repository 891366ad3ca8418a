"""What a web process does without being asked. Any number of them may do it at once."""

import math
import time
from collections.abc import Callable

from wearwise.features.accounts.service import TokenUses
from wearwise.features.benefits.service import track_if_due
from wearwise.features.feed.schedule import start_plan_if_due
from wearwise.features.plans.tidying import tidy_a_little
from wearwise.features.sources.service import start_pulls_if_due
from wearwise.features.worksheets.jobs import start_check_if_due
from wearwise.infra.journal import repeats
from wearwise.infra.queue.ticker import Ticker
from wearwise.infra.storage.database import Database

_SECONDS_BETWEEN_TIDYING = 3600
_SECONDS_BETWEEN_PLANS_TIDIED = 60
_DUE_RUNS = (start_plan_if_due, track_if_due, start_check_if_due, start_pulls_if_due)


class Housekeeper:
    """A background thread that stores tokens' last use, starts the runs that are due, and tidies.

    `on_run` is called when it has queued a run.
    """

    def __init__(self, database: Database, uses: TokenUses, on_run: Callable[[], None]) -> None:
        self._database = database
        self._uses = uses
        self._on_run = on_run
        self._tidied = -math.inf
        self._plans_tidied = time.monotonic()
        ticker = Ticker("keep house", self._tick, seconds=1)
        self.start = ticker.start
        self.stop = ticker.stop

    def _tick(self) -> None:
        self._uses.store(self._database)
        for start_if_due in _DUE_RUNS:
            if start_if_due(self._database):
                self._on_run()
        if time.monotonic() - self._plans_tidied > _SECONDS_BETWEEN_PLANS_TIDIED and not tidy_a_little(self._database):
            self._plans_tidied = time.monotonic()
        if time.monotonic() - self._tidied > _SECONDS_BETWEEN_TIDYING:
            with self._database.writing() as session:
                repeats.forget_old(session)
            self._tidied = time.monotonic()
