"""Times a plan of a generated utility on a real server: in full, and again after one group's costs have changed.

It then times the pages' requests, with no plan running and with one. Decisions are taken on 20 groups after the
first plan. The serial share is the time that the log shows outside any steps. Take it with `--workers 1`.

Run from the project's folder, on Linux: python -m benchmarks.plan [CLASSES [sqlite|postgresql]] [--help]
"""

import random
import re
import tempfile
import time
from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.beside import Version, add_beside, versions
from benchmarks.utility import AS_OF, ASSETS_IN_A_GROUP, FIRST_ID, write_utility
from tests.support.databases import empty_database
from tests.support.server import Api, Program, Server, eventually
from tests.support.services import Redis

_SORTS = ("rank", "-risk", "asset", "-age_days", "due", "class", "-failure_probability")
_ROUNDS, _DECISIONS, _ROWS_IN_A_FILE = 14, 20, 1_100_000
_LONGEST_PAGE_PHASE = 60
_POLICIES = "policies=current&policies=advised&policies=approved"


class Installation(ExitStack):
    """A server with its own pool, or with Celery workers of one process each."""

    def __init__(self, folder: Path, options: Namespace, version: Version) -> None:
        super().__init__()
        settings = self.enter_context(empty_database(options.database, folder))
        if options.celery:
            broker = self.enter_context(Redis())
            settings = replace(settings, broker_url=broker.url)
        settings = replace(settings, workers=1 if options.celery else options.workers)
        shared = {"checkout": version.checkout, "log": folder / "log", "LOG_FORMAT": "json", "LOG_LEVEL": "info"}
        self.server = self.enter_context(Server(settings, **shared))
        self.api = self.server.client("planner")
        self.programs: list[Program] = [self.server]
        if options.celery:
            self.programs += [self.enter_context(Program(settings, "worker", **shared)) for _ in range(options.workers)]
            eventually(lambda: broker.listeners() == options.workers)

    def processes(self) -> list[psutil.Process]:
        tops = [psutil.Process(program.process.pid) for program in self.programs]
        return [process for top in tops for process in (top, *top.children(recursive=True))]

    def processor_seconds(self) -> float:
        return sum(sum(process.cpu_times()[:2]) for process in self.processes())

    def largest_peak(self) -> float:
        """In MB, of any one process since this was last asked."""
        peaks = []
        for process in self.processes():
            with suppress(OSError):
                peaks += re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
                Path(f"/proc/{process.pid}/clear_refs").write_text("5")
        return max(map(int, peaks)) * 1024 / 1e6


def status_of(api: Api, run: dict[str, Any]) -> str:
    """From the list of runs, which leaves out their results."""
    listed = next(
        each for each in api.get(f"/runs?kind={run['kind']}&limit=3").json()["items"] if each["id"] == run["id"]
    )
    assert listed["status"] != "failed", listed["error"]
    return str(listed["status"])


def wait_for(api: Api, run: dict[str, Any]) -> None:
    """It asks less and less often, as each request takes processor time from the run."""
    started = time.monotonic()
    while status_of(api, run) != "succeeded":
        time.sleep(min(0.05 + (time.monotonic() - started) / 100, 1))


def upload(api: Api, kind: str, file: Path) -> int:
    added = 0
    with file.open("rb") as lines:
        headings = next(lines)
        while some := b"".join(islice(lines, _ROWS_IN_A_FILE)):
            run = api.post("/imports", data={"kind": kind}, files={"file": (file.name, headings + some)}).json()
            wait_for(api, run)
            added += api.finished(run)["result"]["added"]
    return added


def timed_plan(name: str, own: Installation, **request: Any) -> tuple[str, float]:
    own.largest_peak()
    before, started = own.processor_seconds(), time.monotonic()
    run = own.api.post("/plans", json={"as_of": AS_OF, **request}).json()
    wait_for(own.api, run)
    seconds, busy = time.monotonic() - started, own.processor_seconds() - before
    print(f"  {name}: {seconds:.1f} s, {busy / seconds:.2f} cores busy, largest process {own.largest_peak():.0f} MB")
    if stages := own.server.logged(run_id=run["id"], message="Steps ended"):
        shared = ", ".join(f"{stage['step']} {stage['seconds']:.1f} s" for stage in stages if stage["done"])
        serial = seconds - sum(stage["seconds"] for stage in stages)
        print(f"    in steps: {shared}; serial: {serial:.1f} s ({serial / seconds:.0%})")
    return run["id"], seconds


def decide(api: Api, plan: str, groups: int) -> None:
    advised = (api.get(f"/plans/{plan}/groups/{number}").json() for number in range(groups))
    for group in islice((group for group in advised if group["advice"]["interval_days"]), _DECISIONS):
        api.decide("accept", **{name: group[name] for name in ("class", "component")})


def change_costs(api: Api, step: int) -> None:
    row = api.get("/costs", params={"limit": 20}).json()["items"][step]
    version = {"If-Match": api.get(f"/costs/{row['id']}").headers["etag"]}
    api.patch(f"/costs/{row['id']}", json={"failure_cost": 2 * row["failure_cost"]}, headers=version).raise_for_status()


def requests_of_the_pages(plan: str, groups: int, assets: int) -> Iterator[tuple[str, str]]:
    chance, ranking = random.Random(0), f"/plans/{plan}/ranking?limit=50"
    for sort in cycle(_SORTS):
        asset = FIRST_ID + chance.randrange(assets)
        yield "ranking: a page", f"{ranking}&offset={chance.randrange(assets)}"
        yield "ranking: sorted", f"{ranking}&sort={sort}"
        yield "ranking: one site", f"{ranking}&site=Site {chance.randrange(20)}"
        yield "ranking: searched", f"{ranking}&search={str(asset)[-5:]}"
        yield "ranking: facets", f"/plans/{plan}/facets"
        yield "asset", f"/dossier?asset={asset}"
        yield "group", f"/plans/{plan}/groups/{chance.randrange(groups)}"
        yield "overview: the plan", f"/plans/{plan}"
        yield "overview: forecast", f"/plans/{plan}/forecast?spares=false&{_POLICIES}"
        yield "overview: due work", f"/due-work?within_days={chance.choice((-1, 6, 30))}&by_risk=true&limit=6"
        yield "overview: records", "/records"


def time_pages(own: Installation, requests: Iterator[tuple[str, str]], *, while_planning: bool) -> None:
    seconds: dict[str, list[float]] = defaultdict(list)
    # Another day's plan has nothing to use again.
    run = own.api.post("/plans", json={"as_of": "2026-01-02"}).json() if while_planning else None
    end = time.monotonic() + _LONGEST_PAGE_PHASE
    while len(seconds["overview: records"]) < _ROUNDS and time.monotonic() < end:
        name, path = next(requests)
        seconds[name].append(own.api.get(path).raise_for_status().elapsed.total_seconds())
        if run and status_of(own.api, run) == "succeeded":
            break
    print(
        f"  pages {'while a plan runs' if run else 'with no plan running'}, largest process {own.largest_peak():.0f} MB"
    )
    for name, each in (seconds | {"all of these": [each for some in seconds.values() for each in some]}).items():
        if each:
            half, most = 1000 * np.quantile(each, [0.5, 0.95])
            print(f"    {name}: half of {len(each)} within {half:.0f} ms, 95% within {most:.0f} ms")


def time_what_ifs(api: Api, plan: str, groups: int) -> None:
    """A group's own analysis, solved again at another cost."""
    seconds = []
    for number in range(min(groups, 40)):
        analysis = api.get(f"/plans/{plan}/groups/{number}").json()["analysis"]
        started = time.monotonic()
        run = api.start(f"/methods/{analysis['method']}/runs", json=analysis["input"] | {"preventive_cost": 1200})
        seconds.append(time.monotonic() - started)
        assert run["result"]["curve"]
    print(f"  a what-if: half of {len(seconds)} within {1000 * np.median(seconds):.0f} ms")


def run_on(version: Version, files: dict[str, Path], options: Namespace) -> float:
    groups, assets = options.classes * options.components, options.classes * options.assets
    with tempfile.TemporaryDirectory() as folder, Installation(Path(folder), options, version) as own:
        api, started = own.api, time.monotonic()
        added = {kind: upload(api, kind, file) for kind, file in files.items()}
        print(f"{version.name}: {added['assets']:,} assets, {added['events']:,} events and {groups:,} groups")
        print(f"  imports: {time.monotonic() - started:.0f} s, largest process {own.largest_peak():.0f} MB")
        plan, in_full = timed_plan("the plan", own)
        assert api.get(f"/plans/{plan}/ranking").json()["total"] == assets * options.components
        if not version.checkout:
            assert api.get(f"/plans/{plan}/forecast?spares=false").json()["totals"]
            decide(api, plan, groups)
            for step in range(options.changes):
                change_costs(api, step)
                plan, again = timed_plan("after one group's costs changed", own)
                print(f"    {again / in_full:.2f} of the full plan")
        if options.pages and not version.checkout:
            time_what_ifs(api, plan, groups)
            for while_planning in (False, True):
                time_pages(own, requests_of_the_pages(plan, groups, assets), while_planning=while_planning)
    return in_full


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("classes", nargs="?", type=int, default=1000)
    parser.add_argument("database", nargs="?", choices=["sqlite", "postgresql"], default="sqlite")
    parser.add_argument("--assets", type=int, default=ASSETS_IN_A_GROUP, help="in each class")
    parser.add_argument("--components", type=int, default=1, help="of each asset")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--celery", action="store_true", help="run each worker as a program of its own, through Redis")
    parser.add_argument("--changes", type=int, default=2, help="how many times to change costs and plan again")
    parser.add_argument("--no-pages", dest="pages", action="store_false")
    add_beside(parser)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, versions(options.beside) as compared:
        files = write_utility(Path(folder), options.classes, options.assets, options.components)
        *others, own = (run_on(version, files, options) for version in compared)
    for other in others:
        print(f"The plan takes {own / other:.2f} of the time.")


if __name__ == "__main__":
    main()
