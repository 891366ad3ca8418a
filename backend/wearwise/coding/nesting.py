"""Which component a part counts under. Texts name thousands of parts, and a plan can fit only the few that matter."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from wearwise.coding.scheme import CodeNames
from wearwise.coding.vocabulary.parts import ASSEMBLIES, MANY_TO_AN_ASSET, PART_OF, SYSTEM_OF
from wearwise.domain.asset_ids import folded

_WHOLE_OF = {part: whole for whole, parts in PART_OF.items() for part in parts.split(", ")}
_UNITS = {*ASSEMBLIES, *SYSTEM_OF.values()}
# A component is planned if it has so many failures or renewals, and so much of its class's cost. So much of
# the orders will do where it lies within no unit, or no costs are known.
_FEWEST_JOBS, _LEAST_SHARE_OF_COST, _LEAST_SHARE_OF_ORDERS, _MOST_PLANNED = 3, 0.01, 0.01, 40


class Counted(NamedTuple):
    """Where a part's orders count."""

    component: str | None
    """None: with the rest of the asset."""
    is_the_whole: bool
    """Whether the part is that component, so that replacing the one renews the other."""


APART, _THE_ASSET = Counted(None, is_the_whole=False), Counted(None, is_the_whole=True)


class PartOrder(NamedTuple):
    """What `plan_components` needs of an order."""

    name: str
    cost: float
    is_job: bool
    """Whether it is a failure, a repair or a renewal."""
    is_renewal: bool


@lru_cache(maxsize=1 << 14)
def assemblies_of(name: str) -> list[str]:
    """The units that a part lies within, innermost first: a "boom cylinder seal" in a "boom cylinder"."""
    words = name.split()
    for end in range(len(words) - 1, 0, -1):
        if any(" ".join(words[start:end]) in _UNITS for start in range(end)):
            unit = " ".join(words[:end])
            return [unit, *assemblies_of(unit)]
    # By what the name ends in, or else by its first word.
    keys = [*(" ".join(words[start:]) for start in range(len(words))), *words[:1]]
    whole = next((_WHOLE_OF[key] for key in keys if key in _WHOLE_OF), None)
    return [whole, *assemblies_of(whole)] if whole else []


def is_one_of_many(name: str) -> bool:
    """Whether an asset has too many such parts for each to have an age."""
    return name.casefold().rpartition(" ")[2] in MANY_TO_AN_ASSET


def _next_up(name: str) -> Counted:
    if is_one_of_many(name) and " " in name:
        return Counted(name.rpartition(" ")[2], is_the_whole=True)
    return Counted(next(iter(assemblies_of(name)), None), is_the_whole=False)


class _Tree:
    """Each name's step upwards: to its parent, or else to the unit that it lies within."""

    def __init__(self, asset_class: str, names: Sequence[str], scheme: CodeNames, kept: Collection[str]) -> None:
        self.steps: dict[str, Counted] = {}
        self._spelt = {folded(name): name for name in names}
        for name in names:
            while name and name not in self.steps:
                step = self._step(name, asset_class, scheme, kept)
                # A renaming can make a unit part of itself.
                self.steps[name] = APART if name in self.chain(step.component) else step
                name = self.steps[name].component or ""

    def _step(self, name: str, asset_class: str, scheme: CodeNames, kept: Collection[str]) -> Counted:
        if parent := scheme.parent_of(name):
            return Counted(self._spelt.setdefault(folded(parent), parent), is_the_whole=False)
        if folded(name) in kept:
            return APART
        # In the class "feed pump", the pump is the asset itself.
        if f" {folded(asset_class)}".endswith(f" {folded(name)}"):
            return _THE_ASSET
        above, is_the_whole = _next_up(folded(name))
        above = above and scheme.name_of(above)
        return Counted(above and self._spelt.setdefault(folded(above), above), is_the_whole)

    def chain(self, name: str | None) -> Iterator[str]:
        """The name, and all above it."""
        while name:
            yield name
            name = self.steps.get(name, APART).component


def plan_components(
    asset_class: str, orders: Sequence[PartOrder], scheme: CodeNames, *, kept: Iterable[str]
) -> dict[str, Counted]:
    """For each name among one class's orders, where it counts.

    A part with a parent counts under it. Parents, and those that are `kept`, are planned however few their orders.
    Of the others, one that is too small to plan counts under the unit that it lies within, and so on upwards.
    """
    costs: dict[str, float] = defaultdict(float)
    jobs, renewals = Counter[str](), Counter[str]()
    for name, cost, is_job, is_renewal in orders:
        costs[name] += max(cost, 0) * is_job
        jobs[name] += is_job
        renewals[name] += is_renewal
    names = list(jobs)
    kept = {folded(scheme.name_of(name)) for name in (*kept, *scheme.parents.values())}
    least_cost, least_jobs = _LEAST_SHARE_OF_COST * sum(costs.values()), _LEAST_SHARE_OF_ORDERS * jobs.total()
    tree = _Tree(asset_class, names, scheme, kept)

    planned: dict[str, float] = {}
    for name in sorted(tree.steps, key=lambda name: (-sum(1 for _ in tree.chain(name)), name)):
        above = tree.steps[name]
        is_frequent = jobs[name] >= least_jobs and (above == APART or not least_cost)
        matters = jobs[name] >= _FEWEST_JOBS and (costs[name] > least_cost or is_frequent)
        # A part that is never renewed is better told with the unit that it lies within, and so are all hoses.
        is_apart = above == APART or (renewals[name] >= _FEWEST_JOBS and not above.is_the_whole)
        if not scheme.parent_of(name) and (folded(name) in kept or (matters and is_apart)):
            planned[name] = math.inf if folded(name) in kept else costs[name] + jobs[name]
        elif above.component:
            costs[above.component] += costs[name]
            jobs[above.component] += jobs[name]
            renewals[above.component] += renewals[name] * above.is_the_whole
    dearest = sorted(planned, key=lambda name: -planned[name])
    chosen = {name for number, name in enumerate(dearest) if number < _MOST_PLANNED or math.isinf(planned[name])}

    def counted(name: str) -> Counted:
        is_the_whole = True
        for each in tree.chain(name):
            if each in chosen:
                return Counted(each, is_the_whole)
            is_the_whole = is_the_whole and tree.steps[each].is_the_whole
        return Counted(None, is_the_whole)

    return {name: counted(name) for name in names}
