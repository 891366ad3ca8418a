"""The processor time that each kind of group takes in a plan: its fits, advice, details and share of the forecast.

The groups are generated, and planned in one process with no database. Each figure is the least of three runs.
`--beside` takes 9d8a261 or a later commit.

Run from the project's folder: OPENBLAS_NUM_THREADS=1 python -m benchmarks.groups [--beside COMMIT]
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.beside import add_beside, versions

UTILITY_GROUPS, LIKE_GROUPS, RUNS = 40, 5, 3
KINDS = {
    "Inspections, one defect a life": "delay_time",
    "Inspections, a stream of defects": "defect_stream",
    "Condition readings": "degradation_with_a_life",
    "Imperfect repair": "ara1",
}


def fleets(folder):
    """Records and their as-of day, by name. Another commit may lack these modules, so they are imported here."""
    from benchmarks.utility import AS_OF, write_utility
    from tests.support import cases
    from tests.support.fleets import at
    from wearwise.cli.plan import read_records

    files = write_utility(folder, UTILITY_GROUPS)
    unused = dict.fromkeys(("readings", "limits", "mapping", "systems", "code_text", "skip_invalid"))
    arguments = Namespace(**unused, **files | {"events": [files["events"]]}, lifetimes=[], tasks=[])
    made = {"The utility: 100 assets and 1,000 events": (read_records(arguments).records, date.fromisoformat(AS_OF))}
    for name, case in KINDS.items():
        parts = [cases.CASES[case](np.random.default_rng(seed)) for seed in range(LIKE_GROUPS)]
        made[name] = as_one_fleet(parts), at(cases.AS_OF).date()
    return made


def as_one_fleet(parts):
    """Each part becomes a class."""

    def renamed(row, number):
        names = [name for name in ("asset", "asset_class") if name in row._fields]
        return row._replace(**{name: f"{getattr(row, name)} {number}" for name in names})

    kinds = ("assets", "events", "costs", "readings")
    rows = {kind: [renamed(row, n) for n, part in enumerate(parts) for row in getattr(part, kind)] for kind in kinds}
    return replace(parts[0], **rows)


def time_each(file):
    from wearwise.features.plans.details import details_of
    from wearwise.planning.pipeline import make_plan
    from wearwise.planning.results.forecast import forecast_fleet, periods_over
    from wearwise.planning.schemas.plan import PlanRequest

    for name, (records, day) in pickle.loads(file.read_bytes()).items():
        seconds = []
        for _ in range(RUNS):
            started = time.process_time()
            groups = make_plan(records, PlanRequest(as_of=day), today=day, keep=details_of).groups
            planned = time.process_time()
            forecast_fleet(groups, periods_over(365), as_of=day)
            seconds.append((planned - started, time.process_time() - planned))
        plan, forecast = 1000 * np.min(seconds, axis=0) / len(groups)
        print(f"  {name}: {plan:.0f} ms a group, and {forecast:.0f} ms for its forecast", flush=True)


def main():
    parser = ArgumentParser()
    add_beside(parser)
    parser.add_argument("--fleets", type=Path, help="time the fleets in this file, which the benchmark itself writes")
    arguments = parser.parse_args()
    if arguments.fleets:
        time_each(arguments.fleets)
        return
    with tempfile.TemporaryDirectory() as folder, versions(arguments.beside) as compared:
        file = Path(folder) / "fleets"
        file.write_bytes(pickle.dumps(fleets(Path(folder))))
        for version in compared:
            print(version.name, flush=True)
            code = {"PYTHONPATH": str(version.checkout / "backend")} if version.checkout else {}
            command = [sys.executable, "-m", "benchmarks.groups", "--fleets", str(file)]
            subprocess.run(command, env=os.environ | code, check=True)


if __name__ == "__main__":
    main()
