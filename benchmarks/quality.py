"""Times the quality check of a generated utility on a real server, and finds its largest process.

Run from the project's folder, on Linux:
python -m benchmarks.quality [GROUPS] [--on sqlite|postgresql] [--beside COMMIT]
"""

import tempfile
import time
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.beside import add_beside, versions
from benchmarks.utility import write_utility
from tests.support.databases import empty_database
from tests.support.server import Server

ROWS_IN_A_FILE = 500_000


def upload(api, kind, file):
    headings, *rows = file.read_bytes().splitlines()
    for first in range(0, len(rows), ROWS_IN_A_FILE):
        run = api.upload(kind, b"\n".join([headings, *rows[first : first + ROWS_IN_A_FILE]]))
        while run["status"] in ("queued", "running"):
            run = api.finished(run)
        assert run["status"] == "succeeded", run["error"]


def usage(server):
    """The processor seconds of all its processes so far, and the megabytes of the largest now."""
    own, seconds, sizes = psutil.Process(server.process.pid), 0.0, [0]
    for process in [own, *own.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            seconds += sum(process.cpu_times())
            sizes.append(process.memory_info().rss)
    return seconds, max(sizes) / 1e6


def timed_check(server, api):
    (before, largest), started = usage(server), time.monotonic()
    run = api.post("/quality-checks").json()
    while run["status"] in ("queued", "running"):
        time.sleep(0.1)
        largest, run = max(largest, usage(server)[1]), api.get(f"/runs/{run['id']}").json()
    seconds, busy = time.monotonic() - started, usage(server)[0] - before
    assert run["status"] == "succeeded", run["error"]
    print(
        f"  {run['result']['assets']:,} assets and {run['result']['events']:,} events: {seconds:.1f} s, "
        f"{busy:.1f} s of processor time, largest process {largest:.0f} MB"
    )


def main():
    parser = ArgumentParser()
    parser.add_argument("groups", nargs="?", type=int, default=1000)
    parser.add_argument("--on", choices=("sqlite", "postgresql"), default="sqlite")
    add_beside(parser)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as shared, versions(arguments.beside) as compared:
        files = write_utility(Path(shared), arguments.groups)
        for version in compared:
            print(f"{version.name} on {arguments.on}")
            with (
                tempfile.TemporaryDirectory() as folder,
                empty_database(arguments.on, Path(folder)) as settings,
                Server(settings, checkout=version.checkout) as server,
            ):
                api = server.client("planner")
                for kind, file in files.items():
                    upload(api, kind, file)
                timed_check(server, api)


if __name__ == "__main__":
    main()
