"""`wearwise worker`."""

import signal
import sys
import threading
from argparse import Namespace
from contextlib import ExitStack, closing

from wearwise.common.errors import WearwiseError
from wearwise.common.logs import start_logging
from wearwise.common.settings import Settings
from wearwise.infra.queue.broker import Broker
from wearwise.infra.queue.dispatch import Dispatcher
from wearwise.infra.queue.pool import Pool
from wearwise.infra.storage.migrate import open_migrated
from wearwise.server import worker


def run(_: Namespace) -> int:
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
            listening = threading.Thread(target=broker.listen, args=[pool.offer], daemon=True)
            listening.start()
            listening.join()
            raise WearwiseError("The worker has lost the broker for good. The log has the cause.")
        threading.Event().wait()
    return 0
