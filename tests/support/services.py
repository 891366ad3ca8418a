"""Servers of the tests' own, which they are free to restart and to empty."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import psycopg
import redis

from tests.support.environment import unavailable
from tests.support.server import eventually


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class _Service(ExitStack):
    def __init__(self):
        super().__init__()
        self.port, self.folder = free_port(), Path(self.enter_context(tempfile.TemporaryDirectory()))


class Redis(_Service):
    def __init__(self, password="secret"):
        super().__init__()
        self._program = shutil.which("redis-server") or unavailable("redis-server is not on the PATH")
        self._password, self.url = password, f"redis://:{password}@127.0.0.1:{self.port}/0"
        self.client = self.enter_context(closing(redis.Redis.from_url(self.url)))
        self.start()
        self.callback(self.kill)

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--requirepass", self._password]
        self._process = subprocess.Popen([self._program, *options], cwd=self.folder, stdout=subprocess.DEVNULL)
        eventually(self._answers)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()


class Postgres(_Service):
    def __init__(self, user="wearwise", password="secret", database="wearwise"):
        super().__init__()
        found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        self._programs = Path(found or unavailable("PostgreSQL's initdb is not on the PATH")).resolve().parent
        # It refuses to run as root.
        self._owner = "postgres" if os.geteuid() == 0 else None
        (self.folder / "password").write_text(password)
        if self._owner:
            shutil.chown(self.folder, self._owner)
        self._run("initdb", "-U", user, "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "-N")
        self.start()
        self.callback(self.crash)
        server = f"postgresql://{user}:{password}@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {database}")
        self.url = f"{server}/{database}"

    def start(self):
        self._run("pg_ctl", "start", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {self.port} -k ''")

    def crash(self):
        self._run("pg_ctl", "stop", "-m", "immediate", check=False)

    def _run(self, program, *arguments, check=True):
        command = [self._programs / program, "-D", "data", *arguments]
        subprocess.run(command, cwd=self.folder, user=self._owner, check=check, stdout=subprocess.DEVNULL)
