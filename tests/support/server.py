import json
import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, suppress
from functools import cached_property

import httpx
import psutil

from tests.support.environment import EXPORTS
from tests.support.fleets import at
from wearwise.cli.serve import listen, prepare_server
from wearwise.features.accounts.schemas import NewToken
from wearwise.features.accounts.service import create_token
from wearwise.infra.storage.base import Base
from wearwise.infra.storage.database import Database

WAIT = {"Prefer": "wait=120"}
COMMAND = [sys.executable, "-m", "wearwise"]


def environment_for(settings, checkout=None):
    """With `checkout`, the folder of another copy of the project, a command runs that copy's code."""
    code = {"PYTHONPATH": str(checkout / "backend")} if checkout else {}
    return (
        os.environ
        | code
        | {
            "WEARWISE_DATA_DIR": str(settings.data_dir),
            "WEARWISE_DATABASE_URL": settings.database_url or "",
            "WEARWISE_WORKERS": str(settings.workers),
            "WEARWISE_BROKER_URL": settings.broker_url or "",
        }
    )


def command(settings, *arguments, stdin="", checkout=None):
    """Runs `wearwise` to its end."""
    environment = environment_for(settings, checkout)
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], env=environment, input=stdin, capture_output=True, text=True
    )


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


class Api(httpx.Client):
    def start(self, path, **request):
        response = self.post(path, headers=WAIT, **request)
        assert response.status_code == 200, response.text
        return response.json()

    def upload(self, kind, content, mapping=None, **fields):
        return self._send("/imports", f"{kind}.csv", content, mapping, kind=kind, **fields)

    def preview(self, content, mapping=None, **fields):
        return self._send("/imports/previews", "file", content, mapping, **fields)

    def _send(self, path, name, content, mapping, **fields):
        data = fields | ({"mapping": json.dumps(mapping)} if mapping else {})
        return self.start(path, data=data, files=None if content is None else {"file": (name, content)})

    def upload_sample_plant(self):
        for kind, name in (("assets", "assets"), ("events", "events_clean"), ("costs", "costs")):
            assert self.upload(kind, (EXPORTS / f"{name}.csv").read_bytes())["status"] == "succeeded"

    def plan(self, as_of="2026-01-01", **settings):
        return self.start("/plans", json={"as_of": as_of, **settings})

    def plan_fleet(self, fleet, until, **costs):
        """Uploads the generated assets and events of `tests.support.fleets`, and plans as of the day `until`."""
        assets, events = fleet
        files = {
            "assets": ["asset,class,installed", *(f"{each.asset},pump,{each.installed:%F}" for each in assets)],
            "events": [
                "asset,date,type,finding",
                *(f"{e.asset},{e.date:%F},{e.type},{e.finding or ''}" for e in events),
            ],
            "costs": [f"class,{','.join(costs)}", f"pump,{','.join(map(str, costs.values()))}"],
        }
        for kind, lines in files.items():
            assert self.upload(kind, "\n".join(lines).encode())["status"] == "succeeded"
        return self.plan(str(at(until).date()))

    def decide(self, verdict, **fields):
        response = self.post("/decisions", json={"verdict": verdict, **fields})
        assert response.status_code == 201, response.text
        return response.json()

    def finished(self, run):
        return self.get(f"/runs/{run['id']}", headers=WAIT).json()

    def batch(self, kind, *items, delete=()):
        response = self.post(f"/{kind}/batch", json={"items": items, "delete": delete})
        assert response.status_code == 200, response.text
        return response.json()

    def everything(self, path, **query):
        page = self.get(path, params=query).json()
        return page["items"] + (self.everything(path, **query | {"cursor": page["next"]}) if page["next"] else [])


class Program(ExitStack):
    """A `wearwise` command that runs until it is stopped. Names in upper case are further WEARWISE_ settings."""

    def __init__(self, settings, *arguments, log=None, checkout=None, **variables):
        super().__init__()
        self.checkout = checkout
        environment = environment_for(settings, checkout)
        environment |= {f"WEARWISE_{name}": str(each) for name, each in variables.items()}
        self._log = log
        errors = log and self.enter_context(log.open("a"))
        self.process = self.enter_context(
            subprocess.Popen([*COMMAND, *arguments], env=environment, stdout=subprocess.PIPE, stderr=errors, text=True)
        )
        self.callback(self.process.terminate)

    def logged(self, **fields):
        """The lines of its JSON log that have these fields."""
        lines = [json.loads(line) for line in self._log.read_text().split("\n")[:-1]]
        return [line for line in lines if fields.items() <= line.items()]

    def pool(self):
        """The processes that do the runs."""
        return [each for child in psutil.Process(self.process.pid).children() for each in child.children()]

    def kill(self):
        """kill -9 of it and of all below it, as when its machine fails."""
        own = psutil.Process(self.process.pid)
        for each in [own, *own.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                each.kill()
        self.process.wait()


def _link_in(lines):
    return next(line.strip() for line in lines if "://" in line)


class _Serving(ExitStack):
    """What both kinds of server offer. Each has `settings`, a `database`, an `address` and the `link` that it gives."""

    def client(self, role=None):
        headers, address = {}, self.address
        if role:
            headers["Authorization"] = f"Bearer {self.token(role)}"
        # It speaks plain HTTP, and loading the certificates would take longer than most requests.
        client = Api(base_url=f"{address}/api/v1", headers=headers, timeout=150, trust_env=False, verify=False)
        return self.enter_context(client)

    def token(self, role):
        with self.database.writing() as session:
            return create_token(session, NewToken(name=role, role=role)).token

    def forget_everything(self):
        assert self.link
        with self.database.writing() as session:
            for table in reversed(Base.metadata.sorted_tables):
                session.execute(table.delete())


class InProcessServer(_Serving):
    """What `wearwise serve` runs, on a thread of the tests' own process, where everything is imported already.

    It has a socket, and its runs are done by the real pool, whose processes are forked from one that all such share.
    """

    def __init__(self, settings, port=0):
        super().__init__()
        with ExitStack() as starting:
            listener = starting.enter_context(listen("127.0.0.1", port))
            self.settings, self.address = settings, f"http://127.0.0.1:{listener.getsockname()[1]}"
            server, welcome = prepare_server(settings, self.address)
            self.link = _link_in(welcome.splitlines())
            self.database = starting.enter_context(closing(Database(settings)))
            thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
            thread.start()
            starting.callback(thread.join)
            starting.callback(setattr, server, "should_exit", True)
            eventually(lambda: server.started or not thread.is_alive())
            assert server.started, "the server did not start"
            self.push(starting.pop_all())


class Server(Program, _Serving):
    """`wearwise serve` as a process of its own, which takes seconds to start. It may be of another `checkout`."""

    def __init__(self, settings, *flags, **options):
        super().__init__(settings, "serve", "--port", "0", *flags, **options)
        self.settings = settings.for_demo() if "--demo" in flags else settings
        self.database = self.enter_context(closing(Database(self.settings)))

    def token(self, role):
        if not self.checkout:
            return super().token(role)
        # Its tables may differ from ours.
        made = command(self.settings, "token", "create", role, "--role", role, checkout=self.checkout)
        assert made.returncode == 0, made.stderr
        return made.stdout.strip()

    @cached_property
    def link(self):
        """Waits until it listens."""
        return _link_in(self.process.stdout)

    @cached_property
    def address(self):
        """Which is not in the link where there is a public URL."""
        assert self.link
        sockets = psutil.Process(self.process.pid).net_connections()
        return f"http://127.0.0.1:{next(each.laddr.port for each in sockets if each.status == psutil.CONN_LISTEN)}"
