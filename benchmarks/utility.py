"""A generated utility as CSV files: classes of 100 assets by default, with about 10 events for each asset."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints

AS_OF = "2026-01-01"
ASSETS_IN_A_GROUP, FIRST_ID = 100, 10_000_000
_HEADINGS = {
    "assets": "asset,class,name,site,installed,criticality",
    "events": "asset,date,type,cost,component",
    "costs": "class,component,preventive_cost,failure_cost,repair_cost,current_interval_days",
}
_DAYS, _SITES, _MOST_JOBS = 25 * 365, 20, 120


def _jobs(
    random: np.random.Generator, age: Floats, style: int, interval: float, usual: float
) -> tuple[Ints, Floats, list[str]]:
    """The asset, its age and the type of each job, of which an asset has about the `usual` number.

    One style in four is repaired, and one has lognormal lives.
    """
    shape, size = random.uniform(1, 4), (len(age), _MOST_JOBS)
    if style == 3:
        shape = random.uniform(1, 2)
        expected = random.standard_exponential(size).cumsum(axis=1) / random.gamma(4, 1 / 4, (len(age), 1))
        ages, types = (expected * np.mean(age**shape) / usual) ** (1 / shape), np.full(size, "repair")
    else:
        lives = random.lognormal(0, 1 / shape, size) if style == 2 else random.weibull(shape, size)
        lives *= age.mean() / usual / lives.mean()
        ages, types = np.minimum(lives, interval).cumsum(axis=1), np.where(lives < interval, "failure", "preventive")
    past = ages < age[:, None]
    return np.nonzero(past)[0], ages[past], types[past].tolist()


def write_utility(folder: Path, classes: int, assets: int = ASSETS_IN_A_GROUP, components: int = 1) -> dict[str, Path]:
    """A class has so many `assets`. With several `components`, each has its share of the events."""
    random, today = np.random.default_rng(0), np.datetime64(AS_OF)
    paths = {kind: folder / f"{kind}.csv" for kind in _HEADINGS}
    with ExitStack() as stack:
        files = {kind: stack.enter_context(path.open("w")) for kind, path in paths.items()}

        def write(kind: str, lines: Iterable[str]) -> None:
            files[kind].write("".join(f"{line}\n" for line in lines))

        for kind, headings in _HEADINGS.items():
            write(kind, [headings])
        for group in range(classes):
            ids = FIRST_ID + group * assets + np.arange(assets)
            age, interval = random.integers(_DAYS // 5, _DAYS, assets), 730 * components if group % 4 == 1 else np.inf
            sites = random.integers(_SITES, size=assets)
            criticality = random.choice([1, 2, 5], assets, p=[0.7, 0.2, 0.1])
            register = zip(ids, sites, today - age, criticality, strict=True)
            write(
                "assets",
                (
                    f"{id},class {group},Unit {id % 9973},Site {site},{day},{weight}"
                    for id, site, day, weight in register
                ),
            )
            for part in [f"part {number}" for number in range(components)] if components > 1 else [""]:
                owner, ages, types = _jobs(random, age.astype(float), group % 4, interval, 10 / components)
                days, costs = today - age[owner] + ages.astype(int), random.integers(100, 9000, len(owner))
                write(
                    "events",
                    map(
                        f"{{}},{{}},{{}},{{}},{part}".format,
                        ids[owner].tolist(),
                        days.astype(str),
                        types,
                        costs.tolist(),
                    ),
                )
                kept_to = interval if interval < np.inf else ""
                write("costs", [f"class {group},{part},1000,{random.integers(2000, 9000)},300,{kept_to}"])
    return paths
