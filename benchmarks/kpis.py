"""Times the Performance page's and the tree's requests on a real server, for a generated utility.

Its orders are given downtime and modes, and its planned work due dates.

Run from the project's folder, on Linux: python -m benchmarks.kpis [GROUPS [sqlite|postgresql]]
"""

import random
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.plan import usage
from benchmarks.utility import write_utility
from tests.support.databases import empty_database
from tests.support.server import Api, Server

MONTH, YEAR = "from=2025-12-01&to=2025-12-31", "from=2025-01-01&to=2025-12-31"
REPEATS = 3


def with_details(events: bytes) -> bytes:
    chance, (headings, *rows) = random.Random(0), events.decode().splitlines()

    def details(row: str) -> str:
        due = row.split(",")[1] if ",preventive," in row else ""
        return f"{row},{chance.lognormvariate(1.5, 1):.1f},mode {chance.randrange(30)},{due}"

    return "\n".join([f"{headings},downtime_hours,mode,due", *map(details, rows)]).encode()


def requests() -> dict[str, str]:
    asked = {"tree: the roots": "/tree?limit=50", "tree: one site": "/tree?limit=50&branch=Site 3"}
    for name, period in (("a month", MONTH), ("a year", YEAR), ("a year of one site", f"{YEAR}&branch=Site 3")):
        asked |= {f"{name}: review": f"/kpis/review?{period}", f"{name}: orders": f"/kpis/orders?{period}&sort=-date"}
        for by in ("asset", "class", "mode", "month"):
            asked[f"{name}: by {by}"] = f"/kpis?{period}&by={by}&limit=15"
        asked[f"{name}: charts"] = f"/kpis/charts?{period}&by=asset"
    return asked | {"25 years: review": "/kpis/review?to=2025-12-31", "25 years: by month": "/kpis?by=month&limit=15"}


def seconds_for(api: Api, path: str) -> float:
    started = time.monotonic()
    api.get(path).raise_for_status()
    return time.monotonic() - started


def main(groups: int, backend: str) -> None:
    with tempfile.TemporaryDirectory() as folder, empty_database(backend, Path(folder)) as settings:
        files = {kind: file.read_bytes() for kind, file in write_utility(Path(folder), groups).items()}
        files["events"] = with_details(files["events"])
        with Server(settings) as server:
            api = server.client("planner")
            added = {kind: api.upload(kind, content)["result"]["added"] for kind, content in files.items()}
            print(f"{added['assets']:,} assets and {added['events']:,} events on {backend}")
            api.plan()
            before = usage(server)[1]
            print(f"  the history: {seconds_for(api, '/kpis'):.1f} s, {usage(server)[1] - before:.0f} MB")
            for name, path in requests().items():
                first, *others = (seconds_for(api, path) for _ in range(REPEATS))
                print(f"  {name}: {max(others):.2f} s (at first {first:.2f} s)")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2] if sys.argv[2:] else "sqlite")
