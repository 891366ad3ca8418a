"""The search's tables: what each project comes to in each period, untreated and after each treatment."""

from collections.abc import Callable, Collection

import numpy as np

from wearwise.common.errors import InputError
from wearwise.domain.records import DAYS_IN
from wearwise.planning.failure_models.mechanisms.weibull import MinimalRepair
from wearwise.planning.investment.conditions import Conditions
from wearwise.planning.investment.layout import NO_SLOT, Layout, PlacedLot
from wearwise.planning.investment.trajectory import (
    INSPECTION_COST,
    INSPECTIONS,
    Successors,
    Trajectory,
    chance_poor,
)
from wearwise.planning.investment.treatments import Offer
from wearwise.reliability.numerics.arrays import Floats, Ints
from wearwise.reliability.scheduling.investment import COST, FAILURES, RISK, Course, Table

POOR_COUNT, POOR_SIZE, BACKLOG, SIZED_FAILURES = "poor", "poor size", "backlog", "failures of assets with a size"
"""The first three are at the end of a period."""
_ALWAYS = (COST, FAILURES, RISK, INSPECTIONS, INSPECTION_COST, POOR_COUNT, BACKLOG)
# The burden at the horizon is dear to work out, so it is interpolated between so many periods of treatment.
_BURDEN_NODES = 4
_MOST_CELLS = 2.5e7


class _Tables:
    """One course's, as they are added up. A part that stays zero takes no memory."""

    def __init__(self, periods: int, count: int) -> None:
        self._periods, self._count = periods, count
        self._parts: dict[tuple[str, str], Floats] = {}
        self.left = np.zeros((periods, count))

    def add(self, part: str, amounts: dict[str, Floats], projects: Ints, start: int = 0) -> None:
        """To a part of `Table`. For `by_both`, the amounts are from the period `start` on."""
        for measure, values in amounts.items():
            if not values.any():
                continue
            if (measure, part) not in self._parts:
                self._parts[measure, part] = np.zeros(self._shape(part))
            table = self._parts[measure, part]
            np.add.at((table[start, start:] if part == "by_both" else table).T, projects, values.T)

    def course(self, measures: Collection[str]) -> Course:
        """With these measures."""
        tables = {name: Table(*(self._parts.get((name, part)) for part in Table._fields)) for name in measures}
        return Course(tables, self.left)

    def _shape(self, part: str) -> tuple[int, ...]:
        if part != "by_both":
            return self._periods, self._count
        if self._periods**2 * self._count > _MOST_CELLS:
            raise InputError(
                f"This is too large for a treatment whose effect depends on when it is made: {self._count:,} projects "
                f"over {self._periods} periods. Plan for fewer or longer periods, larger projects, or one branch."
            )
        return self._periods, self._periods, self._count


class CostTables:
    """The courses of `count` items, of which the projects are the first, and the conditions of their treatments.

    `setup_shares` is what each project will pay towards a set-up beyond the horizon.
    """

    def __init__(
        self, layout: Layout, count: int, measures: Collection[str], setup_shares: Floats, on_lot: Callable[[], None]
    ) -> None:
        self._measures = {*_ALWAYS, *measures}
        self._periods = periods = layout.lots[0].lot.untreated.grid.periods.number
        self.conditions = Conditions(layout, periods, count)
        untreated, self._treated = _Tables(periods, count), [_Tables(periods, count) for _ in range(layout.slots)]
        for placed in layout.lots:
            health = placed.lot.untreated.health()
            amounts = self._amounts(placed, np.arange(len(placed.items)), placed.lot.untreated, health)
            untreated.add("by_period", amounts, placed.project)
            self.conditions.weigh_untreated(placed, health)
            on_lot()
        self.conditions.settle_first()

        setup_by_item = setup_shares[: len(layout.projects)] / [len(project.items) for project in layout.projects]
        for placed in layout.lots:
            costs = {name: cost + setup_by_item[placed.project] for name, cost in placed.costs.items()}
            successors = placed.lot.successors(costs)
            np.add.at(untreated.left[0], placed.project, placed.lot.untreated.burden(successors)[-1])
            for offer in placed.lot.offers.values():
                if (placed.slots[offer.name] != NO_SLOT).any():
                    (self._add_reset if offer.resets else self._add_first_only)(placed, offer, successors)
            on_lot()
        self.untreated = untreated.course(self._measures)._replace(left=untreated.left[0])
        self.treated = [tables.course(self._measures) for tables in self._treated]

    def _add_reset(self, placed: PlacedLot, offer: Offer, successors: Successors) -> None:
        places, after = np.arange(len(placed.items)), placed.lot.after_reset(offer)
        self._add(placed, offer, places, after, "by_age", None)
        self._add_left(placed, offer, places, after.burden(successors)[:0:-1])

    def _add_first_only(self, placed: PlacedLot, offer: Offer, successors: Successors) -> None:
        """For the periods in which it may be made, and no others."""
        untreated, slots = placed.lot.untreated, placed.slots[offer.name]
        is_open = self.conditions.first[slots, :, placed.project] & self.conditions.allowed[slots, :, placed.project]
        is_open &= (slots != NO_SLOT)[:, None]
        is_timeless = _is_timeless(offer, untreated) & is_open.any(axis=1)
        if len(places := np.flatnonzero(is_timeless)):
            after = offer.made_on(untreated, places, 0)
            self._add(placed, offer, places, after, "by_period", 0)
            left = after.burden(successors.take(places))[-1]
            self._add_left(placed, offer, places, np.tile(left, (self._periods, 1)))
        is_open[is_timeless] = False
        for start in np.flatnonzero(is_open.any(axis=0)).tolist():
            places = np.flatnonzero(is_open[:, start])
            self._add(placed, offer, places, offer.made_on(untreated, places, start), "by_both", start)
        if len(places := np.flatnonzero(is_open.any(axis=1))):
            nodes, later = np.unique(np.linspace(0, self._periods - 1, _BURDEN_NODES).round()), successors.take(places)
            left = [offer.made_on(untreated, places, int(start)).burden(later)[-1] for start in nodes]
            weights = [np.interp(np.arange(self._periods), nodes, unit) for unit in np.eye(len(nodes))]
            self._add_left(placed, offer, places, np.transpose(weights) @ left)

    def _add(
        self, placed: PlacedLot, offer: Offer, places: Ints, after: Trajectory, part: str, start: int | None
    ) -> None:
        health = after.health()
        amounts, slots = self._amounts(placed, places, after, health), placed.slots[offer.name][places]
        for slot in np.unique(slots[slots != NO_SLOT]).tolist():
            own = {name: values[:, slots == slot] for name, values in amounts.items()}
            self._treated[slot].add(part, own, placed.project[places][slots == slot], start or 0)
        starts = slice(None) if part == "by_period" else start
        self.conditions.weigh_treated(placed, offer, places, starts, after, health)

    def _add_left(self, placed: PlacedLot, offer: Offer, places: Ints, left: Floats) -> None:
        """`left` is by the period of the treatment."""
        slots = placed.slots[offer.name][places]
        for slot in np.unique(slots[slots != NO_SLOT]).tolist():
            np.add.at(self._treated[slot].left.T, placed.project[places][slots == slot], left.T[slots == slot])

    def _amounts(self, placed: PlacedLot, places: Ints, trajectory: Trajectory, health: Floats) -> dict[str, Floats]:
        amounts, sizes = trajectory.amounts(), placed.sizes[places]
        poor = chance_poor(health)[1:] * placed.lot.has_health[places]
        amounts |= {
            POOR_COUNT: poor,
            POOR_SIZE: poor * sizes,
            BACKLOG: poor * placed.replacement_cost[places],
            SIZED_FAILURES: amounts[FAILURES] * (sizes > 0),
        }
        if not all(np.abs(values).max() < 1e90 for values in amounts.values()):
            raise InputError(f"The failures of {placed.items[0].plan.name} are too many to compute so far ahead.")
        return {name: amounts[name] for name in self._measures}


def _is_timeless(offer: Offer, untreated: Trajectory) -> np.ndarray:
    """Whether what follows is the same whenever the treatment is made, as it is under minimal repair."""
    is_minimal = untreated.model.where(lambda model: not model.lives and isinstance(model.repairs, MinimalRepair))
    return np.asarray(is_minimal & (untreated.age[0] >= (offer.treatment.years_younger or 0) * DAYS_IN["years"]))
