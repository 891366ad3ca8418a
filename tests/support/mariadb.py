"""A MariaDB server of the tests' own."""

import getpass
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress

import pymysql

from tests.support.environment import unavailable
from tests.support.server import eventually
from tests.support.services import free_port


def _program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin") or unavailable(f"{name} is missing")


@contextmanager
def mariadb(password):
    """Gives the address, with no password, of an empty database whose user may do anything."""
    with tempfile.TemporaryDirectory() as folder:
        port, socket = free_port(), f"{folder}/socket"
        options = ["--no-defaults", f"--datadir={folder}/data", f"--user={getpass.getuser()}"]
        options += ["--innodb-log-file-size=8M", "--skip-name-resolve"]
        install = [_program("mariadb-install-db"), *options, "--auth-root-authentication-method=normal"]
        subprocess.run([*install, "--skip-test-db"], check=True, capture_output=True)
        serve = [_program("mariadbd"), *options, "--bind-address=127.0.0.1", f"--port={port}", f"--socket={socket}"]

        def connected():
            with suppress(pymysql.OperationalError):
                return pymysql.connect(unix_socket=socket, user="root")

        with subprocess.Popen(serve, stderr=subprocess.DEVNULL) as process:
            try:
                eventually(lambda: os.path.exists(socket))  # noqa: PTH110
                with eventually(connected) as connection, connection.cursor() as cursor:
                    cursor.execute("CREATE DATABASE cmms CHARACTER SET utf8mb4")
                    cursor.execute("GRANT ALL ON *.* TO 'owner'@'127.0.0.1' IDENTIFIED BY %s", [password])
                yield f"mariadb://owner@127.0.0.1:{port}/cmms"
            finally:
                process.kill()
