"""Investment plans on a real server: two owners' programmes, a backtest of the choice, and a large generated network.

Seconds are the processor's, of the server and its workers together, from the request to the stored result.

Run from the project's folder, with WEARWISE_FIELD_DATA set for all but the last:
python -m benchmarks.investment [kitchener] [ontario] [backtest] [network]
"""

import json
import os
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import field_sets
from benchmarks.plan import usage
from tests.support.databases import empty_database
from tests.support.server import Api, Server
from wearwise.domain.records import Asset

_DATA = Path(__file__).parents[1] / "tests/data"
_FIXED, _PER_METRE = 10_000, 1200
# The costs of a break and of the bridges are assumed: the owners publish none with these records.
MAIN_COSTS = (
    f"class,preventive_cost,preventive_cost_per_size,size_unit,repair_cost\nwater main,{_FIXED},{_PER_METRE},m,15000"
)
BRIDGE_COSTS = "class,preventive_cost,preventive_cost_per_size,size_unit,failure_cost\nbridge,500000,60000,m,6000000"
MAINS = {
    "objective": "failures",
    "treatments": [{"name": "Replace", "made_of": {"MATERIAL": "PVC"}}],
    "projects": {"by": "ROADSEGMENTID", "least_size": 30},
    "time_limit": 30,
}
BRIDGES = {
    "objective": "failures",
    "budgets": [60e6] * 30,
    "treatments": [
        {"name": "Minor rehabilitation", "fixed_cost": 100_000, "cost_per_size": 5000, "restores_to": 78}
        | {"applies": {"min_reading": 68, "max_reading": 73}},
        {"name": "Major rehabilitation", "fixed_cost": 250_000, "cost_per_size": 20_000, "restores_to": 85}
        | {"applies": {"min_reading": 50, "max_reading": 70}},
        {"name": "Replace", "applies": {"max_reading": 65}},
    ],
    "time_limit": 30,
}

Json = dict[str, Any]


@contextmanager
def serving() -> Iterator[tuple[Server, Api]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        empty_database("sqlite", Path(folder)) as settings,
        Server(settings) as server,
    ):
        yield server, server.client("planner")


def field_file(name: str) -> bytes:
    return (Path(os.environ["WEARWISE_FIELD_DATA"]) / name).read_bytes()


def mapping(name: str) -> Json:
    return dict(json.loads((_DATA / f"mappings/{name}.json").read_text()))


def load_mains(api: Api) -> None:
    """The condition score is not imported, as it was set after the breaks."""
    columns = mapping("kitchener")
    columns["assets"]["attributes"].append("ROADSEGMENTID")
    api.upload("assets", field_file("kitchener_water_mains.csv"), columns, skip_invalid=True)
    api.upload("events", field_file("kitchener_water_main_breaks.csv"), columns, skip_invalid=True)
    api.upload("costs", MAIN_COSTS.encode())


def load_bridges(api: Api) -> None:
    columns, file = mapping("ontario"), field_file("ontario_bridge_conditions.csv")
    columns["assets"]["columns"]["size"] = "DECK LENGTH"
    for kind in ("assets", "readings"):
        api.upload(kind, file, columns, skip_invalid=True)
    api.upload("limits", (_DATA / "bridge_limits.csv").read_bytes())
    api.upload("costs", BRIDGE_COSTS.encode())


def result_of(api: Api, path: str, **request: Any) -> Json:
    """Of a run, however long it takes."""
    run = api.post(path, **request).raise_for_status().json()
    while (run := api.finished(run))["status"] in ("queued", "running"):
        pass
    assert run["status"] == "succeeded", run["error"]
    return dict(run["result"])


def invest(server: Server, api: Api, title: str, request: Json) -> Json:
    before = usage(server)[0]
    result = result_of(api, "/budget-plans", json=request)
    jobs = Counter(job["treatment"] for job in result["projects"])
    spend = [period["spend"] for period in result["outcomes"]]
    print(
        f"{title}: {usage(server)[0] - before:.0f} s, gap {result['gap']:.3%}, of the gain {result['gap_of_gain']:.2%}"
    )
    print(f"  {result['summary']}")
    print(f"  a period spends {min(spend):,.0f} to {max(spend):,.0f}; jobs: {dict(jobs)}")
    for notice in result["notices"]:
        if notice["code"] == "poor_left":
            print(f"  {notice['text']}")
    return result


def kitchener() -> None:
    with serving() as (server, api):
        load_mains(api)
        api.plan("2018-01-01")
        request = MAINS | {"budgets": [5e6] * 20}
        result = invest(server, api, "Kitchener, fewest breaks", request)
        lengths: dict[str, float] = defaultdict(float)
        for job in result["projects"]:
            lengths[job["attributes"]["MATERIAL"]] += job["size"]
        print("  km by a project's main material:", {name: round(size / 1000, 1) for name, size in lengths.items()})
        invest(server, api, "Kitchener, least cost", request | {"objective": "cost"})
        target = {"measure": "failure_rate", "at_most": 7, "per_size": 100_000, "from_period": 10}
        invest(
            server, api, "Kitchener, least spend", MAINS | {"objective": "spend", "periods": 20, "targets": [target]}
        )


def ontario() -> None:
    with serving() as (server, api):
        load_bridges(api)
        api.plan("2014-01-01")
        invest(server, api, "Ontario, fewest years in poor condition", BRIDGES)


def backtest(money: float = 25e6) -> None:
    """A plan as of a cut reads no later record. The three periods of five years do not overlap."""
    with serving() as (server, api):
        load_mains(api)
        street_of = {row["asset"]: row["attributes"]["ROADSEGMENTID"] for row in api.everything("/assets", limit=1000)}
        for year in (2013, 2008, 2003):
            api.plan(f"{year}-01-01")
            result = invest(server, api, f"Kitchener in {year}", MAINS | {"budgets": [money], "period_days": 1826})
            compare_with_rules([job["asset"] for job in result["work"]], street_of, money, datetime(year, 1, 1))


def compare_with_rules(planned: list[str], street_of: dict[str, str], money: float, cut: datetime) -> None:
    """The rules of thumb get the same streets, costs and least size. Mains with no date of laying are left out."""
    records = field_sets.kitchener()
    mains = {main.asset: main for main in records.assets if main.installed and main.installed < cut and main.size}
    breaks = [
        event for event in records.events if (main := mains.get(event.asset)) and event.date >= (main.installed or cut)
    ]
    before = Counter(event.asset for event in breaks if event.date < cut)
    after = Counter(event.asset for event in breaks if cut <= event.date < cut.replace(year=cut.year + 5))
    streets = defaultdict(list)
    for main in mains.values():
        streets[street_of[main.asset]].append(main)

    def length(street: list[Asset]) -> float:
        return sum(main.size or 0 for main in street)

    def cost(street: list[Asset]) -> float:
        return _FIXED + _PER_METRE * length(street)

    def by_rule(urgency: Callable[[list[Asset]], float]) -> list[str]:
        chosen, left = [], money
        for street in sorted(streets.values(), key=urgency, reverse=True):
            if cost(street) <= left and length(street) >= 30:
                chosen += [main.asset for main in street]
                left -= cost(street)
        return chosen

    choices = {
        "the plan": planned,
        "past breaks for the money": by_rule(lambda street: sum(before[main.asset] for main in street) / cost(street)),
        "oldest first": by_rule(
            lambda street: (
                sum((cut - (main.installed or cut)).days * (main.size or 0) for main in street) / length(street)
            )
        ),
    }
    for name, chosen in choices.items():
        only, missed = (
            sum(after[asset] for asset in own) for own in (set(chosen) - set(planned), set(planned) - set(chosen))
        )
        covered = sum(after[asset] for asset in chosen)
        print(f"  {name}: {covered} of {after.total()} breaks; it has {only} that the plan lacks, and lacks {missed}")


def network(count: int = 100_000) -> None:
    """Mains in streets of four, which break by a power law of their age, in proportion to length and by material."""
    random, today, recorded = np.random.default_rng(0), np.datetime64("2026-01-01"), 20
    street = np.arange(count) // 4
    age, length = random.uniform(2, 90, count)[street], random.lognormal(3.7, 0.8, count).round(1)
    material = np.select([age > 55, age > 30], ["CI", "DI"], "PVC")
    material = np.where(random.random(count) < 0.2, random.choice(["CI", "DI", "PVC"], count), material)
    factor = np.select([material == "CI", material == "DI"], [4, 2], 1) * random.gamma(1, 1, count) * length / 1000
    since = np.maximum(age - recorded, 0) ** 2
    owner = np.repeat(np.arange(count), random.poisson(factor * (age**2 - since) / 1500))
    years_ago = age[owner] - np.sqrt(random.uniform(since[owner], age[owner] ** 2))
    installed, broke = (today - np.ceil(years * 365.25).astype(int) for years in (age, years_ago))
    files = {
        "assets": [
            "asset,class,installed,size,MATERIAL,ROADSEGMENTID",
            *map("M{},water main,{},{},{},S{}".format, range(count), installed, length, material, street),
        ],
        "events": ["asset,date,type", *map("M{},{},repair".format, owner, broke)],
        "costs": [MAIN_COSTS],
    }
    with serving() as (server, api):
        for kind, lines in files.items():
            form = {"kind": kind, "mapping": json.dumps({"assets": {"attributes": ["MATERIAL", "ROADSEGMENTID"]}})}
            result_of(api, "/imports", data=form, files={"file": (f"{kind}.csv", "\n".join(lines).encode())})
        before = usage(server)[0]
        result_of(api, "/plans", json={"as_of": str(today)})
        print(f"{count:,} generated mains with {len(owner):,} breaks: the plan takes {usage(server)[0] - before:.0f} s")
        request = MAINS | {"budgets": [30e6] * 20}
        invest(server, api, "Each main on its own", request | {"projects": {}})
        invest(server, api, "By street", request)


if __name__ == "__main__":
    cases: dict[str, Callable[[], None]] = {case.__name__: case for case in (kitchener, ontario, backtest, network)}
    for name in sys.argv[1:] or cases:
        cases[name]()
