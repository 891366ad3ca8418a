"""Many clients at once, mixing reads, writes and runs. Checks for 5xx, and that every acknowledged write is there.

Run from the project's folder: python -m benchmarks.load [CLIENTS [SECONDS]]
PostgreSQL is included where WEARWISE_TEST_POSTGRES names a server on which to create a database.
"""

import os
import random
import sys
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np

from tests.support.databases import empty_database
from tests.support.server import Server
from tests.support.workloads import QUICK, QUICK_INPUT


class Client:
    def __init__(self, api, number, plan, counter):
        self._api, self._chance, self._plan, self._counter = api, random.Random(number), plan, counter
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
        while time.monotonic() < end:
            self._chance.choices([*weights], [*weights.values()])[0]()

    def read(self):
        paths = ("/assets", "/events", "/runs?limit=10", "/changes", "/due-work", "/dossier?asset=10004202")
        self._send("read", "GET", self._chance.choice([*paths, f"/plans/{self._plan}/ranking"]))

    def add(self):
        reading = self._reading()
        if self._send(
            "write", "POST", "/readings", json=reading, headers={"Idempotency-Key": reading["measure"]}
        ).is_success:
            self.readings.add(reading["measure"])

    def upsert(self):
        items = [each | {"external_id": each["measure"]} for each in (self._reading() for _ in range(10))]
        if self._send("write", "POST", "/readings/batch", json={"items": items}).is_success:
            self.readings.update(each["measure"] for each in items)

    def increment(self):
        """All clients raise one number, so a lost update shows."""
        seen = self._send("read", "GET", self._counter)
        raised, version = {"repair_cost": seen.json()["repair_cost"] + 1}, {"If-Match": seen.headers["etag"]}
        self.increments += self._send("write", "PATCH", self._counter, json=raised, headers=version).is_success

    def solve(self):
        self._start(QUICK, json=QUICK_INPUT)

    def plan(self):
        self._start("/plans", json={"as_of": "2026-01-01"})

    def upload(self):
        rows = [self._reading() for _ in range(20)]
        file = "\n".join([",".join(rows[0]), *(",".join(map(str, each.values())) for each in rows)])
        if self._start("/imports", data={"kind": "readings"}, files={"file": file.encode()}):
            self.readings.update(each["measure"] for each in rows)

    def _reading(self):
        return {"asset": "10004202", "date": "2025-01-01", "measure": next(self._names), "value": 1}

    def _start(self, path, **request):
        if (response := self._send("start a run", "POST", path, **request)).is_success:
            self.runs.append(response.json())
        return response.is_success

    def _send(self, kind, method, path, **request):
        started = time.monotonic()
        response = self._api.request(method, path, **request)
        self.seconds[kind].append(time.monotonic() - started)
        self.statuses[response.status_code] += 1
        return response


def run_on(server, size, seconds):
    api = server.client("planner")
    api.upload_sample_plant()
    plan, counter = (
        api.plan()["id"],
        f"/costs/{api.post('/costs', json={'class': 'counter', 'repair_cost': 0}).json()['id']}",
    )
    clients = [Client(server.client("planner"), number, plan, counter) for number in range(size)]
    with ThreadPoolExecutor(size) as threads:
        list(threads.map(Client.work_until, clients, [time.monotonic() + seconds] * size))
    statuses = sum((each.statuses for each in clients), Counter())
    runs = Counter(api.finished(run)["status"] for each in clients for run in each.runs)
    written = Counter(name for each in clients for name in each.readings)
    stored = Counter(each["measure"] for each in api.everything("/readings", limit=10_000))
    raised, reached = sum(each.increments for each in clients), api.get(counter).json()["repair_cost"]
    print(f"  {statuses.total():,} requests, by status: {dict(sorted(statuses.items()))}; runs: {dict(runs)}")
    print(
        f"  readings acknowledged {written.total():,}, stored {stored.total():,}; raised {raised} times, to {reached:g}"
    )
    for kind in ("read", "write", "start a run"):
        median, most = np.quantile([each for client in clients for each in client.seconds[kind]], [0.5, 0.95])
        print(f"  {kind}: half within {median:.2f} s, 95% within {most:.2f} s")
    return max(statuses) < 500 and set(runs) == {"succeeded"} and written == stored and raised == reached


def main(size=50, seconds=60):
    passed = []
    for backend in ("sqlite", "postgresql") if os.environ.get("WEARWISE_TEST_POSTGRES") else ("sqlite",):
        print(f"{backend}, {size} clients for {seconds} s")
        with (
            tempfile.TemporaryDirectory() as folder,
            empty_database(backend, Path(folder)) as fresh,
            Server(fresh) as server,
        ):
            passed.append(run_on(server, size, seconds))
    sys.exit(0 if all(passed) else "A request failed, or a write is missing.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
