"""`wearwise serve`."""

import logging
import socket
from argparse import Namespace

import uvicorn

from wearwise.accounts import service as accounts
from wearwise.accounts.routes import DEMO_LINK
from wearwise.app import create_app
from wearwise.demo.setup import fill_once
from wearwise.errors import WearwiseError
from wearwise.settings import Settings
from wearwise.storage.database import Database
from wearwise.storage.migrate import open_migrated
from wearwise.worker import HANDLERS


def run(arguments: Namespace) -> int:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    settings = Settings.from_environment()
    if arguments.demo:
        settings = settings.for_demo()
    # Bound first: a second server must not replace the first one's link and then find the port taken.
    with _listen(arguments.host, arguments.port) as listener:
        database = open_migrated(settings)
        if settings.demo:
            fill_once(database, HANDLERS)
        app = create_app(settings, database)
        print(_welcome(database, settings, _address(arguments.host, listener)), flush=True)
        # No access log, since the links' codes would stand in it.
        config = uvicorn.Config(app, log_config=None, access_log=False, ws="none", timeout_graceful_shutdown=3)
        server = uvicorn.Server(config)
        server.run(sockets=[listener])
    return 0 if server.started else 1


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise WearwiseError(f"Cannot listen on {host} port {port}: {cause}. Choose another --host or --port.") from None
    # Connections inherit this. Without it each answer on a kept connection waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(host: str, listener: socket.socket) -> str:
    shown = (
        "127.0.0.1" if host in ("", "0.0.0.0") else "[::1]" if host == "::" else f"[{host}]" if ":" in host else host
    )
    return f"http://{shown}:{listener.getsockname()[1]}"


def _welcome(database: Database, settings: Settings, address: str) -> str:
    with database.writing() as session:
        if settings.demo:
            lead = "Wearwise is showing a generated plant. This link signs you in:"
            link = f"{address}{DEMO_LINK}?code={accounts.issue_link(session, 'demo')}"
        elif accounts.needs_admin(session):
            lead = "Wearwise has no admin yet. This link creates one, and works once:"
            link = f"{address}/setup?code={accounts.issue_link(session, 'setup')}"
        else:
            lead, link = "Wearwise is running:", f"{address}/"
    place = "the configured database" if settings.database_url else settings.data_dir
    return f"{lead}\n\n    {link}\n\nData is kept in {place}. Press Ctrl-C to stop."
