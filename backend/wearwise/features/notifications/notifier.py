"""The background threads that queue messages and send them. Any number of servers may run them at once."""

import logging
import math
import threading
import time
from collections.abc import Callable
from functools import partial

from sqlalchemy import select

from wearwise.common.errors import WearwiseError
from wearwise.common.settings import Settings
from wearwise.features.notifications import alarms, letters, outbox, webhook
from wearwise.features.notifications.announcing import announce
from wearwise.features.notifications.digest import queue_digests
from wearwise.features.notifications.outbox import Claim, Outcome
from wearwise.features.notifications.tables import Channel, Delivery
from wearwise.infra.queue.ticker import Ticker
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.faults import fault_behind

MOST_WEBHOOKS = 50
# Every webhook can have a thread, so that none waits for another. A mail server takes few connections from one client.
_MOST_THREADS: dict[Channel, int] = {"webhook": MOST_WEBHOOKS, "email": 3}
_SENDERS: dict[Channel, Callable[[Settings, Claim], Outcome]] = {"webhook": webhook.send, "email": letters.send}
_SECONDS_BETWEEN_TIDYING = 3600
_SECONDS_TO_STOP = 3
_log = logging.getLogger(__name__)


class Notifier:
    """Each recipient with messages due gets a thread, which sends them in turn. `on_run`: a run has been queued."""

    def __init__(self, database: Database, settings: Settings, on_run: Callable[[], None]) -> None:
        self._database, self._settings, self._on_run = database, settings, on_run
        self._sending: dict[Channel, dict[int, threading.Thread]] = {channel: {} for channel in _SENDERS}
        self._stopping = threading.Event()
        self._tidied = -math.inf
        # Apart, so that a fault or a delay in one holds up no other.
        self._tickers = [
            Ticker("announce changes", partial(announce, database), seconds=1),
            Ticker("check for alarms", self._check_for_alarms, seconds=1),
            Ticker("write digests", partial(queue_digests, database), seconds=2),
            Ticker("send messages", self._hand_out, seconds=0.5),
        ]

    def start(self) -> None:
        """Starts the threads."""
        for ticker in self._tickers:
            ticker.start()

    def stop(self) -> None:
        """A message that is still on its way after a few seconds is sent again once its lease has run out."""
        self._stopping.set()
        for ticker in self._tickers:
            ticker.stop()
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for threads in self._sending.values():
            for thread in list(threads.values()):
                thread.join(max(deadline - time.monotonic(), 0))

    def _check_for_alarms(self) -> None:
        if alarms.start_check_if_due(self._database):
            self._on_run()

    def _hand_out(self) -> None:
        with self._database.reading() as session:
            if session.scalar(select(Delivery.id).limit(1)) is None:
                return
            due = outbox.due_recipients(session)
        for channel, threads in self._sending.items():
            self._sending[channel] = {id: thread for id, thread in threads.items() if thread.is_alive()}
        for id, channel in due:
            threads = self._sending[channel]
            if id not in threads and len(threads) < _MOST_THREADS[channel]:
                threads[id] = threading.Thread(target=self._send_all, args=[id], name="send messages", daemon=True)
                threads[id].start()
        if time.monotonic() - self._tidied > _SECONDS_BETWEEN_TIDYING:
            with self._database.writing() as session:
                outbox.tidy(session)
            self._tidied = time.monotonic()

    def _send_all(self, recipient_id: int) -> None:
        try:
            while not self._stopping.is_set() and send_next(self._database, self._settings, recipient_id):
                pass
        except Exception as error:
            _log.error("Could not send a message; trying again. %s", error, exc_info=not fault_behind(error))


def send_next(database: Database, settings: Settings, recipient_id: int) -> bool:
    """Makes one attempt, outside any transaction, and returns whether there was a message to send."""
    with database.writing() as session:
        claim = outbox.claim(session, recipient_id)
    if claim is None:
        return False
    try:
        outcome = _SENDERS[claim.recipient.channel](settings, claim)
    except WearwiseError as error:
        outcome = Outcome(error.message, is_overloaded=True)
    except Exception:
        _log.exception("Could not send the delivery %s", claim.delivery.id)
        outcome = Outcome("Something went wrong in Wearwise. The server's log has the cause.")
    if not outcome.is_delivered:
        _log.warning("The delivery %s failed. %s", claim.delivery.id, outcome.text)
    with database.writing() as session:
        outbox.settle(session, claim.delivery, outcome)
    return True
