"""A server that may reach loopback and one folder, and a source as its tests handle it."""

import sqlite3
from contextlib import closing, contextmanager
from dataclasses import replace

from tests.support.databases import empty_database
from tests.support.server import InProcessServer

PASSWORD = "Tr0ub4dor&3-ü"
ORDER_COLUMNS = "reference TEXT, asset TEXT, date TEXT, type TEXT, cost REAL, changed TEXT"


def reaching(settings, folder):
    """The settings with loopback and `folder`/listed allowed, and the secret `cmms` set."""
    for name in ("listed", "secrets"):
        (folder / name).mkdir(exist_ok=True)
    (folder / "secrets" / "cmms").write_text(PASSWORD, encoding="utf-8")
    return replace(
        settings, outbound_hosts=("127.0.0.1",), source_folders=(folder / "listed",), secrets_dir=folder / "secrets"
    )


@contextmanager
def reaching_server(backend, folder):
    with empty_database(backend, folder / "data") as fresh, InProcessServer(reaching(fresh, folder)) as server:
        yield server


class Source:
    def __init__(self, admin, kind, parameters, **settings):
        self.admin = admin
        body = {"name": "CMMS", "kind": kind, "parameters": parameters, "records": "events"} | settings
        response = admin.post("/sources", json=body)
        assert response.status_code == 201, response.text
        self.id = response.json()["id"]
        self.path = f"/sources/{self.id}"

    @property
    def state(self):
        return self.admin.get(self.path).json()

    def change(self, **settings):
        response = self.admin.put(self.path, json=self.state["settings"] | settings)
        assert response.status_code == 200, response.text
        return response.json()

    def pull(self):
        run = self.admin.start(f"{self.path}/pull")
        assert run["status"] == "succeeded", self.state["error"]
        return run["result"]

    def failure(self, action="pull"):
        assert self.admin.start(f"{self.path}/{action}")["status"] == "failed"
        return self.state["error"]


class Cmms:
    """A SQLite file with the table `orders`."""

    def __init__(self, path, columns=ORDER_COLUMNS):
        self.path = path
        self.parameters = {"url": f"sqlite:///{path}", "query": "SELECT * FROM orders", "changed_column": "changed"}
        self.run(f"CREATE TABLE orders ({columns})")

    def run(self, statement, rows=((),)):
        with closing(sqlite3.connect(self.path)) as connection, connection:
            connection.executemany(statement, rows) if rows != ((),) else connection.execute(statement)

    def add(self, *rows):
        self.run(f"INSERT INTO orders VALUES ({', '.join('?' * len(rows[0]))})", rows)


def order(number, changed, type="repair", cost=100.0):
    return number and str(number), "P1", "2025-01-15", type, cost, changed


def contents(api, kind="events"):
    """The records without their ids, in a fixed order."""
    records = api.everything(f"/{kind}", limit=10_000)
    return sorted(({**record, "id": None, "import_id": None} for record in records), key=repr)
