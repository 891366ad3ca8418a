"""Programs from npm that tests run as servers on loopback."""

import hashlib
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support.environment import unavailable
from tests.support.server import eventually
from tests.support.services import free_port

CACHE = Path(__file__).parents[2] / "build" / "node-packages"


def installed(*packages):
    """A folder whose `node_modules` holds the packages, each given as name@version. They are installed only once."""
    folder = CACHE / hashlib.sha256(" ".join(sorted(packages)).encode()).hexdigest()[:16]
    if not folder.exists():
        npm = shutil.which("npm") or unavailable("npm is not on the PATH")
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            (fresh := Path(scratch, "fresh")).mkdir()
            options = ["--prefix", fresh, "--ignore-scripts", "--no-audit", "--no-fund", "--no-package-lock"]
            done = subprocess.run([npm, "install", *options, *packages], capture_output=True, text=True)
            if done.returncode:
                unavailable(f"npm could not install {', '.join(packages)}: {done.stderr[-500:]}")
            # The folder appears whole or not at all. Of two processes that install at once, the first wins.
            with suppress(OSError):
                fresh.rename(folder)
    return folder


@contextmanager
def node_server(script, *packages, files=(), node="node", **variables):
    """Runs a script that listens on 127.0.0.1, at the port in the variable PORT, and gives its process.

    It runs in a temporary folder, beside the packages and copies of `files`. `variables` join its environment. The
    process has its `address`, its `host` with port, and the path of its `log`.
    """
    program = shutil.which(node) or unavailable(f"{node} is not on the PATH")
    modules, port = installed(*packages) / "node_modules", free_port()
    environment = os.environ | {name: str(value) for name, value in ({"PORT": port} | variables).items()}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "node_modules").symlink_to(modules)
        for file in (script, *files):
            shutil.copy(file, folder)
        log, command = Path(folder, "node.log"), [program, Path(script).name]
        with (
            log.open("w") as output,
            subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output) as process,
        ):
            try:
                eventually(lambda: process.poll() is not None or _listens(port))
                assert process.poll() is None, log.read_text()
                process.host, process.address, process.log = f"127.0.0.1:{port}", f"http://127.0.0.1:{port}", log
                yield process
            finally:
                process.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
