"""Many clients at once, mixing reads, writes and runs. Checks for 5xx, and that every acknowledged write is there.

Each client sends its next request as soon as it has an answer. They share the machine with the server, so they use the
standard library's plain HTTP client, which takes little processor time.

Run from the project's folder: python -m benchmarks.load [CLIENTS [SECONDS]] [--on sqlite|postgresql] [--beside COMMIT]
PostgreSQL is included where WEARWISE_TEST_POSTGRES names a server on which to create a database.
"""

import json
import os
import random
import sys
import tempfile
import time
from argparse import ArgumentParser
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.beside import add_beside, versions
from tests.support.databases import empty_database
from tests.support.server import Server
from tests.support.workloads import QUICK, QUICK_INPUT

_PAGES = ("/assets", "/events", "/runs?limit=10", "/changes", "/due-work", "/dossier?asset=10004202")
_FORM = (
    '--cut\r\nContent-Disposition: form-data; name="kind"\r\n\r\nreadings\r\n'
    '--cut\r\nContent-Disposition: form-data; name="file"; filename="readings.csv"\r\n\r\n{}\r\n--cut--\r\n'
)


class Answer(NamedTuple):
    is_success: bool
    body: bytes
    etag: str | None


class Client:
    def __init__(self, api, number, plan, counter):
        self._connection = HTTPConnection(api.base_url.host, api.base_url.port, timeout=150)
        self._headers = {"Authorization": api.headers["Authorization"], "Content-Type": "application/json"}
        self._chance, self._counter = random.Random(number), counter
        self._pages = [*_PAGES, f"/plans/{plan}/ranking"]
        self._names = (f"C{number}-{each}" for each in count())
        self.seconds, self.statuses = defaultdict(list), Counter()
        self.readings, self.runs, self.increments = set(), [], 0

    def work_until(self, end):
        weights = {
            self.read: 60,
            self.add: 12,
            self.upsert: 10,
            self.increment: 8,
            self.solve: 6,
            self.upload: 3,
            self.plan: 1,
        }
        with closing(self._connection):
            while time.monotonic() < end:
                self._chance.choices([*weights], [*weights.values()])[0]()

    def warm_up(self):
        with closing(self._connection):
            for path in self._pages:
                self._send("read", "GET", path)
            for step in (self.add, self.upsert, self.increment, self.solve, self.upload):
                step()

    def read(self):
        self._send("read", "GET", self._chance.choice(self._pages))

    def add(self):
        reading = self._reading()
        if self._send("write", "POST", "/readings", reading, {"Idempotency-Key": reading["measure"]}).is_success:
            self.readings.add(reading["measure"])

    def upsert(self):
        items = [each | {"external_id": each["measure"]} for each in (self._reading() for _ in range(10))]
        if self._send("write", "POST", "/readings/batch", {"items": items}).is_success:
            self.readings.update(each["measure"] for each in items)

    def increment(self):
        """All clients raise one number, so a lost update shows."""
        seen = self._send("read", "GET", self._counter)
        raised, version = {"repair_cost": json.loads(seen.body)["repair_cost"] + 1}, {"If-Match": seen.etag}
        self.increments += self._send("write", "PATCH", self._counter, raised, version).is_success

    def solve(self):
        self._start(QUICK, QUICK_INPUT)

    def plan(self):
        self._start("/plans", {"as_of": "2026-01-01"})

    def upload(self):
        rows = [self._reading() for _ in range(20)]
        file = "\n".join([",".join(rows[0]), *(",".join(map(str, each.values())) for each in rows)])
        if self._start("/imports", _FORM.format(file), {"Content-Type": "multipart/form-data; boundary=cut"}):
            self.readings.update(each["measure"] for each in rows)

    def _reading(self):
        return {"asset": "10004202", "date": "2025-01-01", "measure": next(self._names), "value": 1}

    def _start(self, path, body, headers=None):
        if (answer := self._send("start a run", "POST", path, body, headers)).is_success:
            self.runs.append(json.loads(answer.body))
        return answer.is_success

    def _send(self, kind, method, path, body=None, headers=None):
        content = json.dumps(body) if isinstance(body, dict) else body
        started = time.monotonic()
        self._connection.request(method, f"/api/v1{path}", content, self._headers | (headers or {}))
        response = self._connection.getresponse()
        answer = Answer(response.status < 300, response.read(), response.getheader("ETag"))
        self.seconds[kind].append(time.monotonic() - started)
        self.statuses[response.status] += 1
        return answer


def processor_seconds(server):
    """Those of the web process so far, and those of the clients."""
    return np.array([sum(psutil.Process(server.process.pid).cpu_times()[:2]), time.process_time()])


def run_on(server, size, seconds):
    """The requests answered in a second, and whether all is well."""
    api = server.client("planner")
    api.upload_sample_plant()
    plan = api.plan()["id"]
    counter = f"/costs/{api.post('/costs', json={'class': 'counter', 'repair_cost': 0}).json()['id']}"
    # The first request of each kind makes the server prepare its route and its queries.
    warming = Client(api, size, plan, counter)
    warming.warm_up()
    clients = [Client(api, number, plan, counter) for number in range(size)]
    started, used = time.monotonic(), processor_seconds(server)
    with ThreadPoolExecutor(size) as threads:
        list(threads.map(Client.work_until, clients, [started + seconds] * size))
    ended, used = time.monotonic(), processor_seconds(server) - used
    statuses = sum((each.statuses for each in clients), Counter())
    rate, (in_server, in_clients) = statuses.total() / (ended - started), 1000 * used / statuses.total()
    print(f"  {rate:.0f} requests a second: {statuses.total():,}, by status {dict(sorted(statuses.items()))}")
    print(f"  processor time for each: {in_server:.1f} ms in the web process, {in_clients:.1f} ms in the clients")
    for kind in ("read", "write", "start a run"):
        median, most = np.quantile([each for client in clients for each in client.seconds[kind]], [0.5, 0.95])
        print(f"  {kind}: half within {median:.2f} s, 95% within {most:.2f} s", flush=True)

    clients.append(warming)
    runs = Counter(api.finished(run)["status"] for each in clients for run in each.runs)
    print(f"  runs: {dict(runs)}, all ended within {time.monotonic() - ended:.0f} s of the last request")
    written = Counter(name for each in clients for name in each.readings)
    stored = Counter(each["measure"] for each in api.everything("/readings", limit=10_000))
    raised, reached = sum(each.increments for each in clients), api.get(counter).json()["repair_cost"]
    print(
        f"  readings acknowledged {written.total():,}, stored {stored.total():,}; raised {raised} times, to {reached:g}"
    )
    return rate, max(statuses) < 500 and set(runs) == {"succeeded"} and written == stored and raised == reached


def measure(version, backend, size, seconds):
    print(f"{version.name} on {backend}, {size} clients for {seconds} s")
    with (
        tempfile.TemporaryDirectory() as folder,
        empty_database(backend, Path(folder)) as fresh,
        Server(fresh, checkout=version.checkout) as server,
    ):
        return run_on(server, size, seconds)


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("clients", type=int, nargs="?", default=50)
    parser.add_argument("seconds", type=int, nargs="?", default=60)
    parser.add_argument("--on", choices=["sqlite", "postgresql"], help="only this database")
    add_beside(parser)
    arguments = parser.parse_args()
    usual = ["sqlite", "postgresql"] if os.environ.get("WEARWISE_TEST_POSTGRES") else ["sqlite"]
    passed = []
    with versions(arguments.beside) as compared:
        for backend in [arguments.on] if arguments.on else usual:
            results = [measure(version, backend, arguments.clients, arguments.seconds) for version in compared]
            passed += [is_well for _, is_well in results]
            if arguments.beside:
                print(f"On {backend}, {results[1][0] / results[0][0]:.1f} times the requests of {arguments.beside}")
    sys.exit(0 if all(passed) else "A request failed, or a write is missing.")


if __name__ == "__main__":
    main()
