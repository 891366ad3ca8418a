"""Celery on Redis, which carries the ids of runs and nothing else."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from wearwise.common.errors import UnavailableError, WearwiseError

QUEUE = "wearwise"
_TASK = "wearwise.run"
_TIMEOUT_SECONDS = 3


class Broker:
    """A Celery queue of run ids on the Redis server at `url`. It needs the `celery` extra."""

    def __init__(self, url: str) -> None:
        try:
            import redis
            from celery import Celery
            from kombu.exceptions import KombuError
        except ImportError:
            raise WearwiseError(
                "WEARWISE_BROKER_URL is set, but Celery is not installed. Install Wearwise with its extra: "
                "pip install '.[celery]' in its folder."
            ) from None
        self._faults = (KombuError, redis.RedisError, OSError)
        self._celery = Celery("wearwise", broker=url, set_as_current=False)
        self._celery.conf.update(
            accept_content=["json"],
            task_default_queue=QUEUE,
            task_ignore_result=True,
            task_publish_retry=False,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            broker_transport_options={"socket_connect_timeout": _TIMEOUT_SECONDS, "socket_keepalive": True},
            worker_enable_remote_control=False,
        )

    def send(self, run_id: str) -> None:
        """Queue a run's id. Raises `UnavailableError` if the broker cannot be reached."""
        with self._connected() as connection:
            self._celery.send_task(_TASK, [run_id], connection=connection)

    def length(self) -> int:
        """The number of ids in the queue. Raises `UnavailableError` if the broker cannot be reached."""
        with self._connected() as connection:
            return int(connection.default_channel.client.llen(QUEUE))

    def listen(self, receive: Callable[[str], None]) -> None:
        """Call `receive` with each id that arrives. Returns only if Celery gives up.

        A task only hands its id over, so one thread is enough.
        """

        def hand_over(run_id: object) -> None:
            receive(str(run_id))

        self._celery.task(name=_TASK, shared=False)(hand_over)
        alone = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
        self._celery.set_current()
        self._celery.WorkController(pool_cls="solo", prefetch_multiplier=1, **alone).start()

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        options = {"max_retries": 0, "socket_timeout": _TIMEOUT_SECONDS}
        try:
            with self._celery.connection_for_write(transport_options=options) as connection:
                yield connection
        except self._faults as error:
            raise UnavailableError(f"The broker cannot be reached: {error}") from error
