"""Times the import of a generated SAP-style export through a real server, and reports its workers' peak memory.

Run from the project's folder, on Linux: python -m benchmarks.imports ROWS [sqlite|postgresql]
"""

import random
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from tests.support.databases import empty_database
from tests.support.server import Server

CODES = '{"events": {"values": {"type": {"PM02": "failure", "PM03": "preventive"}}}}'


def generate(path: Path, rows: int) -> None:
    chance = random.Random(1)
    days = [f"{date(2005, 1, 1) + timedelta(days):%d.%m.%Y}" for days in range(7300)]
    with path.open("w") as file:
        file.write("Order;Order Type;Equipment;Description;Basic start date;Total act.costs\n")
        for order in range(4_000_000, 4_000_000 + rows):
            cost = f"{chance.randrange(9000)},{chance.randrange(100):02}"
            asset = 10_000_000 + chance.randrange(rows // 10)
            file.write(f"{order};PM0{chance.choice('23')};{asset};Bearing seized;{chance.choice(days)};{cost}\n")


def peak_megabytes(pid: int) -> int:
    """Of the process or of any below it."""
    own = next(line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith("VmHWM"))
    children = [int(each) for task in Path(f"/proc/{pid}/task").glob("*/children") for each in task.read_text().split()]
    return max([int(own.split()[1]) >> 10, *map(peak_megabytes, children)])


def main(rows: int, backend: str) -> None:
    with tempfile.TemporaryDirectory() as folder, empty_database(backend, Path(folder)) as settings:
        generate(path := Path(folder) / "orders.csv", rows)
        print(f"{rows:,} rows, {path.stat().st_size >> 20} MB, on {backend}")
        with Server(settings) as server:
            api = server.client("planner")
            for step in ("first import", "the same again"):
                start = time.monotonic()
                with path.open("rb") as file:
                    run = api.post("/imports", data={"kind": "events", "mapping": CODES}, files={"file": file}).json()
                while run["status"] in ("queued", "running"):
                    run = api.get(f"/runs/{run['id']}", headers={"Prefer": "wait=60"}).json()
                assert run["result"]["added"] + run["result"]["matched"] == rows, run
                print(f"{step}: {time.monotonic() - start:.0f} s, {peak_megabytes(server.process.pid)} MB at most")


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] if len(sys.argv) > 2 else "sqlite")
