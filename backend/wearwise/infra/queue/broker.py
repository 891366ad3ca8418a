"""Celery on Redis, which carries the ids of runs and nothing else."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn
from urllib.parse import parse_qsl, urlencode

from wearwise.common.errors import InputError, UnavailableError, WearwiseError

QUEUE = "wearwise"
_TASK = "wearwise.run"
_NO_SUCH_LIST = "wearwise.probe"
_TIMEOUT_SECONDS = 3
# The system's own would take two hours to notice a server that has vanished.
_KEEPALIVES = {"TCP_KEEPIDLE": 5, "TCP_KEEPINTVL": 2, "TCP_KEEPCNT": 3}


class Broker:
    """A Celery queue of run ids on the Redis server at `url`. It needs the `celery` extra."""

    def __init__(self, url: str) -> None:
        # These are meant for some other application, and Celery would put them before its arguments.
        for name in [name for name in os.environ if name.startswith("CELERY_")]:
            del os.environ[name]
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
        self._celery = Celery("wearwise", broker=_checking_certificates(url), set_as_current=False)
        keepalives = {getattr(socket, name): value for name, value in _KEEPALIVES.items() if hasattr(socket, name)}
        self._celery.conf.update(
            accept_content=["json"],
            task_default_queue=QUEUE,
            task_ignore_result=True,
            task_publish_retry=False,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            broker_transport_options={
                "socket_connect_timeout": _TIMEOUT_SECONDS,
                "socket_keepalive": True,
                "socket_keepalive_options": keepalives,
            },
            worker_enable_remote_control=False,
        )
        try:
            # Neither of these connects.
            address = self._celery.connection_for_write()
            database = int((address.virtual_host or "").strip("/") or 0)
            redis.SSLConnection(db=database, **(address.ssl or {}))  # type: ignore[no-untyped-call, unused-ignore]
        except (KeyError, TypeError, ValueError):
            raise InputError(
                "WEARWISE_BROKER_URL has a port, a database or an option that cannot be used. It must look like "
                "redis://:password@host:6379/0 or rediss://:password@host:6380/0?ssl_ca_certs=/path/authority.pem."
            ) from None

    def send(self, run_id: str) -> None:
        """Queue a run's id. Raises `UnavailableError` if the broker cannot be used."""
        with self._connected() as connection:
            self._celery.send_task(_TASK, [run_id], connection=connection)

    def length(self) -> int:
        """The number of ids in the queue. Raises `UnavailableError` if the broker cannot be used."""
        with self._connected() as connection:
            client = connection.default_channel.client
            # A write that changes nothing. A replica, or a server that is full, refuses it but still answers reads.
            client.lpushx(_NO_SUCH_LIST, "")
            return int(client.llen(QUEUE))

    def listen(self, receive: Callable[[str], None]) -> NoReturn:
        """Call `receive` with each id that arrives, until the broker cannot be used. It can then be called again.

        A task only hands its id over, so one thread is enough.
        """

        def hand_over(run_id: object) -> None:
            receive(str(run_id))

        self.length()
        self._celery.task(name=_TASK, shared=False)(hand_over)
        alone = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
        self._celery.set_current()
        # Celery reconnects by itself, but gives up when a command is refused, as by a primary that became a replica.
        self._celery.WorkController(pool_cls="solo", prefetch_multiplier=1, **alone).start()
        raise UnavailableError("The broker has stopped handing out runs.")

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        options = {"max_retries": 0, "socket_timeout": _TIMEOUT_SECONDS}
        try:
            with self._celery.connection_for_write(transport_options=options) as connection:
                yield connection
        except self._faults as error:
            message = f"The broker cannot be used: {error}"
            if "CERTIFICATE_VERIFY_FAILED" in message:
                message += " To trust a private authority, add ?ssl_ca_certs=FILE to WEARWISE_BROKER_URL."
            raise UnavailableError(message) from error


def _checking_certificates(url: str) -> str:
    """The URL, made to check a TLS server's certificate and name unless it says otherwise. Celery checks neither."""
    if not url.startswith("rediss://"):
        return url
    address, _, query = url.partition("?")
    options = {"ssl_cert_reqs": "required"} | dict(parse_qsl(query))
    if options["ssl_cert_reqs"] not in ("none", "CERT_NONE"):
        options.setdefault("ssl_check_hostname", "true")
    return f"{address}?{urlencode(options)}"
