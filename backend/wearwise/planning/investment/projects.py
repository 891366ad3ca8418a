"""Projects: the positions that are treated together, and the work that the request pins on them."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.domain.asset_filters import parse_filter
from wearwise.domain.asset_ids import folded
from wearwise.methods.priorities.budget_plan_schema import Demands
from wearwise.planning.health.bands import health_bands
from wearwise.planning.history.attributes import matching
from wearwise.planning.investment.items import BARRED, Item, by_group
from wearwise.planning.investment.request import InvestmentRequest, Pin
from wearwise.planning.investment.treatments import Offer
from wearwise.reliability.numerics.arrays import floats

Pinned = list[tuple[Pin, list[Item]]]
"""The pins that require work, each with its items."""


class Requirement(NamedTuple):
    """Work that a project must have. Periods count from 0."""

    first: int
    last: int
    treatment: str | None
    """None: any."""
    is_pin: bool
    """A pin is for a period in which work is otherwise barred too, and a pin on one period bars all work before it."""


@dataclass
class Project:
    """Positions that always have the same treatment in the same period."""

    name: str
    items: list[Item]
    demands: Demands
    offers: list[Offer]
    """Those of its first item. The others have treatments of the same names and kinds. None if it is barred."""
    size: float
    """NaN where none of its items has one."""
    requirements: list[Requirement] = field(default_factory=list)
    is_too_small: bool = False

    @property
    def leader(self) -> Item:
        """Its first item, whose branches, shutdown and dates the others share."""
        return self.items[0]


def apply_pins(items: Sequence[Item], request: InvestmentRequest) -> Pinned:
    """Takes from the items what they must never have, and marks those that must have work."""
    if not request.pins:
        return []
    of_asset, of_project = defaultdict(list), {}
    for item in items:
        of_asset[item.position.asset].append(item)
    if any(pin.project for pin in request.pins):
        of_project = {folded(project.name): project.items for project in projects_of(items, request, [])}

    def meant_by(pin: Pin) -> list[Item]:
        if pin.project:
            names = (pin.project, f"{request.projects.by} {pin.project}")
            return next((of_project[name] for name in map(folded, names) if name in of_project), [])
        if pin.asset:
            return [item for item in of_asset[pin.asset] if _is_the_component(item, pin)]
        return [item for own in by_group(items) for item in _chosen(own, pin)]

    pinned = []
    for index, pin in sorted(enumerate(request.pins), key=lambda pair: not pair[1].never):
        meant, name = meant_by(pin), pin.project or pin.asset
        if name and not meant:
            raise InputError(f'pins[{index}]: "{name}" is not among those that the plan covers.')
        if (
            pin.treatment
            and meant
            and not any(own.name == pin.treatment for item in meant for own in item.group.offers)
        ):
            raise InputError(f'pins[{index}]: there is no treatment "{pin.treatment}" for {name or "those assets"}.')
        if pin.never:
            for item in meant:
                item.offered = tuple(own for own in item.offered if pin.treatment not in (None, own))
                item.is_pinned = item.is_pinned or not item.offered
            continue
        able = [item for item in meant if (pin.treatment in item.offered if pin.treatment else item.offered)]
        able = [item for item in able if not (item.asked and item.asked.must_not_do)]
        if name and not able:
            raise InputError(
                f'pins[{index}]: "{name}" cannot have {pin.treatment or "any treatment"}. It lacks the attributes, '
                "size or readings that the treatment needs, or another pin or a demand forbids it."
            )
        for item in able:
            item.is_pinned = True
        pinned.append((pin, able))
    return pinned


def projects_of(items: Sequence[Item], request: InvestmentRequest, pinned: Pinned) -> list[Project]:
    """Items with one name are split where they differ in what can be done to them, or when, or on whose budget."""
    parts: dict[Hashable, list[Item]] = defaultdict(list)
    for item in items:
        parts[(item.project, _terms_of(item)) if item.project else item.name].append(item)
    projects = [_project(own) for own in parts.values()]
    _name(projects)

    project_of = {item.name: project for project in projects for item in project.items} if pinned else {}
    for pin, own in pinned:
        last = (pin.period or pin.by_period or request.period_count) - 1
        requirement = Requirement(last if pin.period else 0, last, pin.treatment, is_pin=True)
        for project in {id(project_of[item.name]): project_of[item.name] for item in own}.values():
            project.requirements.append(requirement)
    for project in projects:
        if project.offers and project.size < request.projects.least_size and not project.requirements:
            project.is_too_small = True
            project.demands, project.offers = BARRED, []
    return projects


def _is_the_component(item: Item, pin: Pin) -> bool:
    pairs = ((pin.component, item.position.component), (pin.component_position, item.position.component_position))
    return all(named is None or folded(named) == folded(own or "") for named, own in pairs)


def _chosen(items: Sequence[Item], pin: Pin) -> list[Item]:
    """Those of one group's items that have the pin's attributes and health."""
    is_chosen = np.ones(len(items), bool)
    if pin.assets:
        is_chosen &= matching([item.asset for item in items], parse_filter(pin.assets))
    if pin.health:
        bands = health_bands(items[0].group.planned.model, floats([0]))[0]
        is_chosen &= np.isin(bands[[item.row for item in items]], pin.health)
    return [items[place] for place in np.flatnonzero(is_chosen).tolist()]


def _offers_of(item: Item) -> list[Offer]:
    return [offer for offer in item.group.offers if offer.name in item.offered]


def _terms_of(item: Item) -> Hashable:
    if (demands := item.demands()).must_not_do:
        return item.plan.number, item.branches
    dates = demands.must_do_in, demands.must_do_by, tuple(demands.not_in), item.least_gap
    return frozenset((offer.name, offer.resets) for offer in _offers_of(item)), dates, item.branches, item.shutdown


def _project(items: list[Item]) -> Project:
    leader, demands = items[0], items[0].demands()
    sizes = [size for item in items if not math.isnan(size := item.size)]
    offers = [] if demands.must_not_do else _offers_of(leader)
    project = Project(leader.project or leader.name, items, demands, offers, sum(sizes) if sizes else math.nan)
    if last := demands.must_do_in or demands.must_do_by:
        # A planner's decided day is for a renewal.
        replacements = (offer.name for offer in offers if offer.treatment.replaces and not leader.asked)
        first = last - 1 if demands.must_do_in else 0
        project.requirements.append(Requirement(first, last - 1, next(replacements, None), is_pin=False))
    return project


def _name(projects: Sequence[Project]) -> None:
    """The largest part that can be treated keeps the plain name. Each other adds that of its first item."""
    counts = Counter(project.name for project in projects)
    alike = [project for project in projects if counts[project.name] > 1]
    taken = set()
    for project in sorted(alike, key=lambda own: (not own.offers, -np.nan_to_num(own.size), -len(own.items))):
        if project.name in taken:
            project.name += f" ({min(item.name for item in project.items)})"
        taken.add(project.name)
