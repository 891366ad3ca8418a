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
from sqlalchemy import make_url

from tests.support.environment import unavailable
from tests.support.server import eventually

# PostgreSQL and PgBouncer refuse to run as root.
_OWNER = "postgres" if os.geteuid() == 0 else None


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class _Service(ExitStack):
    def __init__(self):
        super().__init__()
        self.port, self.folder = free_port(), Path(self.enter_context(tempfile.TemporaryDirectory()))


class Redis(_Service):
    def __init__(self, password="secret", *, certificate=None):
        """With a `certificate` from trustme, it also speaks TLS, at `tls_url`."""
        super().__init__()
        self._tls = []
        if certificate:
            certificate.private_key_and_cert_chain_pem.write_to_path(self.folder / "own.pem")
            port = free_port()
            self._tls = (
                f"--tls-port {port} --tls-cert-file own.pem --tls-key-file own.pem --tls-auth-clients no".split()
            )
            self.tls_url = f"rediss://:{password}@127.0.0.1:{port}/0"
        self._program = shutil.which("redis-server") or unavailable("redis-server is not on the PATH")
        self._password, self.url = password, f"redis://:{password}@127.0.0.1:{self.port}/0"
        self.client = self.enter_context(closing(redis.Redis.from_url(self.url)))
        self.start()
        self.callback(self.kill)

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--requirepass", self._password]
        self._process = subprocess.Popen(
            [self._program, *options, *self._tls], cwd=self.folder, stdout=subprocess.DEVNULL
        )
        eventually(self._answers)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def listeners(self):
        return sum(client["cmd"] == "brpop" for client in self.client.client_list())

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()


class Postgres(_Service):
    def __init__(self, user="wearwise", password="secret", database="wearwise"):
        super().__init__()
        found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        self._programs = Path(found or unavailable("PostgreSQL's initdb is not on the PATH")).resolve().parent
        (self.folder / "password").write_text(password)
        if _OWNER:
            shutil.chown(self.folder, _OWNER)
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
        subprocess.run(command, cwd=self.folder, user=_OWNER, check=check, stdout=subprocess.DEVNULL)


class PgBouncer(_Service):
    """In transaction mode, before the database at `url`. Each transaction gets the next of its server connections."""

    def __init__(self, url, *, connections=8):
        super().__init__()
        path = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
        program = shutil.which("pgbouncer", path=path) or unavailable("pgbouncer is not on the PATH")
        target = make_url(url)
        (self.folder / "users").write_text(f'"{target.username}" "{target.password}"\n')
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={target.host} port={target.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = scram-sha-256\nauth_file = users\n"
            f"pool_mode = transaction\ndefault_pool_size = {connections}\nserver_round_robin = 1\n"
        )
        if _OWNER:
            shutil.chown(self.folder, _OWNER)
        process = subprocess.Popen([program, "--quiet", "pgbouncer.ini"], cwd=self.folder, user=_OWNER)
        self.callback(process.wait)
        self.callback(process.kill)
        self.url = target.set(port=self.port).render_as_string(hide_password=False)
        eventually(self._answers)

    def _answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url):
            return True
