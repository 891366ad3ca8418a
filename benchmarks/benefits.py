"""How often tracking claims a saving where there is none, and how soon it confirms one that is real.

Run from the project's folder: python -m benchmarks.benefits [--plants 20] [--seed 1000] [--every 1] [case ...]

Each generated plant has seven years of records, an approval, and three more years. It is looked at `--every` so many
months, and counts as a claim if any look says "saved", of the whole or of any group. The method was developed on the
seeds below 1000.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from tests.support import changed_plants as plants
from tests.support.changed_plants import APPROVAL, END, START, YEAR, Fleet
from tests.support.fleets import at
from wearwise.domain.records import Records
from wearwise.planning.benefits.tracking import track

MONTHS = 36
Random = np.random.Generator


class Plant(NamedTuple):
    fleets: list[Fleet]
    records: Records
    lag_days: int = 0
    """Each order is booked up to so many days late."""


def worn(random: Random, **fields: object) -> Fleet:
    sizes = {"units": int(random.integers(25, 150)), "scale": random.uniform(400, 1200)}
    costs = {"failure_cost": random.uniform(4000, 12_000), "slip": random.uniform(0.02, 0.15)}
    return Fleet(**sizes | costs | {"shape": random.uniform(2, 3.5)} | fields)


def ageless(random: Random, **fields: object) -> Fleet:
    """Renewal does nothing for it and costs next to nothing, so no interval makes a true difference."""
    fleet = worn(random, shape=1, preventive_cost=1, **fields)
    return replace(fleet, old=fleet.scale * random.choice([1.5, np.inf]), new=0.4 * fleet.scale)


def too_seldom(fleet: Fleet) -> Fleet:
    return replace(fleet, old=2.2 * fleet.best, new=fleet.best)


def too_often(fleet: Fleet) -> Fleet:
    return replace(fleet, old=0.35 * fleet.best, new=fleet.best)


def plant(random: Random, *changed: Fleet, level: np.ndarray | float = 1) -> Plant:
    """With two classes whose tasks stay as they are. `level` is on all of them."""
    others = [worn(random, name=name, shape=1.5, units=50) for name in ("fan", "valve")]
    fleets = [replace(fleet, level=fleet.level * level) for fleet in (*changed, *others)]
    return Plant(fleets, plants.records_of(fleets, random))


def a_bad_year(random: Random) -> np.ndarray:
    return plants.bad_year(random.uniform(1.4, 2.5))


def falling(random: Random) -> np.ndarray:
    """By 15 to 30% a year, from about the time of approval."""
    years = np.maximum(np.arange(END) - APPROVAL + random.uniform(0, YEAR), 0) / YEAR
    return (1 - random.uniform(0.15, 0.3)) ** years


def wandering(random: Random) -> np.ndarray:
    """By about 20% in a year."""
    walk = np.cumsum(random.normal(0, 0.2 / YEAR**0.5, END))
    return np.exp(walk - walk.mean())


def not_kept(random: Random) -> Plant:
    fleet = too_seldom(worn(random, level=a_bad_year(random)))
    return plant(random, replace(fleet, after=fleet.old))


def on_paper(random: Random) -> Plant:
    fleet = too_often(worn(random))
    return plant(random, replace(fleet, before=fleet.new))


def worst_by_luck(random: Random) -> Plant:
    """Of eight like classes, the one with most failures in the last year has its interval shortened."""
    model = ageless(random, units=25)
    fleets = [replace(model, name=f"class {number}") for number in range(8)]
    records = plants.records_of(fleets, random)
    failed = [e.asset for e in records.events if e.type == "failure" and at(APPROVAL - YEAR) < e.date <= at(APPROVAL)]
    worst = max(fleets, key=lambda fleet: sum(asset.startswith(fleet.name) for asset in failed))
    # The others keep their interval. They have no age, so their failures are right as they are.
    events = [
        event
        for event in records.events
        if event.asset.startswith(worst.name) or event.type == "failure" or event.date <= at(APPROVAL)
    ]
    return Plant([worst], replace(records, events=events))


def as_costly(random: Random, share: float, **fields: object) -> Fleet:
    fleet = worn(random, failure_cost=random.uniform(4000, 8000), **fields)
    return replace(fleet, old=share * fleet.best, new=fleet.as_costly_as(share * fleet.best))


def retired(random: Random) -> Plant:
    """Half of the assets leave service at some time after approval."""
    fleets, records, _ = plant(random, as_costly(random, 0.6))
    days = {asset.asset: at(int(random.integers(APPROVAL, END))) for asset in records.assets if random.random() < 0.5}
    assets = [asset._replace(retired=days.get(asset.asset)) for asset in records.assets]
    events = [event for event in records.events if event.date <= days.get(event.asset, at(END))]
    return Plant(fleets, replace(records, assets=assets, events=events))


def unbooked(random: Random) -> Plant:
    """The changed class's orders stop at some time in the first two years."""
    fleets, records, _ = plant(random, as_costly(random, 0.6))
    last = at(APPROVAL + int(random.integers(0, 2 * YEAR)))
    events = [event for event in records.events if event.date <= last or not event.asset.startswith("pump")]
    return Plant(fleets, replace(records, events=events))


def six_groups(random: Random) -> Plant:
    fleets = [ageless(random, name=f"class {number}", units=40, level=a_bad_year(random)) for number in range(3)]
    return plant(random, *fleets, *(as_costly(random, 0.6, name=f"class {number}", units=40) for number in range(3, 6)))


def added(random: Random) -> Plant:
    fleet = worn(random)
    return plant(random, replace(fleet, new=fleet.best))


Case = Callable[[Random], Plant]
NO_SAVING: dict[str, Case] = {
    "bad-year-not-kept": not_kept,
    "bad-year-no-effect": lambda random: plant(random, ageless(random, level=a_bad_year(random))),
    "bad-year-one-age": lambda random: plant(random, ageless(random, level=a_bad_year(random), installed_within=60)),
    "bad-year-same-cost": lambda random: plant(random, as_costly(random, 1.6, level=a_bad_year(random))),
    "worst-by-luck": worst_by_luck,
    "on-paper-only": on_paper,
    "put-off-same-cost": lambda random: plant(random, as_costly(random, 0.6)),
    "repaired-same-cost": lambda random: plant(random, as_costly(random, 0.6, is_repaired=True)),
    "plant-improves": lambda random: plant(random, ageless(random), level=falling(random)),
    "group-improves": lambda random: plant(random, ageless(random, level=falling(random))),
    "level-wanders": lambda random: plant(random, ageless(random, level=wandering(random))),
    "half-retired": retired,
    "orders-stop": unbooked,
    "orders-late": lambda random: plant(random, as_costly(random, 0.6))._replace(lag_days=90),
    "six-groups": six_groups,
}
TRUE_SAVING: dict[str, Case] = {
    "shortened": lambda random: plant(random, too_seldom(worn(random))),
    "shortened-bad-year": lambda random: plant(random, too_seldom(worn(random, level=a_bad_year(random)))),
    "extended": lambda random: plant(random, too_often(worn(random))),
    "added": added,
}


class Trial(NamedTuple):
    claimed_at: int | None
    """The first month in which a saving was claimed."""
    loss_claimed: bool
    foretold: int | None
    """The month that the first look gave for telling."""
    held: list[bool]
    """Whether the new programme's range held the failures, and the cost, of the first year."""
    saving_over_truth: float


def trial(case: Case, seed: int, every: int) -> Trial:
    random = np.random.default_rng(seed)
    fleets, records, lag = case(random)
    baseline = plants.baseline_of(records, fleets)
    booked = [event.date.date() + timedelta(days=lag * random.random()) for event in records.events]
    claimed_at, loss_claimed = None, False
    for month in range(every, MONTHS + 1, every):
        if claimed_at and month + every <= MONTHS:
            continue
        today = plants.month(month)
        known = [event for event, day in zip(records.events, booked, strict=True) if day <= today]
        benefit = track(baseline, replace(records, events=known), today)
        verdicts = {benefit.verdict, *(group.verdict for group in benefit.groups)}
        claimed_at = claimed_at or (month if "saved" in verdicts else None)
        loss_claimed |= "cost_more" in verdicts
    tell_by = claimed_at and track(baseline, records, START).tell_by
    year = benefit.months[11]
    held = [own.new.low <= (own.actual or 0) <= own.new.high for own in (year.failures_so_far, year.cost_so_far)]
    rates = sum(
        fleet.units * (fleet.cost_rate(fleet.old) - fleet.cost_rate(fleet.new)) for fleet in fleets if fleet.new
    )
    truth = rates * (benefit.followed_to - START).days
    ratio = benefit.account.saving.estimate / truth if benefit.account and truth > 1 else np.nan
    return Trial(claimed_at, loss_claimed, tell_by and round((tell_by - START).days * 12 / YEAR), held, ratio)


def report(name: str, trials: list[Trial]) -> None:
    months = [trial.claimed_at for trial in trials if trial.claimed_at]
    failures, cost = np.mean([trial.held for trial in trials], axis=0)
    line = f"{name:20} saved {len(months):3} of {len(trials)}, cost more {sum(t.loss_claimed for t in trials):3}"
    line += f"; ranges held {failures:.0%} and {cost:.0%}"
    if name in TRUE_SAVING and months:
        foretold = np.median([trial.foretold for trial in trials if trial.foretold and trial.claimed_at])
        ratio = np.nanmedian([trial.saving_over_truth for trial in trials])
        line += f"; median month {np.median(months):.0f}, foretold {foretold:.0f}; {ratio:.0%} of the long-run saving"
    print(line, flush=True)


def main() -> None:
    cases = NO_SAVING | TRUE_SAVING
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"Of {', '.join(cases)}. Default: all")
    parser.add_argument("--plants", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--every", type=int, default=1)
    arguments = parser.parse_args()
    for name in arguments.cases or cases:
        first = arguments.seed + arguments.plants * list(cases).index(name)
        report(name, [trial(cases[name], seed, arguments.every) for seed in range(first, first + arguments.plants)])


if __name__ == "__main__":
    main()
