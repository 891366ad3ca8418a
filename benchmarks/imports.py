"""Times the import of generated events through a real server, beside the bare cost of storing the same rows.

The bare cost is that of the csv module and of the driver, by COPY or by statements of 100 rows as an import uses, into
the same table with the same indexes, checking nothing. It is taken twice: with a hash for a key, as a table needs that
is to know a row again, and with the row's number, which is unique too and far kinder to the index. The import's time
includes the upload. Memory is each process's peak: that of the largest, and the sum for the server and its workers.

After the first import come the same file again, and the next night's, which drops a thousandth of the rows, adds as
many and changes a ten-thousandth. The store is the whole database, with its copies of the files.

With --files, that many files of other events go into one database instead. With --writer, a client adds an event twice
a second during the first import, and its longest wait is shown.

Run from the project's folder, on Linux:
python -m benchmarks.imports ROWS [sqlite|postgresql] [clean] [orders] [sap] [--files N] [--writer] [--beside COMMIT]
"""

import csv
import hashlib
import json
import random
import tempfile
import threading
import time
import uuid
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date, datetime, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import func, select

from benchmarks.beside import Version, add_beside, versions
from tests.support.databases import empty_database
from tests.support.server import Api, Server
from wearwise.common.settings import Settings
from wearwise.features.records.tables import table_of
from wearwise.infra.storage import sizes
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.migrate import open_migrated

DAYS = [date(2005, 1, 1) + timedelta(days) for days in range(7300)]
TYPES = {"PM02": "failure", "PM03": "preventive"}


class Event(NamedTuple):
    asset: str
    date: date
    type: str
    cost: float
    description: str
    reference: str | None


class Export(NamedTuple):
    headings: list[str]
    separator: str
    cells: Callable[[Event], tuple[Any, ...]]
    values: Callable[[list[str]], tuple[Any, ...]]
    """The least that turns the cells into the columns of an `Event`."""


def sap_cells(event: Event) -> tuple[Any, ...]:
    code, cost = "PM02" if event.type == "failure" else "PM03", f"{event.cost:.2f}".replace(".", ",")
    return event.reference, code, event.asset, event.description, f"{event.date:%d.%m.%Y}", cost


def sap_values(cells: list[str]) -> tuple[Any, ...]:
    order, code, asset, text, day, cost = cells
    return asset, f"{day[6:]}-{day[3:5]}-{day[:2]}", TYPES[code], cost.replace(",", "."), text, order


SAP_HEADINGS = ["Order", "Order Type", "Equipment", "Description", "Basic start date", "Total act.costs"]
EXPORTS = {
    "clean": Export([*Event._fields[:-1]], ",", lambda event: event[:-1], tuple),
    "orders": Export([*Event._fields], ",", tuple, tuple),
    "sap": Export(SAP_HEADINGS, ";", sap_cells, sap_values),
}


def events(rows: int, export: Export, *, file: int = 0, more: int = 0) -> Iterator[Event]:
    """Each `file` has other orders, of the same assets and in the same years."""
    chance, first = random.Random(1 + file), 4_000_000 + file * rows
    for order in range(first, first + rows + more):
        yield Event(
            asset=str(10_000_000 + chance.randrange(rows // 10)),
            date=chance.choice(DAYS),
            type=chance.choice(("failure", "preventive")),
            cost=chance.randrange(900_000) / 100,
            description=chance.choice(("Bearing seized", "Seal leaks, renewed", "Routine overhaul")),
            reference=str(order) if len(export.headings) == len(Event._fields) else None,
        )


def next_night(rows: int, export: Export) -> Iterator[Event]:
    slid = islice(events(rows, export, more=rows // 1000), rows // 1000, None)
    return (event._replace(cost=event.cost + 1) if n % 10_000 == 5000 else event for n, event in enumerate(slid))


def generate(path: Path, rows: Iterable[Event], export: Export) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter=export.separator)
        writer.writerow(export.headings)
        writer.writerows(map(export.cells, rows))


@contextmanager
def new_settings(backend: str) -> Iterator[Settings]:
    with tempfile.TemporaryDirectory() as folder, empty_database(backend, Path(folder)) as settings:
        yield settings


def bare_seconds(path: Path, export: Export, backend: str, *, hashed: bool) -> float:
    names, import_id = ["key", "import_id", *Event._fields[: len(export.headings)]], uuid.uuid4().hex
    with new_settings(backend) as settings, closing(open_migrated(settings)) as database:
        start = time.monotonic()
        with path.open(newline="") as file, database.writing() as session:
            reader = enumerate(csv.reader(file, delimiter=export.separator))
            next(reader)
            rows = (
                (
                    hashlib.blake2b(f"{n}{cells[0]}".encode(), digest_size=16).hexdigest() if hashed else str(n),
                    import_id,
                    *export.values(cells),
                )
                for n, cells in reader
            )
            driver: Any = session.connection().connection.driver_connection
            if backend == "sqlite":
                driver.execute("PRAGMA cache_size = -131072")
                marks = f"({','.join('?' * len(names))})"
                while part := list(islice(rows, 100)):
                    sql = f"INSERT OR FAIL INTO events ({','.join(names)}) VALUES {','.join([marks] * len(part))}"
                    driver.execute(sql, list(chain.from_iterable(part)))
            else:
                with driver.cursor().copy(f"COPY events ({','.join(names)}) FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
        return time.monotonic() - start


def imported(api: Api, path: Path) -> tuple[float, dict[str, Any]]:
    fields = {"kind": "events", "mapping": json.dumps({"events": {"values": {"type": TYPES}}})}
    start = time.monotonic()
    with path.open("rb") as file:
        run = api.post("/imports", data=fields, files={"file": file}).json()
    while run["status"] in ("queued", "running"):
        run = api.get(f"/runs/{run['id']}", headers={"Prefer": "wait=60"}).json()
    assert run["status"] == "succeeded", run
    return time.monotonic() - start, run["result"]


def check_stored(database: Database, rows: int, export: Export) -> None:
    table = table_of("events")
    with database.reading() as session:
        query = select(*table.c[Event._fields]).order_by(table.c.id).execution_options(yield_per=5000)
        for stored, event in zip(session.execute(query), events(rows, export), strict=True):
            assert tuple(stored) == event._replace(date=datetime(*event.date.timetuple()[:3])), (stored, event)
        assert session.scalar(select(func.count(table.c.import_id.distinct()))) == 1


def peak_megabytes(pid: int) -> list[int]:
    """Of the process and of each below it."""
    own = next(line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith("VmHWM"))
    children = [int(each) for task in Path(f"/proc/{pid}/task").glob("*/children") for each in task.read_text().split()]
    return [int(own.split()[1]) >> 10, *chain.from_iterable(map(peak_megabytes, children))]


def store_bytes(database: Database) -> int:
    with database.reading() as session:
        size, free = sizes.of_database(session)
    return size - (free or 0)


@contextmanager
def serving(backend: str, version: Version) -> Iterator[tuple[Server, Api]]:
    with new_settings(backend) as settings, Server(settings, checkout=version.checkout) as server:
        assert server.link
        api = server.client("planner")
        api.preview("asset\nP\n")  # So that starting a worker is not timed.
        print(f"  {version.name}")
        yield server, api


def memory_of(server: Server) -> str:
    peaks = peak_megabytes(server.process.pid)
    return f"{max(peaks)} MB in one process, {sum(peaks)} MB in all"


def nights(server: Server, api: Api, path: Path, rows: int, export: Export, bare: float) -> None:
    first, report = imported(api, path)
    print(f"    first import: {first:.1f} s, {first / bare:.2f} times bare, {memory_of(server)}", flush=True)
    assert report["added"] == rows, report
    check_stored(server.database, rows, export)
    generate(later := path.with_name("later.csv"), next_night(rows, export), export)
    for step, file in (("the same again", path), ("the next night", later)):
        before = store_bytes(server.database)
        seconds, report = imported(api, file)
        growth = store_bytes(server.database) - before
        print(
            f"    {step}: {seconds:.1f} s, {seconds / first:.2f} of the first; {report['added']:,} added and "
            f"{report['changed']:,} changed; {growth >> 10:,} kB more, {growth / before:.2%} of the store; "
            f"{memory_of(server)}",
            flush=True,
        )
        assert report["added"] + report["matched"] == rows, report
        if file == path:
            check_stored(server.database, rows, export)


def many_files(server: Server, api: Api, path: Path, rows: int, export: Export, count: int) -> None:
    for number in range(count):
        generate(path, events(rows, export, file=number), export)
        seconds, report = imported(api, path)
        print(f"    file {number + 1}: {seconds:.1f} s, {report['added']:,} added, {memory_of(server)}", flush=True)


def beside_a_writer(server: Server, api: Api, path: Path) -> None:
    writer, has_ended = server.client("planner"), threading.Event()
    event = {"asset": "10000001", "date": "2026-01-01", "type": "repair"}

    def longest_wait() -> float:
        waits = [0.0]
        while not has_ended.wait(0.5):
            start = time.monotonic()
            writer.post("/events", json=event).raise_for_status()
            waits.append(time.monotonic() - start)
        return max(waits)

    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(longest_wait)
        try:
            seconds, _ = imported(api, path)
        finally:
            has_ended.set()
    print(f"    import: {seconds:.1f} s; the writer's longest wait: {waiting.result():.1f} s", flush=True)


def main() -> None:
    parser = ArgumentParser()
    parser.add_argument("rows", type=int)
    parser.add_argument("backend", nargs="?", default="sqlite", choices=["sqlite", "postgresql"])
    parser.add_argument("exports", nargs="*", default=[*EXPORTS])
    parser.add_argument("--files", type=int)
    parser.add_argument("--writer", action="store_true")
    add_beside(parser)
    options = parser.parse_args()
    rows, backend = options.rows, options.backend
    with versions(options.beside) as compared, tempfile.TemporaryDirectory() as folder:
        for name in options.exports:
            export = EXPORTS[name]
            generate(path := Path(folder) / "events.csv", events(rows, export), export)
            hashed, numbered = (bare_seconds(path, export, backend, hashed=each) for each in (True, False))
            print(f"{name}: {rows:,} rows, {path.stat().st_size >> 20} MB, on {backend}")
            print(f"  bare: {hashed:.1f} s with hashed keys, {numbered:.1f} s with numbered ones")
            for version in compared:
                with serving(backend, version) as (server, api):
                    if options.files:
                        many_files(server, api, path, rows, export, options.files)
                    elif options.writer:
                        beside_a_writer(server, api, path)
                    else:
                        nights(server, api, path, rows, export, hashed)


if __name__ == "__main__":
    main()
