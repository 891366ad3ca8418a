"""Which of a plan's positions take a part, and on which jobs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from wearwise.common.wording import joined, some
from wearwise.domain.asset_filters import parse_filter
from wearwise.domain.asset_ids import bare_id, folded
from wearwise.domain.records import Asset, PartRow, PartUse
from wearwise.planning.history.attributes import matching
from wearwise.planning.results.planned_group import CoveredGroup


class Use(NamedTuple):
    """Some of a group's positions, whose jobs all take the same of a part."""

    group: int
    """Its place among the groups."""
    rows: tuple[int, ...]
    jobs: PartUse | None
    quantity: float
    share: float


class Fitting(NamedTuple):
    """What a part's rows come to in a plan."""

    uses: list[Use]
    unmatched: list[str]
    """What its rows name that the plan has no position for."""
    remedy: str = ""
    """How to name the first of those as the plan does."""


class Positions:
    """A plan's positions, found as a part's row names them."""

    def __init__(self, groups: Sequence[CoveredGroup], register: Sequence[Asset]) -> None:
        self._groups = groups
        self._assets = {asset.asset: asset for asset in register}
        self._by_key = {group.planned.plan.key: place for place, group in enumerate(groups)}
        self._by_component: dict[str, list[int]] = defaultdict(list)
        self._of_asset: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
        for (_, component), place in self._by_key.items():
            self._by_component[component].append(place)
            for row, position in enumerate(groups[place].positions):
                self._of_asset[bare_id(position.asset), component].append((place, row))
        self._components: dict[str, list[str]] = defaultdict(list)
        for group in groups:
            self._components[group.planned.plan.key[0]].append(group.planned.plan.component or "")
        self._class_of = {asset: groups[own[0][0]].planned.plan.key[0] for (asset, _), own in self._of_asset.items()}
        self._rows_under = cache(self._filtered)

    def fitting(self, fits: Sequence[PartRow]) -> Fitting:
        """Of several rows that name a position, the narrowest stands: its asset's, then one for some of its class."""
        named: dict[int, list[tuple[PartRow, tuple[int, ...]]]] = defaultdict(list)
        unmatched = []
        for fit in sorted(fits, key=lambda fit: (not fit.asset, not fit.applies_to, not fit.asset_class)):
            found = [(place, rows) for place, rows in self._named_by(fit) if rows]
            for place, rows in found:
                named[place].append((fit, rows))
            if not found:
                unmatched.append(fit)
        uses = [use for place, own in sorted(named.items()) for use in _uses(place, own)]
        remedy = self._remedy(unmatched[0]) if unmatched else ""
        return Fitting(uses, list(dict.fromkeys(map(name_of, unmatched))), remedy)

    def _remedy(self, fit: PartRow) -> str:
        if fit.asset and bare_id(fit.asset) not in self._class_of:
            return "Check the asset's id, and that it is in service."
        asset_class = self._class_of[bare_id(fit.asset)] if fit.asset else folded(fit.asset_class or "")
        if asset_class and asset_class not in self._components:
            return f"The plan's classes are {some(list(self._components))}."
        components = self._components[asset_class] if asset_class else self._by_component
        if folded(fit.component or "") in map(folded, components):
            return "No such position is in service." if fit.asset or not fit.applies_to else "Check applies_to."
        if named := list(filter(None, components)):
            return f"Name one of the components on record: {some(named)}."
        return "The records name no components, so leave that blank, and give the share_percent of jobs that take it."

    def _named_by(self, fit: PartRow) -> Iterator[tuple[int, tuple[int, ...]]]:
        component = folded(fit.component or "")
        if fit.asset:
            yield from ((place, (row,)) for place, row in self._of_asset.get((bare_id(fit.asset), component), ()))
        elif not fit.asset_class:
            yield from ((place, self._rows_under(place, None)) for place in self._by_component.get(component, ()))
        elif (place := self._by_key.get((folded(fit.asset_class), component))) is not None:
            yield place, self._rows_under(place, fit.applies_to)

    def _filtered(self, place: int, applies_to: str | None) -> tuple[int, ...]:
        assets = [self._assets.get(each.asset) or Asset(each.asset) for each in self._groups[place].positions]
        return tuple(np.flatnonzero(matching(assets, parse_filter(applies_to) if applies_to else ())).tolist())


def name_of(fit: PartRow) -> str:
    """What a row says that its part fits, in words."""
    name = joined(fit.asset or fit.asset_class or "any class", fit.component)
    return f"{name} ({fit.applies_to})" if fit.applies_to and not fit.asset else name


def _uses(place: int, named: Sequence[tuple[PartRow, tuple[int, ...]]]) -> Iterator[Use]:
    def terms(fit: PartRow) -> tuple[PartUse | None, float, float]:
        return fit.used_for, fit.quantity_per_job or 1, (fit.share_percent or 100) / 100

    # Thousands of parts may each fit the whole of one large group.
    if len(named) == 1:
        yield Use(place, named[0][1], *terms(named[0][0]))
        return
    taken: set[int] = set()
    rows_of: dict[tuple[PartUse | None, float, float], list[int]] = defaultdict(list)
    for fit, rows in named:
        rows_of[terms(fit)] += [row for row in rows if row not in taken]
        taken.update(rows)
    yield from (Use(place, tuple(sorted(rows)), *own) for own, rows in rows_of.items() if rows)
