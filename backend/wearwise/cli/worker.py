"""`wearwise worker`."""

import signal
import sys
import time
from argparse import Namespace
from contextlib import ExitStack, closing
from typing import NoReturn

from wearwise.common.logs import start_logging
from wearwise.common.settings import Settings
from wearwise.infra.queue.broker import Broker
from wearwise.infra.queue.dispatch import Dispatcher
from wearwise.infra.queue.pool import Pool
from wearwise.infra.queue.ticker import Ticker
from wearwise.infra.storage.migrate import open_migrated
from wearwise.server import worker

_SECONDS_BETWEEN_LOOKS = 0.25


def run(_: Namespace) -> NoReturn:
    """Work on runs from the broker, or else from the database, until the process is told to stop."""
    settings = Settings.from_environment()
    start_logging(settings)
    broker = Broker(settings.broker_url) if settings.broker_url else None
    for stopping in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stopping, lambda *_: sys.exit(0))
    with ExitStack() as running:
        database = running.enter_context(closing(open_migrated(settings)))
        pool = Pool(database, settings, prepare=worker.prepare, work=worker.work, polls=broker is None)
        pool.start()
        running.callback(pool.stop)
        source = "the broker" if broker else "the database"
        print(
            f"This worker takes up to {settings.workers} runs at once from {source}. Press Ctrl-C to stop.", flush=True
        )
        if broker:
            dispatcher = Dispatcher(database, broker, fallback=pool.offer)
            dispatcher.start()
            running.callback(dispatcher.stop)
            # Not in this thread, where Celery would catch the signal to stop and may wait for the broker first.
            Ticker("listen to the broker", lambda: broker.listen(pool.offer), seconds=0).start()
        # On Windows, Ctrl-C does not end a wait for a lock or a thread.
        while True:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
