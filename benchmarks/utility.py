"""A generated utility as CSV files: 100 assets and about 1,000 events in each group."""

from pathlib import Path

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, Ints

AS_OF = "2026-01-01"
ASSETS_IN_A_GROUP = 100
_DAYS, _SITES, _MOST_JOBS = 25 * 365, 20, 120


def _jobs(random: np.random.Generator, age: Floats, style: int, interval: float) -> tuple[Ints, Floats, list[str]]:
    """The asset, its age and the type of each job. One style in four is repaired, and one has lognormal lives."""
    shape, size = random.uniform(1, 4), (len(age), _MOST_JOBS)
    if style == 3:
        shape = random.uniform(1, 2)
        expected = random.standard_exponential(size).cumsum(axis=1) / random.gamma(4, 1 / 4, (len(age), 1))
        ages, types = (expected * np.mean(age**shape) / 10) ** (1 / shape), np.full(size, "repair")
    else:
        lives = random.lognormal(0, 1 / shape, size) if style == 2 else random.weibull(shape, size)
        lives *= age.mean() / 10 / lives.mean()
        ages, types = np.minimum(lives, interval).cumsum(axis=1), np.where(lives < interval, "failure", "preventive")
    past = ages < age[:, None]
    return np.nonzero(past)[0], ages[past], types[past].tolist()


def write_utility(folder: Path, groups: int) -> dict[str, Path]:
    random, today = np.random.default_rng(0), np.datetime64(AS_OF)
    lines = {
        "assets": ["asset,class,name,site,installed,criticality"],
        "events": ["asset,date,type,cost"],
        "costs": ["class,preventive_cost,failure_cost,repair_cost,current_interval_days"],
    }
    for group in range(groups):
        ids = 10_000_000 + group * ASSETS_IN_A_GROUP + np.arange(ASSETS_IN_A_GROUP)
        age, interval = random.integers(_DAYS // 5, _DAYS, len(ids)), 730 if group % 4 == 1 else np.inf
        sites, criticality = (
            random.integers(_SITES, size=len(ids)),
            random.choice([1, 2, 5], len(ids), p=[0.7, 0.2, 0.1]),
        )
        lines["assets"] += [
            f"{id},class {group},Unit {id % 9973},Site {site},{installed},{weight}"
            for id, site, installed, weight in zip(ids, sites, today - age, criticality, strict=True)
        ]
        owner, ages, types = _jobs(random, age.astype(float), group % 4, interval)
        days, costs = today - age[owner] + ages.astype(int), random.integers(100, 9000, len(owner))
        lines["events"] += map("{},{},{},{}".format, ids[owner].tolist(), days.astype(str), types, costs.tolist())
        lines["costs"].append(
            f"class {group},1000,{random.integers(2000, 9000)},300,{interval if interval < np.inf else ''}"
        )
    for kind, each in lines.items():
        (folder / f"{kind}.csv").write_text("\n".join(each))
    return {kind: folder / f"{kind}.csv" for kind in lines}
