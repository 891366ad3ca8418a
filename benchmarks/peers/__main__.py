"""Wearwise against ReLife, SurPyval, RePyability and lifelines. Prints a Markdown table.

Install the `peers` extra, and run from the project's folder:
OPENBLAS_NUM_THREADS=1 python -m benchmarks.peers [optima] [fits] [million] [block]
Exits with 1 if one of Wearwise's answers is wrong.
"""

import sys
import warnings
from importlib.metadata import version

from benchmarks.peers import block, fits, optima
from benchmarks.peers.race import HEADING

RACES = {"optima": optima.races, "fits": fits.races, "million": fits.million, "block": block.races}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(RACES):
        sys.exit(f"No race is called {', '.join(sorted(unknown))}. Choose from {', '.join(RACES)}.")
    warnings.simplefilter("ignore")
    packages = ("relife", "surpyval", "repyability", "lifelines", "numpy", "scipy")
    print(", ".join(f"{name} {version(name)}" for name in packages), HEADING, sep="\n\n")
    all_right = True
    for name in names or RACES:
        for race in RACES[name]():
            print(race.row(), flush=True)
            all_right &= race.ours.right == race.ours.checked
    return 0 if all_right else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
