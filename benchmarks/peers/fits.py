"""Censored fits. One is right if SciPy's likelihood there is within a hair of the highest that anyone finds."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from benchmarks.peers.families import FAMILIES, Family
from benchmarks.peers.race import Entry, Race, timed
from wearwise import batch
from wearwise.reliability.numerics.arrays import Flags, Floats

GROUPS, LIVES, SAMPLE, TOLERANCE = 1000, 50, 20, 1e-4


class Lives(NamedTuple):
    time: Floats
    failed: Flags
    entry: Floats

    def log_likelihood(self, family: Family, parameters: Sequence[float]) -> float:
        life = family.scipy(*parameters)
        ends = life.logpdf(self.time[self.failed]).sum() + life.logsf(self.time[~self.failed]).sum()
        return float(np.nan_to_num(ends - life.logsf(self.entry[self.entry > 0]).sum(), nan=-np.inf))

    def highest_near(self, family: Family, parameters: Sequence[float]) -> float:
        def depth(logs: Floats) -> float:
            return -self.log_likelihood(family, parameters * np.exp(logs))

        return -optimize.minimize(depth, np.zeros(len(parameters)), options={"gtol": 1e-4}).fun


def generate(family: Family, groups: int, lives: int, late: bool) -> Lives:
    """A row for each group. With late entry, half of the units come under watch at some age."""
    random, size = np.random.default_rng(0), (groups, lives)
    steepness, age = random.uniform(1.5, 4, (groups, 1)), random.uniform(5, 50, (groups, 1))
    life = family.scipy(*family.parameters(steepness, age).values())
    entry = age * random.uniform(0, 0.6, size) * (late & (random.random(size) < 0.5))
    end, limit = life.isf(life.sf(entry) * random.random(size)), entry + age * random.uniform(0.5, 2, size)
    return Lives(np.minimum(end, limit), end < limit, entry)


def by_relife(family: Family, lives: Lives) -> Sequence[float]:
    model, convert = family.relife
    return convert(*model().fit(lives.time, event=lives.failed, entry=lives.entry).get_params())


def by_surpyval(family: Family, lives: Lives) -> Sequence[float]:
    model, convert = family.surpyval
    late = {"tl": lives.entry} if lives.entry.any() else {}
    return convert(*model.fit(lives.time, c=(~lives.failed).astype(int), **late).params)


def by_lifelines(family: Family, lives: Lives) -> Sequence[float]:
    fitter, convert = family.lifelines
    # One age for its table of the fitted curve, which is no part of the task.
    entry = lives.entry if lives.entry.any() else None
    return convert(*fitter().fit(lives.time, lives.failed, entry=entry, timeline=[1.0]).params_)


PEERS = {"ReLife": by_relife, "SurPyval": by_surpyval, "lifelines": by_lifelines}


def _each_by(peer: Callable[[Family, Lives], Sequence[float]], family: Family, sample: list[Lives]) -> list[Floats]:
    found = []
    for lives in sample:
        try:
            found.append(np.array(peer(family, lives)))
        except Exception as error:  # Each library has its own errors. A refusal counts as a wrong answer.
            print(f"{peer.__name__}: {error!r:.100}", file=sys.stderr)
            found.append(np.full(len(family.parameters(1, 1)), np.nan))
    return found


def entries(name: str, groups: int, size: int, late: bool) -> tuple[Entry, list[Entry]]:
    family = FAMILIES[name]
    data = generate(family, groups, size, late)
    sample = [Lives(*(column[row] for column in data)) for row in range(min(groups, SAMPLE))]
    time, failed, entry = (column.ravel() for column in data)
    group = np.repeat(np.arange(groups), size)
    seconds, fits = timed(lambda: batch.fit_lifetime(name, time, failed, group, entry=entry if late else 0))
    ours = np.column_stack([*fits.parameters.values()])[: len(sample)]
    results = {"Wearwise": (seconds * len(sample) / groups, ours)}
    for library, peer in PEERS.items():
        if getattr(family, library.lower()):
            results[library] = timed(lambda peer=peer: _each_by(peer, family, sample))
    heights = np.array(
        [[each.log_likelihood(family, found[row]) for row, each in enumerate(sample)] for _, found in results.values()]
    )
    polished = [each.highest_near(family, start) for each, start in zip(sample, ours, strict=True)]
    right = np.sum(heights >= np.fmax(heights.max(axis=0), polished) - TOLERANCE, axis=1)
    first, *rest = (
        Entry(library, took * groups / len(sample), int(count), len(sample), len(sample) if groups > SAMPLE else None)
        for (library, (took, _)), count in zip(results.items(), right, strict=True)
    )
    return first._replace(timed_on=None), rest


def races() -> Iterator[Race]:
    for late in (False, True):
        for name in FAMILIES:
            target = (300, "ReLife") if name == "weibull" and not late else (10, None)
            task = f"{GROUPS:,} {name} fits of {LIVES} lives{', late entry' * late}"
            yield Race(task, *entries(name, GROUPS, LIVES, late), *target)


def million() -> Iterator[Race]:
    yield Race("One weibull fit of a million lives", *entries("weibull", 1, 1_000_000, False), 10, "SurPyval")
