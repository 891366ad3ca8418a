"""Times a full plan of a generated utility on a real server, and the pages' requests while another plan runs.

Memory is the peak, sampled, of the server and all its workers together, with shared pages counted once.

Run from the project's folder, on Linux: python -m benchmarks.plan [GROUPS [sqlite|postgresql]]
"""

import random
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, cycle
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.utility import AS_OF, ASSETS_IN_A_GROUP, write_utility
from tests.support.databases import empty_database
from tests.support.server import Api, Server

_SORTS = ("rank", "-risk", "asset", "-age_days", "due", "class", "-failure_probability")
_LEAST_REQUESTS = 20


def usage(server: Server) -> tuple[float, float]:
    """Processor seconds so far, and megabytes now."""
    own, seconds, size = psutil.Process(server.process.pid), 0.0, 0
    for each in [own, *own.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            seconds, size = seconds + sum(each.cpu_times()[:2]), size + each.memory_full_info().pss
    return seconds, size / 1e6


def is_over(api: Api, run: dict[str, Any]) -> bool:
    status = next(each["status"] for each in api.get("/runs?kind=plan").json()["items"] if each["id"] == run["id"])
    assert status != "failed", api.finished(run)["error"]
    return bool(status == "succeeded")


def timed_plan(server: Server, api: Api, groups: int) -> str:
    (before, idle), started = usage(server), time.monotonic()
    run, peak, looks = api.post("/plans", json={"as_of": AS_OF}).json(), idle, count()
    while not is_over(api, run):
        # Seldom, since counting the pages takes time from the plan.
        peak = max(peak, usage(server)[1]) if next(looks) % (1 + groups // 200) == 0 else peak
        time.sleep(0.2)
    seconds, busy = time.monotonic() - started, usage(server)[0] - before
    print(f"  plan: {seconds:.1f} s, {busy / seconds:.2f} cores busy, {peak:.0f} MB at most ({idle:.0f} MB before)")
    made, ranking = api.finished(run)["result"], api.get(f"/plans/{run['id']}/ranking").json()
    assert (len(made["groups"]), ranking["total"]) == (groups, groups * ASSETS_IN_A_GROUP)
    assert all(each["belief"] and each["failures_range"] for each in made["groups"])
    assert api.get(f"/plans/{run['id']}/forecast").json()["totals"]
    return str(run["id"])


def requests_of_the_pages(plan: str, groups: int) -> Iterator[tuple[str, str]]:
    chance, ranking = random.Random(0), f"/plans/{plan}/ranking?limit=50"
    for sort in cycle(_SORTS):
        asset = 10_000_000 + chance.randrange(groups * ASSETS_IN_A_GROUP)
        yield "ranking: a page", f"{ranking}&offset={chance.randrange(groups * ASSETS_IN_A_GROUP)}"
        yield "ranking: sorted", f"{ranking}&sort={sort}"
        yield "ranking: one site", f"{ranking}&site=Site {chance.randrange(20)}"
        yield "ranking: searched", f"{ranking}&search={str(asset)[-5:]}"
        yield "ranking: facets", f"/plans/{plan}/facets"
        yield "asset", f"/dossier?asset={asset}"
        yield "group", f"/plans/{plan}/groups/{chance.randrange(groups)}"
        yield "overview: the plan", f"/runs/{plan}"
        yield "overview: forecast", f"/plans/{plan}/forecast"
        yield "overview: due work", f"/due-work?within_days={chance.choice((-1, 6, 30))}&by_risk=true&limit=6"
        yield "overview: records", "/records"


def while_planning(api: Api, plan: str, groups: int) -> None:
    seconds: dict[str, list[float]] = defaultdict(list)
    requests = requests_of_the_pages(plan, groups)
    while len(seconds["asset"]) < _LEAST_REQUESTS:
        run = api.post("/plans", json={"as_of": AS_OF}).json()
        while not is_over(api, run):
            name, path = next(requests)
            seconds[name].append(api.get(path).raise_for_status().elapsed.total_seconds())
            time.sleep(0.03)
    report(seconds | {"all of these": [each for some in seconds.values() for each in some]})


def what_ifs(api: Api, plan: str, groups: int) -> None:
    """A group's own analysis, solved again at another cost."""
    seconds = []
    for number in range(min(groups, 40)):
        analysis = api.get(f"/plans/{plan}/groups/{number}").json()["analysis"]
        started = time.monotonic()
        run = api.start(f"/methods/{analysis['method']}/runs", json=analysis["input"] | {"preventive_cost": 1200})
        seconds.append(time.monotonic() - started)
        assert run["result"]["curve"]
    report({"what-if, with no plan running": seconds})


def report(seconds: dict[str, list[float]]) -> None:
    for name, each in sorted(seconds.items()):
        half, most = 1000 * np.quantile(each, [0.5, 0.95])
        print(f"  {name}: half of {len(each)} within {half:.0f} ms, 95% within {most:.0f} ms")


def main(groups: int, backend: str) -> None:
    with tempfile.TemporaryDirectory() as folder, empty_database(backend, Path(folder)) as settings:
        files = write_utility(Path(folder), groups)
        with Server(settings) as server:
            api = server.client("planner")
            added = {kind: api.upload(kind, file.read_bytes())["result"]["added"] for kind, file in files.items()}
            print(f"{added['assets']:,} assets, {added['events']:,} events and {groups:,} groups on {backend}")
            plan = timed_plan(server, api, groups)
            what_ifs(api, plan, groups)
            while_planning(api, plan, groups)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2] if sys.argv[2:] else "sqlite")
