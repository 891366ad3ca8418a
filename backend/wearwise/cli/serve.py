"""`wearwise serve`."""

import gc
import socket
import sys
from argparse import Namespace
from typing import Literal

import uvicorn

from wearwise.common.errors import WearwiseError
from wearwise.common.logs import start_logging
from wearwise.common.settings import Settings
from wearwise.features.accounts import service as accounts
from wearwise.features.accounts import users
from wearwise.features.accounts.routes import DEMO_LINK
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.migrate import open_migrated
from wearwise.server.app import create_app
from wearwise.server.demo.setup import fill_once
from wearwise.server.worker import HANDLERS

_OBJECTS_BETWEEN_COLLECTIONS = 20_000
_SECONDS_BETWEEN_THREADS = 0.001


def run(arguments: Namespace) -> int:
    """Serve the application until it is stopped, after printing the link to open. Returns 1 if it could not start."""
    settings = Settings.from_environment()
    start_logging(settings)
    if arguments.demo:
        settings = settings.for_demo()
    # Bound first: a second server must not replace the first one's link and then find the port taken.
    with listen(arguments.host, arguments.port) as listener:
        address = _address(arguments.host, arguments.link_port or listener.getsockname()[1])
        server, welcome = prepare_server(settings, address)
        print(welcome, flush=True)
        _tune_interpreter()
        server.run(sockets=[listener])
    return 0 if server.started else 1


def _tune_interpreter() -> None:
    # The modules and routes last as long as the process, and each full collection would stop requests to visit them.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # A thread that has its answer from the database waits this long for each busy one, perhaps holding a lock.
    sys.setswitchinterval(_SECONDS_BETWEEN_THREADS)


def prepare_server(settings: Settings, address: str) -> tuple[uvicorn.Server, str]:
    """A server that is ready to run, on a migrated database, and the text that tells its user which link to open."""
    database = open_migrated(settings)
    if settings.demo:
        fill_once(database, HANDLERS)
    config = uvicorn.Config(
        create_app(settings, database),
        log_config=None,
        access_log=False,  # The links' codes would stand in it. Ours leaves them out.
        server_header=False,
        ws="none",
        forwarded_allow_ips=list(settings.trusted_proxies),
        # Longer than proxies and clients keep an idle connection, so that none is closed under a request.
        timeout_keep_alive=125,
        timeout_graceful_shutdown=3,
    )
    return uvicorn.Server(config), _welcome(database, settings, settings.public_url or address)


def listen(host: str, port: int) -> socket.socket:
    """The server's socket. Port 0 takes any that is free."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise WearwiseError(f"Cannot listen on {host} port {port}: {cause}. Choose another --host or --port.") from None
    # Connections inherit this. Without it each answer on a kept connection waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(host: str, port: int) -> str:
    # A server that listens on every address is reached on the loopback one.
    shown = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    if ":" in shown:
        shown = f"[{shown}]"
    return f"http://{shown}:{port}"


def _welcome(database: Database, settings: Settings, address: str) -> str:
    def code(purpose: Literal["setup", "demo"]) -> str:
        with database.writing() as session:
            return accounts.issue_link(session, purpose)

    with database.reading() as session:
        has_admin = bool(users.local_admins(session))
    if settings.demo:
        lead = "Wearwise is showing a generated plant. This link signs you in:"
        path = f"{DEMO_LINK}?code={code('demo')}"
    elif has_admin:
        lead, path = "Wearwise is running:", "/"
    else:
        lead = "Wearwise has no admin yet. This link creates one, and works once:"
        path = f"/setup?code={code('setup')}"
    place = "the configured database" if settings.database_url else settings.data_dir
    workers = " Runs wait for a `wearwise worker`." if settings.broker_url else ""
    return f"{lead}\n\n    {address}{path}\n\nData is kept in {place}.{workers} Press Ctrl-C to stop."
