"""How the items fall into lots and projects, and what each treatment costs there."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearwise.planning.investment.items import Item, by_group, tasks_of
from wearwise.planning.investment.lots import POSITIONS_AT_ONCE, Lot
from wearwise.planning.investment.projects import Project
from wearwise.planning.investment.trajectory import Grid
from wearwise.reliability.numerics.arrays import Floats, Ints, floats

NO_SLOT = -1


@dataclass
class PlacedLot:
    """A lot among the projects. Arrays have a value for each of its positions, and dictionaries are by treatment."""

    lot: Lot
    items: Sequence[Item]
    project: Ints
    slots: dict[str, Ints]
    """`NO_SLOT` where the position cannot have it."""
    costs: dict[str, Floats]
    """With the position's share of its project's fixed part."""

    @cached_property
    def sizes(self) -> Floats:
        """0 where there is none."""
        return floats(np.nan_to_num(self.items[0].group.sizes[self.lot.rows]))

    @cached_property
    def replacement_cost(self) -> Floats:
        """See `Lot`."""
        return self.lot.replacement_cost(self.costs)


class Layout:
    """The search numbers treatments by *slot*. Projects of different classes put their own into the same slots.

    The treatments that reset a unit have the first slots, and the others the rest.
    """

    def __init__(self, projects: Sequence[Project], grid: Grid) -> None:
        self.projects = projects
        self.reset_slots = max(max(sum(offer.resets for offer in own.offers) for own in projects), 1)
        self.slots = self.reset_slots + max(sum(not offer.resets for offer in own.offers) for own in projects)
        self.treatment_names = np.full((self.slots, len(projects)), "", object)
        for number, project in enumerate(projects):
            for first, resets in ((0, True), (self.reset_slots, False)):
                for slot, offer in enumerate((own for own in project.offers if own.resets == resets), start=first):
                    self.treatment_names[slot, number] = offer.name
        self.lots = self._lots(grid)
        self._share_fixed_parts()

    def slot_of(self, project: int, treatment: str) -> int:
        """Counting from 0."""
        return int(self.treatment_names[:, project].tolist().index(treatment))

    @cached_property
    def costs(self) -> Floats:
        """By slot and project, at today's prices."""
        costs = np.zeros(self.treatment_names.shape)
        for placed in self.lots:
            for name, slots in placed.slots.items():
                has_it = slots != NO_SLOT
                np.add.at(costs, (slots[has_it], placed.project[has_it]), placed.costs[name][has_it])
        return costs

    @cached_property
    def items(self) -> list[Item]:
        """Of all the lots."""
        return [item for placed in self.lots for item in placed.items]

    @cached_property
    def ages(self) -> Floats:
        """Of each project: its items' mean, in days."""
        projects = np.concatenate([placed.project for placed in self.lots])
        ages = np.concatenate([placed.lot.untreated.model.states["age"] for placed in self.lots])
        return floats(np.bincount(projects, ages) / np.bincount(projects))

    @cached_property
    def total_size(self) -> float | None:
        """None where nothing has a size, or sizes are in more than one unit."""
        total = sum(float(placed.sizes.sum()) for placed in self.lots)
        return total if total and len(self._size_units) == 1 else None

    @property
    def size_unit(self) -> str | None:
        """That of `total_size`, if it is known."""
        return next(iter(self._size_units)) if self.total_size else None

    @cached_property
    def _size_units(self) -> set[str | None]:
        sizes = (placed.items[0].plan.costs.by_size for placed in self.lots if placed.sizes.any())
        return {own.unit if own else None for own in sizes}

    def _lots(self, grid: Grid) -> list[PlacedLot]:
        project_of = {item.name: number for number, project in enumerate(self.projects) for item in project.items}
        parts = []
        for standing in (False, True):
            items = (item for own in self.projects for item in own.items if (item.standing is not None) == standing)
            for own in by_group(items):
                for first in range(0, len(own), POSITIONS_AT_ONCE):
                    part = own[first : first + POSITIONS_AT_ONCE]
                    parts.append((part, *tasks_of(part, standing=standing)))
        grid = grid.with_runs_for((model, programme) for _, model, programme in parts)

        lots = []
        for part, model, programme in parts:
            rows, offers = np.array([item.row for item in part]), part[0].group.offers
            project = np.array([project_of[item.name] for item in part])
            slots = {}
            for offer in offers:
                is_it = self.treatment_names[:, project] == offer.name
                slots[offer.name] = np.where(is_it.any(axis=0), is_it.argmax(axis=0), NO_SLOT)
            costs = {offer.name: np.nan_to_num(offer.prices.own[rows]) for offer in offers}
            lots.append(PlacedLot(Lot(model, programme, offers, rows, grid), part, project, slots, costs))
        return lots

    def _share_fixed_parts(self) -> None:
        """A project pays the largest of its items' fixed parts, which they share as they do the rest."""
        for name in {name for placed in self.lots for name in placed.costs}:
            lots = [placed for placed in self.lots if name in placed.costs]
            fixed, rest = np.zeros((2, len(self.projects)))
            for placed in lots:
                np.fmax.at(fixed, placed.project, placed.lot.offers[name].prices.shared[placed.lot.rows])
                np.add.at(rest, placed.project, placed.costs[name])
            for placed in lots:
                own, whole = placed.costs[name], rest[placed.project]
                placed.costs[name] = own + fixed[placed.project] * own / np.where(whole > 0, whole, 1)
