"""When each project may have each treatment, and when it must: from the treatments' terms, the demands and the pins."""

from collections.abc import Iterator

import numpy as np

from wearwise.common.errors import InputError
from wearwise.planning.investment.layout import NO_SLOT, Layout, PlacedLot
from wearwise.planning.investment.projects import Project, Requirement
from wearwise.planning.investment.trajectory import Trajectory
from wearwise.planning.investment.treatments import Offer
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats
from wearwise.reliability.scheduling.investment import ANY_TREATMENT


class Conditions:
    """The arrays of `scheduling.investment.Treatment`, with the slot as their first axis.

    A treatment applies to a project if it applies to at least half of it, by cost. So the cost of the items that it
    does not suit is added up first. `count` has room for the standing work, after the projects.
    """

    def __init__(self, layout: Layout, periods: int, count: int) -> None:
        self._layout, self._periods, self._count = layout, periods, count
        self.allowed = np.zeros((layout.slots, periods, count), bool)
        self.allowed[..., : len(layout.projects)] = (layout.treatment_names != "")[:, None]
        self.pinned = np.zeros((periods, count), int)
        self.must_by = np.full(count, -1)
        self.first = np.ones(self.allowed.shape, bool)
        self._unsuited_first = np.zeros(self.allowed.shape, np.float32)
        self._unsuited_after: dict[tuple[int, int, int], np.ndarray] = {}
        self._pins_that_follow: list[tuple[int, int]] = []

    def weigh_untreated(self, placed: PlacedLot, health: Floats) -> None:
        """Notes where the treatments do not suit a lot's untreated units."""
        untreated = placed.lot.untreated
        for offer, slot, places in _conditional(placed, np.arange(len(placed.items))):
            suits = offer.applies_along(untreated, health) & offer.applies_at_age(untreated.age[:-1])
            unsuited = (~suits * placed.costs[offer.name])[:, places]
            np.add.at(self._unsuited_first[slot].T, placed.project[places], unsuited.T)

    def weigh_treated(
        self, placed: PlacedLot, last: Offer, places: Ints, start: int | slice | None, after: Trajectory, health: Floats
    ) -> None:
        """The same for the units at these places after a treatment.

        `start` is its period, or a slice where `after` is from today and holds for all, or None if it resets them.
        """
        for offer, slot, among in _conditional(placed, places):
            if not offer.resets:
                continue
            suits = offer.applies_along(after, health)
            if start is not None or last.treatment.replaces:
                suits &= offer.applies_at_age(after.age[:-1])
            elif offer.goes_by_age:
                suits = self._with_ages(suits, offer.applies_at_age(placed.lot.untreated.age[:-1]))
            unsuited, last_slots = ~suits * placed.costs[offer.name][places], placed.slots[last.name][places]
            for last_slot in np.unique(last_slots[among]).tolist():
                if last_slot != NO_SLOT:
                    own = among[last_slots[among] == last_slot]
                    table = self._table(slot, last_slot, 2 if start is None and unsuited.ndim == 2 else 3)
                    if isinstance(start, int):
                        table = table[start, start:]
                    amounts = np.broadcast_to(unsuited[..., own], (*table.shape[:-1], len(own)))
                    np.add.at(table.T, placed.project[places][own], amounts.T)

    def settle_first(self) -> None:
        """Sets `first`, `allowed`, `pinned` and `must_by`, once every lot's untreated units have been weighed."""
        for slot in range(self._layout.slots):
            self.first[slot] = self._unsuited_first[slot] <= self._half_cost(slot)
        for number, project in enumerate(self._layout.projects):
            if barred := project.demands.not_in:
                self._check_period(project, max(barred) - 1)
                self.allowed[:, np.array(barred) - 1, number] = False
            if project.requirements:
                self._require(number, project)

    def after(self, slot: int) -> dict[int, Flags]:
        """By the last treatment's number, once every treated unit has been weighed. Only a reset follows any."""
        if slot >= self._layout.reset_slots:
            return {}
        gaps = np.ones(self._count, int)
        gaps[: len(self._layout.projects)] = [project.leader.least_gap for project in self._layout.projects]
        flags = {}
        for last_slot in range(self._layout.slots):
            follows = np.arange(self._periods)[:, None] >= gaps
            by_since, by_both = (self._unsuited_after.get((slot, last_slot, axes)) for axes in (2, 3))
            if by_since is not None:
                follows = follows & (by_since <= self._half_cost(slot))
            if by_both is not None:
                follows = self._with_ages(follows, np.array(True)) & (by_both <= self._half_cost(slot))
            follows[..., [number for own, number in self._pins_that_follow if own == slot]] = True
            flags[last_slot + 1] = follows
        return flags

    def _require(self, number: int, project: Project) -> None:
        """Work that is required is made even where its treatment's conditions would not have it."""
        requirements = sorted(set(project.requirements), key=lambda own: (own.last, -own.first, not own.treatment))
        in_periods = [own for own in requirements if own.first == own.last]
        has_slot = self._layout.treatment_names[:, number] != ""
        earliest = requirements[0]
        self._check_period(project, requirements[-1].last)
        for later in set(requirements[1:]) - set(in_periods):
            if later.treatment not in (
                None,
                *(own.treatment for own in (earliest, *in_periods) if own.last <= later.last),
            ):
                raise InputError(f'pins: "{project.name}" has several pins. Give that of {later.treatment} a period.')
        if earliest.is_pin and earliest.first == earliest.last:
            self.allowed[:, : earliest.first, number] = False
        for requirement in [earliest, *(own for own in in_periods if own is not earliest)]:
            window, slots = slice(requirement.first, requirement.last + 1), np.flatnonzero(has_slot)
            if requirement.treatment:
                slots = np.array([self._layout.slot_of(number, requirement.treatment)])
            if requirement.is_pin and not self.allowed[slots, window, number].any():
                self.allowed[slots, window, number] = True
            if requirement.last > earliest.last:
                self._follow(number, project, requirement, slots)
            elif not np.any(self.first[slots, window, number] & self.allowed[slots, window, number]):
                self.first[slots, window, number] = True
            if requirement.first == requirement.last:
                self._pin(number, project, requirement, slots)
            else:
                self.must_by[number] = requirement.last
                self.first[np.setdiff1d(np.arange(len(has_slot)), slots), :, number] = False

    def _follow(self, number: int, project: Project, requirement: Requirement, slots: Ints) -> None:
        if not len(resets := slots[slots < self._layout.reset_slots]):
            raise InputError(
                f'pins: "{project.name}" has earlier work, and {requirement.treatment or "its treatment"} can only be '
                "the first that an asset has."
            )
        self._pins_that_follow += [(slot, number) for slot in resets.tolist()]

    def _pin(self, number: int, project: Project, requirement: Requirement, slots: Ints) -> None:
        period = requirement.last
        if not requirement.treatment:
            self.pinned[period, number] = self.pinned[period, number] or ANY_TREATMENT
        elif self.pinned[period, number] in (0, ANY_TREATMENT, slots[0] + 1):
            self.pinned[period, number] = slots[0] + 1
        else:
            raise InputError(f'pins: "{project.name}" is to have two treatments in period {period + 1}.')

    def _check_period(self, project: Project, period: int) -> None:
        if period >= self._periods:
            raise InputError(f"{project.name}: names period {period + 1}, but there are only {self._periods}.")

    def _half_cost(self, slot: int) -> Floats:
        costs = self._layout.costs[slot]
        return floats(np.pad(costs, (0, self._count - len(costs))) * (0.5 + 1e-6))

    def _table(self, slot: int, last_slot: int, axes: int) -> np.ndarray:
        if (key := (slot, last_slot, axes)) not in self._unsuited_after:
            self._unsuited_after[key] = np.zeros((*[self._periods] * (axes - 1), self._count), np.float32)
        return self._unsuited_after[key]

    def _with_ages(self, by_since: Flags, by_period: Flags) -> Flags:
        """Both, by the last treatment's period, the period and the position."""
        periods = np.arange(self._periods)
        return np.asarray(by_since[np.maximum(periods - periods[:, None], 0)] & by_period)


def _conditional(placed: PlacedLot, places: Ints) -> Iterator[tuple[Offer, int, Ints]]:
    """Each treatment that has conditions and each of its slots, with which of these places have it there."""
    for name, offer in placed.lot.offers.items():
        if offer.has_conditions:
            slots = placed.slots[name][places]
            for slot in np.unique(slots[slots != NO_SLOT]).tolist():
                yield offer, slot, np.flatnonzero(slots == slot)
